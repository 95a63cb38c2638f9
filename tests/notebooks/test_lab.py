"""A lesson in a real JupyterLab, on this machine's loopback address."""

import json
import os
import secrets
import subprocess
import sys

import pytest
from support.browser import chromium
from support.tiny_notebooks import wait_for

from rmlib.runner._commands.copy import copy_notebooks

LESSON = "01_mcgill_seat_allocation.ipynb"


@pytest.fixture
def lab(tmp_path):
    """The address of the first lesson, up to its first exercise's check, in a JupyterLab of its own."""
    copy_notebooks(tmp_path / "course", solutions=False, lessons=True)
    notebook = json.loads((tmp_path / "course" / LESSON).read_bytes())
    tags = [cell["metadata"].get("tags") for cell in notebook["cells"]]
    del notebook["cells"][tags.index(["answer-check"]) + 1 :]
    (tmp_path / "course" / LESSON).write_text(json.dumps(notebook))
    settings = tmp_path / "settings" / "@jupyterlab" / "notebook-extension" / "tracker.jupyterlab-settings"
    settings.parent.mkdir(parents=True)
    settings.write_text('{"windowingMode": "none"}')  # or cells out of view are not drawn
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "JUPYTERLAB_WORKSPACES_DIR")
    environment = os.environ | dict.fromkeys((*folders, "IPYTHONDIR"), str(tmp_path / "home"))
    environment |= {
        "JUPYTERLAB_SETTINGS_DIR": str(tmp_path / "settings"),
        "JUPYTER_TOKEN": secrets.token_hex(),
    }
    options = [
        *("--no-browser", "--allow-root", "--ip=127.0.0.1", "--LabApp.extension_manager=readonly"),
        *("--LabApp.news_url=None", "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"),
    ]
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(
        command, cwd=tmp_path / "course", env=environment, stderr=subprocess.DEVNULL
    ) as server:
        try:
            (info,) = wait_for(lambda: [p for p in tmp_path.glob("home/jpserver-*.json") if p.stat().st_size])
            token = environment["JUPYTER_TOKEN"]
            yield f"{json.loads(info.read_bytes())['url']}lab/tree/{LESSON}?token={token}"
        finally:
            server.terminate()


@pytest.mark.slow
def test_a_slider_redraws_its_figure_and_an_exercise_answers(lab):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1200, "height": 900})
        page.set_default_timeout(180_000)
        page.goto(lab)
        page.get_by_text("| Idle").wait_for()
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu-item[data-command='runmenu:run-all']").click()
        page.get_by_text("Exercise 1: Not answered yet").wait_for()
        picture = page.locator("img.widget-image").first
        before = picture.get_attribute("src")
        page.locator(".noUi-handle").first.press("ArrowRight")
        page.locator(f"img.widget-image:not([src='{before}'])").wait_for()
        assert page.locator(".widget-readout").first.inner_text() == "0.65"

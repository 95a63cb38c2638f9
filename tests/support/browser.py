"""Open pages in headless Chromium, with no network, and say what a reader would find broken."""

import re
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest

LAPTOP = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 740}
_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
_RAW_TEX = re.compile(r"\\[A-Za-z]{2,}|\\[(\[]|\$\$|\$\S[^$]*\$|[_^]\{")

_SURVEY = """async () => {
    const all = selector => [...document.querySelectorAll(selector)];
    all("details").forEach(fold => fold.open = true);
    document.body.offsetHeight;  // lay the page out, so that its font is asked for
    await document.fonts.ready;
    const texts = [], walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    for (let text; (text = walker.nextNode()); )
        if (!text.parentElement.closest("pre, code, style")) texts.push(text.data);
    return {
        texts,
        unread: all(".tex, merror").map(node => node.textContent),
        ids: all("[id]").map(node => node.id),
        links: all("a[href]").map(link => link.href),
        broken: all("img").filter(image => !image.naturalWidth).map(image => image.src.slice(0, 200)),
        undescribed: all("img").filter(image => !image.alt.trim()).map(image => image.src.slice(0, 200)),
        scripts: all("script").length,
        fontless: all("math").length > 0 && ![...document.fonts].some(font => font.status == "loaded"),
    };
}"""


@contextmanager
def chromium():
    """A headless Chromium. The test is skipped where there is none."""
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        pytest.skip("there is no chromium on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def check_folder(folder, browser=None, *, literal=()):
    """The faults of all pages under ``folder``, a line each: ``assert check_folder(out) == []``.

    ``literal`` lists users' texts that look like TeX and are meant to show as they are.
    """
    if browser is None:
        with chromium() as browser:
            return check_folder(folder, browser, literal=literal)
    folder = Path(folder).resolve()
    with browser.new_context(offline=True) as context:
        tab = _Tab(context, folder)
        surveys = {path: tab.survey(path) for path in sorted(folder.rglob("*.html"))}
    faults = [
        f"{path.relative_to(folder).as_posix()}: {fault}"
        for path, survey in surveys.items()
        for fault in (*_faults(survey, literal), *_broken_links(survey, surveys, folder))
    ]
    return list(dict.fromkeys(faults)) if surveys else [f"there is no page in {folder}"]


class _Tab:
    """Lets a page load files from the folder, and stops and records any other request."""

    def __init__(self, context, folder):
        self._folder, self._events = folder, []
        self._page = context.new_page()
        self._page.route("**/*", self._route)
        # A request that the page's own policy stops never gets as far as the route, but is logged.
        self._page.on(
            "console", lambda log: log.type == "error" and self._events.append(f"error: {log.text}")
        )

    def _route(self, route):
        url = route.request.url
        if url.startswith("file:") and _path(url).is_relative_to(self._folder):
            route.continue_()
        else:
            self._events.append(f"request leaves the page: {url}")
            route.abort()

    def survey(self, path):
        self._events = []
        self._page.set_viewport_size(LAPTOP)
        self._page.goto(path.as_uri())
        survey = self._page.evaluate(_SURVEY)
        for size in (LAPTOP, PHONE):
            self._page.set_viewport_size(size)
            if (width := self._page.evaluate("document.documentElement.scrollWidth")) > size["width"]:
                self._events.append(f"too wide: {width} pixels on a screen of {size['width']}")
        return survey | {"events": self._events}


def _faults(survey, literal):
    yield from survey["events"]
    yield from (f"raw TeX: {text}" for text in survey["unread"])
    for text in survey["texts"]:
        for meant in literal:
            text = text.replace(meant, "")
        if found := _RAW_TEX.search(text):
            yield f"raw TeX: {text[max(0, found.start() - 20) : found.end() + 20].strip()}"
    yield from (f"broken image: {source}" for source in survey["broken"])
    yield from (f"image without alt text: {source}" for source in survey["undescribed"])
    yield from (f"id used twice: {name}" for name in survey["ids"] if survey["ids"].count(name) > 1)
    if survey["scripts"]:
        yield "holds a script"
    if survey["fontless"]:
        yield "formulas have no font of their own"


def _broken_links(survey, surveys, folder):
    for url in survey["links"]:
        if not url.startswith("file:"):
            continue  # a citation, which is followed only if the reader asks
        target, anchor = _path(url), unquote(urlsplit(url).fragment)
        if not (target.is_file() and target.is_relative_to(folder)):
            yield f"broken link: {url}"
        elif anchor and anchor not in surveys.get(target, {"ids": []})["ids"]:
            yield f"broken anchor: {url}"


def _path(url):
    return Path(url2pathname(urlsplit(url).path))

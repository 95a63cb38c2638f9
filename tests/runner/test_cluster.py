"""Sweeps on a real Dask scheduler and two worker processes, all on loopback."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
from support.tiny_notebooks import contents, is_gone, rmlib, started, wait_for

from rmlib.runner._runs import notebook
from rmlib.runner._runs.job import plan
from rmlib.runner.sweep import sweep

distributed = pytest.importorskip("distributed", reason="Dask is not installed: it is the extra [cluster]")


@pytest.fixture
def cluster(tmp_path, signals):
    """A scheduler, its address and its workers, which start in an empty folder of their own."""
    home, processes = tmp_path / "cluster", []
    home.mkdir()

    def dask(*arguments):
        private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        with open(home / f"{len(processes)}.log", "w") as log:
            command = [sys.executable, "-m", "dask", *arguments, *private]
            environment = os.environ | {"TMPDIR": str(home)}
            processes.append(subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log))

    try:
        dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        for _ in range(2):
            dask("worker", "--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny")
        wait_for(
            lambda: (home / "scheduler.json").exists() and (home / "scheduler.json").read_text()[-1:] == "}"
        )
        address = json.loads((home / "scheduler.json").read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_results_though_a_worker_is_killed(tiny, tmp_path, signals, cluster):
    address, workers = cluster.address, cluster.workers
    (tmp_path / "sales.txt").write_text("7")
    Path("mine.py").write_text("from helper import factor\n\ndef rule(sold):\n    return factor * sold")
    Path("helper.py").write_text("factor = 3")
    options = {"parameters": {"sales": str(tmp_path / "sales.txt"), "policy": "./mine.py:rule"}}
    grid = {"seats": [1, 2, 3]}
    (signals / "fail-3").touch()
    (signals / "hold-2").touch()
    with ThreadPoolExecutor(1) as pool:
        try:
            running = pool.submit(sweep, tiny, grid, out="remote", scheduler=address, **options)
            [kernel] = wait_for(lambda: started(signals, 2))
            [victim] = [worker for worker in workers if worker.pid == psutil.Process(kernel).ppid()]
            victim.kill()
            wait_for(lambda: is_gone(kernel), seconds=20)
        finally:
            (signals / "hold-2").unlink()
        remote = running.result()
    assert len(started(signals, 2)) == 2
    assert remote["status"].tolist() == ["ok", "ok", "failed"]
    assert remote["sold"].tolist()[:2] == [21, 21]

    pd.testing.assert_frame_equal(remote, sweep(tiny, grid, out="local", **options))
    there, here = contents(Path("remote")), contents(Path("local"))
    assert there.keys() == here.keys()
    assert all(there[name] == here[name] for name in here if name.endswith((".csv", ".json")))
    assert not any(b"input-0" in content for content in there.values())

    before = len(started(signals))
    assert sweep(tiny, {"seats": [1, 2]}, out="remote", **options)["status"].tolist() == ["ok", "ok"]
    assert len(started(signals)) == before


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_an_interruption_and_a_lost_scheduler_both_end_cleanly(tiny, signals, cluster, background):
    (signals / "hold-1").touch()
    process = background("sweep", tiny, "--grid", "seats=1", "--scheduler", cluster.address)
    [kernel] = wait_for(lambda: started(signals))
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 130
    wait_for(lambda: is_gone(kernel), seconds=20)

    process = background("sweep", tiny, "--grid", "seats=1", "--scheduler", cluster.address)
    wait_for(lambda: len(started(signals)) == 2)
    cluster.scheduler.kill()
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == 1
    assert "the cluster could not finish" in pd.read_csv("sweep/sweep.csv").loc[0, "error"]


def test_a_worker_with_other_code_refuses_the_run(tiny):
    from rmlib.runner._sweeps.cluster import run_on_worker

    [job] = plan(notebook.find(tiny), [{}])
    with pytest.raises(ValueError, match="another version of rm-notebooks"):
        run_on_worker(replace(job, code=job.code | {"library": "other"}), {}, "out")


@pytest.mark.slow
def test_an_address_that_is_none_gets_one_message(tiny):
    result = rmlib("sweep", tiny, "--grid", "seats=1", "--scheduler", "nonsense://")
    assert result.exit_code == 1
    assert "no Dask scheduler answers at nonsense://" in result.stderr


def test_without_dask_the_message_names_the_extra(tiny, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "rmlib.runner._sweeps.cluster", raising=False)
    assert "[cluster]" in rmlib("sweep", tiny, "--grid", "seats=1", "--scheduler", "nonsense://").stderr

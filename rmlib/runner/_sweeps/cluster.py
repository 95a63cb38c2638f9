"""A sweep's runs on Dask workers. Inputs go out and results come back through Dask, with no shared disk."""

import contextlib
import logging
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rmlib import _references
from rmlib.runner._runs import folders, provenance
from rmlib.runner._runs.folders import Record
from rmlib.runner._runs.job import Job, produce
from rmlib.runner._runs.parallel import Stopped, say

try:
    import distributed
except ImportError:
    raise ValueError("a scheduler needs Dask: install rm-notebooks with its extra, [cluster]") from None

_SECONDS_TO_CONNECT = 10


@contextlib.contextmanager
def connect(address: str) -> Iterator[Callable[..., Record]]:
    """A stand-in for ``produce`` that has the scheduler's workers do the run."""
    with contextlib.ExitStack() as stack:
        # A lost worker or scheduler is reported for each point, without Dask's tracebacks.
        for log in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL + 1)
        try:
            client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise ValueError(f"no Dask scheduler answers at {address}: {error}") from None
        stack.callback(client.close)
        if not client.nthreads():
            say(f"The scheduler has no worker yet. Waiting for: dask worker {address}")
        sent: dict[str, distributed.Future] = {}
        sending = threading.Lock()

        def make(job: Job, staged: Path, folder: Path, *, stopped: Callable[[], bool], **_: Any) -> Record:
            try:
                with sending, warnings.catch_warnings(action="ignore", category=UserWarning):
                    # Send each file once, as a task: Dask redoes a dead worker's tasks, but loses its data.
                    for path in job.files.keys() - sent.keys():
                        sent[path] = client.submit(bytes, Path(path).read_bytes(), pure=False)
                inputs = {path: sent[path] for path in job.files}
                future = client.submit(run_on_worker, job, inputs, str(folder), pure=False)
                while not future.done() and not stopped():
                    time.sleep(0.1)
                result = future.result() if future.done() else None
            except Exception as error:
                reason = str(error).partition("\n")[0] or type(error).__name__
                raise ValueError(f"the cluster could not finish the run: {reason}") from None
            if result is None:
                raise Stopped
            record, files = result
            for name, content in files.items():
                if not folders.stays_inside(staged, name):
                    raise ValueError(f"the worker returned a file outside the run's folder: {name}")
                (staged / name).parent.mkdir(parents=True, exist_ok=True)
                (staged / name).write_bytes(content)
            # Keep this machine's fingerprint, which a repeated sweep compares, and not the worker's.
            return record | {"fingerprint": job.fingerprint}

        yield make


def run_on_worker(job: Job, inputs: dict[str, bytes], folder: str) -> tuple[Record, dict[str, bytes]]:
    """Execute a job in a folder of its own, and return its record and every file that it wrote."""
    if provenance.library_digest() != job.code["library"]:
        raise ValueError("a worker has another version of rm-notebooks: install the same one everywhere")
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def cancelled() -> bool:
        # Dask cannot stop a running task, and only marks it.
        return getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled"

    with tempfile.TemporaryDirectory(prefix="rmlib-", ignore_cleanup_errors=True) as temporary:
        cwd, staged = Path(temporary, "work"), Path(temporary, "results")
        cwd.mkdir()
        staged.mkdir()
        here = {}
        folder_here = job.notebook.folder if folders.stays_inside(cwd, str(job.notebook.folder)) else Path()
        for number, (path, content) in enumerate(inputs.items()):
            # A path below the working directory stays as it is, so the notebook shows what a local run does.
            here[path] = path if folders.stays_inside(cwd, path) else f"input-{number}/{Path(path).name}"
            beside = path.removeprefix(f"{job.notebook.folder.as_posix()}/")
            if path in job.code["own"] and beside != path and folders.stays_inside(cwd, beside):
                here[path] = (folder_here / beside).as_posix()
            (cwd / here[path]).parent.mkdir(parents=True, exist_ok=True)
            (cwd / here[path]).write_bytes(content)
            if provenance.file_digest(cwd / here[path]) != job.files[path]:
                raise ValueError(f"{path} changed after the command started")
        moved = {}
        for name in job.inputs.keys() & job.parameters.keys():
            value = job.parameters[name]
            there = here.get(value) or _references.spell(_references.read(name, value), here)
            if there != value:
                moved[name] = there
        places = {"cwd": cwd, "beside": cwd / folder_here}
        record = produce(job, staged, Path(folder), moved=moved, stopped=cancelled, **places)
        return record, {name: (staged / name).read_bytes() for name in folders.files_in(staged)}

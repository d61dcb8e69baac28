"""Persistent worker processes, so that a job of milliseconds does not pay seconds for imports."""

import os
import threading
import warnings
from pathlib import Path
from typing import Any

from belbench.errors import BelbenchError
from belbench.workflow import worker
from belbench.workflow.jobs import Job
from belbench.workflow.task import Task

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
# More workers than cores would only repeat the imports.
_slots = threading.BoundedSemaphore(_cores or 1)
# One process to an executor, so that a killed worker fails its own job alone.
_idle: list[Any] = []
_taking = threading.Lock()
# loky replaces a worker whose memory has grown, and no job is lost when it does.
warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")


def _take_executor() -> Any:
    # Imported late, as a run with nothing to do needs no worker; locked, as joblib's circular
    # imports fail when two threads enter them together.
    with _taking:
        from joblib.externals.loky import ProcessPoolExecutor

        if _idle:
            return _idle.pop()
        env = ONE_THREAD | {"MPLBACKEND": "agg"}
        return ProcessPoolExecutor(1, initializer=worker.start, initargs=(os.getpid(),), env=env)


def record_path(log: str) -> Path:
    """A job's record mirrors its log: `results/<name>/provenance/...json`."""
    results, name, _, *rest = Path(log).with_suffix(".json").parts
    return Path(results, name, "provenance", *rest)


def run(job: Job, params: dict[str, Any], log: str, threads: int) -> list[str]:
    """Run a job in a worker and return its warnings."""
    from concurrent.futures import BrokenExecutor

    task = Task(
        job.rule,
        {name: list(map(Path, paths)) for name, paths in job.inputs.items()},
        {name: Path(path) for name, path in job.outputs.items()},
        versions=job.versions,
        context=job.context,
        **params,
    )
    with _slots:
        executor = _take_executor()
        try:
            future = executor.submit(
                worker.execute, job.script, task, Path(log), record_path(log), threads
            )
            error, notes = future.result()
            _idle.append(executor)
        except BrokenExecutor:
            error = "Its worker was killed, perhaps for lack of memory. Run again to continue."
    if error:
        raise BelbenchError(f"Could not make {job.key}.\n{error}")
    return notes

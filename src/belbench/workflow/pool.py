"""Persistent worker processes, so that a job of milliseconds does not pay seconds for imports."""

import os
import threading
import warnings
from pathlib import Path
from typing import Any

from belbench.workflow import worker
from belbench.workflow.task import Failure, Outcome, Task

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


def warm_up(count: int) -> None:
    """Start workers now, so that they import while Snakemake builds its graph."""
    executors = [_take_executor() for _ in range(min(count, _cores or 1))]
    for executor in executors:
        executor.submit(worker.warm_up)
    _idle.extend(executors)


def record_path(log: str) -> Path:
    """A job's record mirrors its log: `results/<name>/provenance/...json`."""
    results, name, _, *rest = Path(log).with_suffix(".json").parts
    return Path(results, name, "provenance", *rest)


def run(script: Path, task: Task, log: str, threads: int) -> Outcome:
    """Run a script in a worker."""
    from concurrent.futures import BrokenExecutor

    with _slots:
        executor = _take_executor()
        try:
            outcome = executor.submit(
                worker.execute, script, task, Path(log), record_path(log), threads
            ).result()
        except BrokenExecutor:
            killed = "Its worker was killed, perhaps for lack of memory. Run again to continue."
            return Outcome(Failure(killed))
        _idle.append(executor)
        return outcome

"""Persistent worker processes, so that a job of milliseconds does not pay seconds for imports."""

import json
import os
import signal
import subprocess
import sys
import threading
from multiprocessing import Pipe
from pathlib import Path

from belbench.workflow.task import Failure, Outcome, Task
from belbench.workflow.worker import INTERRUPTED

ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
_cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
# More workers than cores would only repeat the imports.
_slots = threading.BoundedSemaphore(_cores or 1)
# The search path is Snakemake's, which has the library and the user's own estimators on it.
START = (
    "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from belbench.workflow.worker import serve; serve(*map(int, sys.argv[2:]))"
)


class _Worker:
    """A process of its own, so that a kill fails its one job alone.

    The standard library's pools would import Snakemake anew in each worker.
    """

    def __init__(self) -> None:
        self.connection, theirs = Pipe()
        with theirs:
            arguments = [json.dumps(list(map(str, sys.path))), theirs.fileno(), os.getpid()]
            self.process = subprocess.Popen(
                [sys.executable, "-c", START, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=os.environ | ONE_THREAD | {"MPLBACKEND": "agg"},
            )


_idle: list[_Worker] = []


def _take() -> _Worker:
    while True:
        try:
            worker = _idle.pop()
        except IndexError:
            return _Worker()
        if worker.process.poll() is None:
            return worker


def warm_up(count: int) -> None:
    """Start workers now, so that they import while Snakemake builds its graph."""
    _idle.extend(_Worker() for _ in range(min(count, _cores or 1)))


def run(script: Path, task: Task, log: str, record: Path, threads: int) -> Outcome:
    """Run a script in a worker."""
    with _slots:
        worker = _take()
        try:
            worker.connection.send((script, task, Path(log), record, threads))
            outcome = worker.connection.recv()
        except (EOFError, OSError):
            if worker.process.wait() == -signal.SIGINT:
                return Outcome(Failure(INTERRUPTED))
            killed = "Its worker was killed, perhaps for lack of memory. Run again to continue."
            return Outcome(Failure(killed))
        _idle.append(worker)
        return outcome

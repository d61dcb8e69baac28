"""The inside of a worker process."""

import atexit
import ctypes
import gc
import os
import runpy
import signal
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from functools import cache
from importlib import import_module
from itertools import chain
from pathlib import Path

from belbench.data import _digests
from belbench.errors import BelbenchError
from belbench.workflow.task import Failure, Outcome, Task

INTERRUPTED = "Interrupted."
LONG_JOB_SECONDS = 1


def start(parent: int) -> None:
    """Ignore Ctrl-C while idle, and never outlive Snakemake, even if that is killed outright."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Collecting less often speeds up the imports; so does leaving without tearing them down.
    gc.set_threshold(50_000)
    atexit.register(os._exit, 0)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def warm_up() -> None:
    """Import what every run's first jobs need."""
    for name in ("belbench.data.artefacts", "belbench.steps.filter"):
        import_module(name)


def _give_memory_back() -> None:
    """Or the pool would take freed memory for a leak, and start a worker that imports anew."""
    with suppress(AttributeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)


@cache
def _main_of(script: Path) -> Callable[[Task], None]:
    return runpy.run_path(str(script))["main"]


def execute(script: Path, task: Task, log: Path, record: Path, threads: int) -> Outcome:
    """Run a script's `main`."""
    with ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stream = stack.enter_context(log.open("w", encoding="utf-8", errors="backslashreplace"))
        stack.enter_context(redirect_stdout(stream))
        stack.enter_context(redirect_stderr(stream))
        try:
            main = _main_of(script)
            results = (paths for name, paths in task.inputs.items() if name != "files")
            _digests.inherit(task.checksums, chain.from_iterable(results))
            if threads > 1:  # workers start with one
                from threadpoolctl import threadpool_limits

                stack.enter_context(threadpool_limits(threads))
            started = time.perf_counter()
            main(task)
            task.write_record(record, started)
            if time.perf_counter() - started > LONG_JOB_SECONDS:
                _give_memory_back()
            print(
                *task.warnings, f"{task.rule} took {time.perf_counter() - started:.3f} s", sep="\n"
            )
            return Outcome(None, task.warnings, task.found_checksums())
        except KeyboardInterrupt:
            return Outcome(Failure(INTERRUPTED))
        except Exception as error:
            traceback.print_exc()
            if isinstance(error, BelbenchError):
                details = (getattr(error, name, "") for name in ("cause", "remedy"))
                return Outcome(Failure(str(error), *details))
            return Outcome(Failure(f"{type(error).__name__}: {error} (the traceback is in {log})"))

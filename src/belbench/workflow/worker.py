"""The inside of a worker process."""

import ctypes
import gc
import os
import runpy
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from functools import cache
from importlib import import_module
from itertools import takewhile
from multiprocessing.connection import Connection
from pathlib import Path

from belbench.data import checksums
from belbench.errors import BelbenchError
from belbench.workflow.task import Failure, Outcome, Task, files_in

INTERRUPTED = "Interrupted."
LONG_JOB_SECONDS = 1
# What nearly every run needs, imported until the first job arrives.
LIKELY_IMPORTS = ("data.artefacts", "steps.filter", "evaluation.saved_model")


def _watch(parent: int) -> None:
    """Never outlive Snakemake, even if that is killed outright."""
    while os.getppid() == parent:
        time.sleep(0.1)
    os._exit(1)


def serve(descriptor: int, parent: int) -> None:
    """Run each job that arrives, until Snakemake hangs up. Ctrl-C is ignored between jobs."""
    threading.Thread(target=_watch, args=[parent], daemon=True).start()
    # With Python's defaults, collecting garbage takes 5% of the quick run.
    gc.set_threshold(50_000)
    # First, as skops later seeks each of its functions through all modules loaded before it.
    import_module("scipy.special")
    connection, loaded = Connection(descriptor), 0
    with suppress(EOFError, ConnectionError):
        for name in takewhile(lambda _: not connection.poll(), LIKELY_IMPORTS):
            import_module(f"belbench.{name}")
        while True:
            job, started = connection.recv(), time.perf_counter()
            connection.send(execute(*job))
            if time.perf_counter() - started > LONG_JOB_SECONDS:
                _give_memory_back()
                if len(sys.modules) > loaded:  # later collections then skip what was imported
                    gc.freeze()
                    loaded = len(sys.modules)
    os._exit(0)


def _give_memory_back() -> None:
    gc.collect()  # figures refer to themselves
    with suppress(AttributeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)


@cache
def _main_of(script: Path) -> Callable[[Task], None]:
    return runpy.run_path(str(script))["main"]


def _versions(paths: list[Path]) -> dict[Path, checksums.Version]:
    return {file: checksums.version_of(file) for file in files_in(paths) if file.exists()}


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
            if threads > 1:  # workers start with one
                from threadpoolctl import threadpool_limits

                stack.enter_context(threadpool_limits(threads))
            started, own = time.perf_counter(), task.inputs.get("files", [])
            before = _versions(own)
            main(task)
            for path in (p for p, version in _versions(own).items() if before.get(p) != version):
                raise BelbenchError(f"{path} changed while it was being read. Run again.")
            task.write_record(record, started)
            print(
                *task.warnings, f"{task.rule} took {time.perf_counter() - started:.3f} s", sep="\n"
            )
            return Outcome(None, task.warnings)
        except KeyboardInterrupt:
            return Outcome(Failure(INTERRUPTED))
        except (Exception, SystemExit) as error:
            traceback.print_exc()
            if isinstance(error, BelbenchError):
                details = (getattr(error, name, "") for name in ("cause", "remedy"))
                return Outcome(Failure(str(error), *details))
            return Outcome(Failure(f"{type(error).__name__}: {error} (the traceback is in {log})"))

"""What happens once in a run, before its first job."""

import fcntl
import os
from pathlib import Path

import psutil

from belbench.data.files import PARTIAL_PREFIX, remove
from belbench.errors import BelbenchError
from belbench.workflow.plan import Plan


def _lock(results: Path) -> int:
    """Unlike Snakemake's lock, this one ends with its process, so a kill needs no `--unlock`."""
    descriptor = os.open(results / ".lock", os.O_CREAT | os.O_WRONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise BelbenchError(
            f"Another run is writing {results}. Wait, or use another `name`."
        ) from None
    except OSError:
        pass  # some network file systems have no locks
    return descriptor


def is_locked(results: Path) -> bool:
    try:
        os.close(_lock(results))
    except BelbenchError:
        return True
    except OSError:
        pass  # there are no results yet
    return False


def _is_abandoned(partial: Path) -> bool:
    try:
        writer = psutil.Process(int(partial.name.removeprefix(PARTIAL_PREFIX).partition("-")[0]))
        return writer.status() == psutil.STATUS_ZOMBIE  # killed, but not yet collected
    except psutil.NoSuchProcess:
        return True
    except (psutil.AccessDenied, ValueError):
        return False


def prepare(plan: Plan) -> int:
    """Lock the results and clear what killed jobs left. Closing the returned file unlocks them."""
    results = Path(plan.results)
    results.mkdir(parents=True, exist_ok=True)
    lock = _lock(results)
    for folder in (results, Path(plan.reports), Path(plan.settings.download.folder)):
        for partial in filter(_is_abandoned, list(folder.rglob(f"{PARTIAL_PREFIX}*"))):
            remove(partial)
    return lock

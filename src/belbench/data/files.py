"""Digests, and writes that never leave a partial file."""

import errno
import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from belbench.errors import BelbenchError

PARTIAL_PREFIX = ".partial-"
# Left free, so that logs and Snakemake's own records can still be written.
RESERVED_BYTES = 8_000_000
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _is_full(path: Path, size: int = 0) -> bool:
    return shutil.disk_usage(path.parent).free < size + RESERVED_BYTES


@contextmanager
def atomic(path: Path, size: int = 0) -> Iterator[Path]:
    """Yield a temporary path that becomes `path` only if the block succeeds.

    `size` is the number of bytes expected, where that is known.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    no_room = BelbenchError(
        f"Cannot write {path}: the disk is full. Free some space and run again; finished jobs are "
        "kept. `keep_early_stages: false` needs less."
    )
    if _is_full(path, size):
        raise no_room
    partial = path.with_name(f"{PARTIAL_PREFIX}{os.getpid()}-{path.name}.tmp")
    try:
        yield partial
        if partial.is_dir():
            remove(path)
        partial.replace(path)
    except (OSError, RuntimeError) as error:  # netCDF hides the cause in an "HDF error"
        if getattr(error, "errno", None) in NO_ROOM or _is_full(path):
            raise no_room from error
        raise
    finally:
        remove(partial)


def write_text(path: Path, text: str) -> None:
    with atomic(path, len(text)) as partial:
        partial.write_text(text, encoding="utf-8")

"""Checksums that are computed once for each version of a file."""

import hashlib
import time
from pathlib import Path

Version = tuple[int, ...]
_MOST_KEPT, _TICK_NANOSECONDS = 20_000, 10_000_000
# The folds' jobs all read the same stages: hashing those once saves 4% of the quick run.
_known: dict[Version, str] = {}


def version_of(path: Path) -> Version:
    """Any write changes the change time, which a program cannot set back."""
    status = path.stat()
    return (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def checksum(path: Path) -> str:
    version = version_of(path)
    if version in _known:
        return _known[version]
    with path.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    if len(_known) > _MOST_KEPT:
        _known.clear()
    # Within one tick of the file system's clock, a second write could go unnoticed.
    if time.time_ns() - version[-1] > _TICK_NANOSECONDS:
        _known[version] = digest
    return digest

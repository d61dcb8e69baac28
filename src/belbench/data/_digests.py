"""Checksums that are computed once for each version of a file."""

import hashlib
import time
from collections.abc import Iterable
from pathlib import Path

Version = tuple[int, ...]
MOST_KEPT, TICK_NANOSECONDS = 20_000, 10_000_000
# The workflow hands entries from a job to those that follow it, which may run in other processes.
known: dict[Version, str] = {}


def version_of(path: Path) -> Version:
    """Any write changes the change time, which a program cannot set back."""
    status = path.stat()
    return (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def inherit(found: dict[Version, str], paths: Iterable[Path]) -> None:
    """Take over what a run's earlier jobs found. Snakemake touches their files, so times differ.

    A file that is altered in place meanwhile then fails `verify`, as it should.
    """
    known.update(found)
    by_file = {version[:3]: digest for version, digest in found.items()}
    for version in (version_of(path) for path in paths if path.suffix == ".nc"):
        if version[:3] in by_file:
            known[version] = by_file[version[:3]]


def checksum(path: Path) -> str:
    version = version_of(path)
    if version in known:
        return known[version]
    with path.open("rb") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()
    if len(known) > MOST_KEPT:
        known.clear()
    # Within one tick of the file system's clock, a second write could go unnoticed.
    if time.time_ns() - version[-1] > TICK_NANOSECONDS:
        known[version] = digest
    return digest

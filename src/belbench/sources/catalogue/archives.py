"""Reading zip archives, without unpacking them to disk."""

import zlib
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from zipfile import BadZipFile, ZipFile

from belbench.errors import BelbenchError

MAX_MEMBER_BYTES, MAX_TOTAL_BYTES = 500_000_000, 4_000_000_000


def members(path: Path, suffix: str) -> Iterator[tuple[str, bytes]]:
    """Yield the name and content of each member that ends in `suffix`, sorted by name."""
    try:
        with ZipFile(path) as archive:
            _check(archive, path)
            for name in sorted(archive.namelist()):
                if name.endswith(suffix) and not Path(name).name.startswith("."):
                    yield name, archive.read(name)
    except (BadZipFile, zlib.error) as error:
        raise BelbenchError(
            f"{path}: damaged archive ({error}). Delete it and run again."
        ) from error


def _check(archive: ZipFile, path: Path) -> None:
    for name in archive.namelist():
        member = PureWindowsPath(name)  # splits at both kinds of slash
        if member.anchor or ".." in member.parts:
            raise BelbenchError(f"{path}: refused, as member '{name}' points outside the archive.")
    # zipfile never yields more than a member's declared size.
    sizes = [member.file_size for member in archive.infolist()]
    if max(sizes, default=0) > MAX_MEMBER_BYTES or sum(sizes) > MAX_TOTAL_BYTES:
        raise BelbenchError(
            f"{path}: refused, as it expands past the limit of {MAX_MEMBER_BYTES / 1e9:g} GB a "
            f"member or {MAX_TOTAL_BYTES / 1e9:g} GB in all."
        )

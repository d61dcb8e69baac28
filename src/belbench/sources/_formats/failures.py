"""Why a file could not be read, in words that lead to the remedy."""

import re
import struct
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from belbench.errors import BelbenchError
from belbench.sources.file_kinds import suffix_of

IMPOSTORS = {
    (b"version https://git-lfs",): "a Git LFS pointer. Fetch the data with `git lfs pull`",
    (b"/annex/objects", b"../.git/annex", b"../../"): "a git-annex pointer. Fetch the data first",
    (b"<!doctype html", b"<html"): "a web page. Download the file itself",
    (b"pk\x03\x04", b"rar!", b"7z\xbc\xaf"): "an archive. Unpack it",
    (b"\x1f\x8b",): "compressed with gzip. Unpack it",
}
PACKED_SUFFIXES = (".npz", ".xlsx", ".xlsm", ".xdfz", ".xdf.gz", ".fif.gz")
ENDS_EARLY = (EOFError, struct.error, IndexError)
# How SciPy, NumPy and MNE say that fewer bytes are there than a header promised.
TOO_FEW_BYTES = re.compile(
    r"could not read bytes|cannot reshape array|buffer is smaller|buffer size must be a multiple"
    r"|truncated file|unknown CNT even"
)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Each format's library fails in its own ways; all of them become one kind of error."""
    try:
        yield
    except BelbenchError:
        raise
    except Exception as error:
        raise BelbenchError(f"{path}: {_cause(path, error)}") from error


def _cause(path: Path, error: Exception) -> str:
    reason = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
    kind = suffix_of(path)
    if isinstance(error, MemoryError):
        return "does not fit in memory. Split it into shorter runs."
    if isinstance(error, PermissionError):
        return f"may not be read ({reason}). Correct its permissions."
    if isinstance(error, FileNotFoundError):
        return (
            f"needs a file that is missing ({reason}). Put it beside this one, under the name that "
            "it had when it was recorded."
        )
    if isinstance(error, ImportError) or "pip install" in reason:
        return f"{kind} files need a package that is not installed ({reason}). Install it with pip."
    if impostor := _impostor(path):
        return f"is not a {kind} recording but {impostor}."
    if isinstance(error, ENDS_EARLY) or TOO_FEW_BYTES.search(reason) or _is_cut_zip(path, error):
        return f"holds less than it declares, as if cut off ({reason}). Copy or export it again."
    return (
        f"is not laid out as a {kind} recording ({reason}). If it is in another format, give it "
        "that format's suffix; otherwise export it again."
    )


def _is_cut_zip(path: Path, error: Exception) -> bool:
    """A zip file's list of members is at its end."""
    if not isinstance(error, zipfile.BadZipFile):
        return False
    with path.open("rb") as stream:
        return stream.read(2) == b"PK"


def _impostor(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as stream:
        start = stream.read(100).lstrip().lower()
    if suffix_of(path) in PACKED_SUFFIXES and start.startswith((b"pk", b"\x1f\x8b")):
        return None
    return next((what for marks, what in IMPOSTORS.items() if start.startswith(marks)), None)

"""Loading the catalogue's MATLAB files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from scipy.io import loadmat

from belbench.errors import BelbenchError


@contextmanager
def matlab_file(source: Path | IO[bytes], name: str) -> Iterator[dict[str, Any]]:
    """Yield a file's variables; a damaged file or a missing variable becomes a clear error."""
    try:
        variables = loadmat(source, simplify_cells=True)
    except Exception as error:  # scipy raises many kinds for damaged files
        raise BelbenchError(f"{name}: not a readable MATLAB file ({error}).") from error
    try:
        yield variables
    except (KeyError, IndexError) as error:
        raise BelbenchError(
            f"{name}: not laid out as this dataset's files are ({error})."
        ) from error

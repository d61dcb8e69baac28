"""Loading the catalogue's MATLAB files."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from struct import Struct
from typing import Any

from isal import isal_zlib
from scipy.io import loadmat

from belbench.errors import BelbenchError
from belbench.sources.catalogue.archives import MAX_MEMBER_BYTES

HEADER_BYTES, COMPRESSED = 128, 15
LITTLE_ENDIAN_VERSION_5 = b"\x00\x01IM"
TAG = Struct("<II")  # an element's type and length


def elements(content: bytes) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the bytes, tag included, of each variable in a version 5 file."""
    start = HEADER_BYTES
    while start < len(content):
        kind, length = TAG.unpack_from(content, start)
        yield kind, memoryview(content)[start : start + TAG.size + length]
        start += TAG.size + length


def _inflated(content: bytes) -> bytes:
    """Inflate each variable here, as SciPy would set no limit on its size."""
    if not content[:HEADER_BYTES].endswith(LITTLE_ENDIAN_VERSION_5):
        return content
    parts: list[bytes | memoryview] = [content[:HEADER_BYTES]]
    for kind, element in elements(content):
        if kind == COMPRESSED:
            stream = isal_zlib.decompressobj()
            parts.append(stream.decompress(element[TAG.size :], MAX_MEMBER_BYTES))
            if not stream.eof:
                raise ValueError("a variable is cut off, or expands past the limit")
        else:
            parts.append(element)
    return b"".join(parts)


@contextmanager
def matlab_file(content: bytes, name: object) -> Iterator[dict[str, Any]]:
    """Yield a file's variables; a damaged file or a missing variable becomes a clear error."""
    try:
        variables = loadmat(BytesIO(_inflated(content)), simplify_cells=True)
    except Exception as error:  # scipy raises many kinds for damaged files
        raise BelbenchError(f"{name}: not a readable MATLAB file ({error}).") from error
    try:
        yield variables
    except (KeyError, IndexError) as error:
        raise BelbenchError(
            f"{name}: not laid out as this dataset's files are ({error})."
        ) from error

"""Loading the catalogue's MATLAB files."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from struct import Struct
from typing import Any

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray
from scipy.io import loadmat

from belbench.errors import BelbenchError
from belbench.sources.catalogue.archives import MAX_MEMBER_BYTES

HEADER_BYTES, COMPRESSED = 128, 15
LITTLE_ENDIAN_VERSION_5 = b"\x00\x01IM"
TAG = Struct("<II")  # an element's type and length
# A matrix's flags, the length and values of its dimensions and name, and its numbers' tag.
_MATRIX = Struct("<16xI8xIii2xH4sII")
_DOUBLE_CLASS, _DOUBLE = 6, 9
_CLASS_AND_KIND = 0xAFF  # the bits of the class, and those for complex and logical
_PIECE_BYTES, _LARGE_BYTES = 65_536, 1_000_000


def elements(content: bytes) -> Iterator[tuple[int, memoryview]]:
    """Yield the type and the bytes, tag included, of each variable in a version 5 file."""
    start = HEADER_BYTES
    while start < len(content):
        kind, length = TAG.unpack_from(content, start)
        yield kind, memoryview(content)[start : start + TAG.size + length]
        start += TAG.size + length


def _inflate(compressed: memoryview) -> NDArray[np.uint8]:
    """In small pieces and with ISA-L, as inflating and copying are most of the loading time."""
    stream, filled, result = isal_zlib.decompressobj(), 0, None
    for start in range(0, len(compressed), _PIECE_BYTES):
        piece = stream.decompress(compressed[start : start + _PIECE_BYTES])
        if result is None:
            size = TAG.size + TAG.unpack_from(piece)[1]
            result = np.empty(min(size, MAX_MEMBER_BYTES), np.uint8)
        if filled + len(piece) > len(result):
            break
        result[filled : filled + len(piece)] = np.frombuffer(piece, np.uint8)
        filled += len(piece)
        if stream.eof:
            return result[:filled]
    raise ValueError("a variable is cut off, or expands past the limit")


def _large_matrix(element: NDArray[np.uint8]) -> dict[str, NDArray]:
    """A large real matrix with a short name, such as `data`, as a view; otherwise nothing."""
    if len(element) < _LARGE_BYTES:
        return {}
    head = element[: _MATRIX.size].tobytes()
    flags, dimension_bytes, rows, columns, letters, name, kind, size = _MATRIX.unpack(head)
    found = (flags & _CLASS_AND_KIND, dimension_bytes, kind, size, len(element) - _MATRIX.size)
    if found != (_DOUBLE_CLASS, 8, _DOUBLE, *[8 * rows * columns] * 2) or 1 in (rows, columns):
        return {}
    values = element[_MATRIX.size :].view("<f8").reshape(columns, rows).T
    return {name[:letters].decode(): values} if 0 < letters <= len(name) else {}


def _variables(content: bytes) -> dict[str, Any]:
    if not content[:HEADER_BYTES].endswith(LITTLE_ENDIAN_VERSION_5):
        return loadmat(BytesIO(content), simplify_cells=True)
    large: dict[str, Any] = {}
    rest: list[Any] = [content[:HEADER_BYTES]]
    for kind, element in elements(content):
        plain = _inflate(element[TAG.size :]) if kind == COMPRESSED else np.asarray(element)
        large |= (matrix := _large_matrix(plain))
        rest += [] if matrix else [plain]
    return loadmat(BytesIO(b"".join(rest)), simplify_cells=True) | large


@contextmanager
def matlab_file(content: bytes, name: object) -> Iterator[dict[str, Any]]:
    """Yield a file's variables; a damaged file or a missing variable becomes a clear error."""
    try:
        variables = _variables(content)
    except Exception as error:  # scipy raises many kinds for damaged files
        raise BelbenchError(f"{name}: not a readable MATLAB file ({error}).") from error
    try:
        yield variables
    except (KeyError, IndexError) as error:
        raise BelbenchError(
            f"{name}: not laid out as this dataset's files are ({error})."
        ) from error

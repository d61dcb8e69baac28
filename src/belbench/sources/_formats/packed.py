"""The limits for compressed files, checked before anything is unpacked into memory."""

import gzip
import struct
import zipfile
import zlib
from pathlib import Path

from belbench.errors import BelbenchError
from belbench.sources import limits

MOST_INFLATION = 1040  # that deflate can reach
MAT_HEADER, MAT_COMPRESSED = 128, 15


def _check(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise BelbenchError(
            f"{path}: unpacks to {size / limits.GB:.1f} GB or more, over the limit of "
            f"{limit / limits.GB:g} GB for this kind of file. Split it into shorter runs."
        )


def check_zip(path: Path, limit: int) -> None:
    """`zipfile` never returns more of a member than is declared."""
    with zipfile.ZipFile(path) as archive:
        _check(path, sum(member.file_size for member in archive.infolist()), limit)


def check_gzip(path: Path) -> None:
    """gzip declares no size above 4 GB, so one that might be too large is counted."""
    if path.stat().st_size * MOST_INFLATION <= limits.MAX_FILE_BYTES:
        return
    size = 0
    with gzip.open(path) as stream:
        while block := stream.read(2**22):
            size += len(block)
            _check(path, size, limits.MAX_FILE_BYTES)


def check_mat(path: Path) -> None:
    """A struct hides the shapes of its arrays, but each variable declares its size."""
    with path.open("rb") as stream:
        version = stream.read(MAT_HEADER)[-4:]
        if version in (b"\x00\x02IM", b"\x02\x00MI"):
            _check_hdf5(path)
        if version not in (b"\x00\x01IM", b"\x01\x00MI"):
            return
        tag, size = struct.Struct("<II" if version.endswith(b"IM") else ">II"), 0
        while len(opening := stream.read(tag.size)) == tag.size:
            kind, length = tag.unpack(opening)
            following = stream.tell() + length
            if kind == MAT_COMPRESSED:
                _, length = tag.unpack(zlib.decompressobj().decompress(stream.read(1024), tag.size))
            size += length
            stream.seek(following)
    _check(path, size, limits.MAX_FILE_BYTES)


def _check_hdf5(path: Path) -> None:
    import h5py

    sizes: list[int] = []
    with h5py.File(path) as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    limits.check_values(path, sum(sizes))

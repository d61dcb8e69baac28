"""A text file line by line, decoded as `read_text` would, without holding all of it."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from belbench.data.text import (
    CONTROL_CHARACTERS,
    SNIFFED_LENGTH,
    WESTERN_BYTES,
    _marked_encoding,
    _unmarked_utf16,
    read_text,
)
from belbench.errors import BelbenchError

_BLOCK_CHARACTERS = 2**20


def stream_lines(path: Path, encoding: str | None = None) -> Iterator[str]:
    if not path.is_file() or path.stat().st_size <= _BLOCK_CHARACTERS:
        return iter(read_text(path, encoding).split("\n"))
    return chain.from_iterable(_blocks(path, encoding))


def _blocks(path: Path, encoding: str | None) -> Iterator[list[str]]:
    with path.open("rb") as binary:
        start = binary.read(SNIFFED_LENGTH)
    known = _marked_encoding(start) or encoding or next(iter(_unmarked_utf16(start)), None)
    try:
        with path.open(
            encoding=known or "utf-8", errors=None if known else "surrogateescape"
        ) as text:
            block = text.read(_BLOCK_CHARACTERS).lstrip("\ufeff")
            is_binary = bool(CONTROL_CHARACTERS.intersection(block[:SNIFFED_LENGTH]))
            while block:
                block += text.readline()
                if is_binary or "\0" in block:
                    raise UnicodeError
                if not (known or block.isascii()):
                    block = block.translate(WESTERN_BYTES)
                yield block.rstrip("\x1a").removesuffix("\n").split("\n")
                block = text.read(_BLOCK_CHARACTERS)
    except (UnicodeError, LookupError):
        read_text(path, encoding)  # says what is wrong, and where
        raise BelbenchError(f"{path}: is not valid {known} text. Save it as UTF-8.") from None

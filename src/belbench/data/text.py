"""The one place that turns a file's bytes into text."""

import codecs
from pathlib import Path

from belbench.errors import BelbenchError

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# What surrogateescape makes of a byte, and its meaning in Windows-1252, or else in Latin-1.
WESTERN_BYTES = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(128, 256)
}
SNIFFED_LENGTH = 4096
CONTROL_CHARACTERS = frozenset(map(chr, [*range(9), *range(14, 27), *range(28, 32)]))


def read_text(path: Path, encoding: str | None = None) -> str:
    """Return a file's text, with `\\n` for every line end and no byte-order mark.

    A byte-order mark decides the encoding, then `encoding`; without either, UTF-16 is recognised
    by its zero bytes, and what is not valid UTF-8 is taken as Windows-1252 or Latin-1.
    """
    try:
        content = path.read_bytes()
    except OSError as error:
        raise BelbenchError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    # Old Windows programs end a file with Ctrl-Z.
    text = _decode(content, encoding, path).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text or CONTROL_CHARACTERS.intersection(text[:SNIFFED_LENGTH]):
        raise BelbenchError(
            f"{path}: holds binary data, not text. If it is a spreadsheet, save it as CSV; "
            "otherwise check that it is the right file and is not damaged."
        )
    if not text or text.isspace():
        raise BelbenchError(f"{path}: the file is empty. Check that it was saved or copied whole.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(content: bytes, encoding: str | None, path: Path) -> str:
    known = _marked_encoding(content) or encoding
    if known:
        return _decode_as(content, known, path)
    for guess in (*_unmarked_utf16(content), "utf-8"):
        try:
            return content.decode(guess)
        except UnicodeDecodeError:
            continue
    # Byte by byte, since a file edited in two programs can hold both UTF-8 and Latin-1.
    return content.decode("utf-8", errors="surrogateescape").translate(WESTERN_BYTES)


def _decode_as(content: bytes, encoding: str, path: Path) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise BelbenchError(
            f"{path}: '{encoding}' is not an encoding. Use a name such as utf-8 or cp1252."
        ) from None
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise BelbenchError(
            f"{path}, line {line}: not valid {encoding} text. Save the file as UTF-8, or give the "
            "encoding that it has."
        ) from None


def _marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)


def _unmarked_utf16(content: bytes) -> list[str]:
    """Digits and Latin letters in UTF-16 have a zero in every other byte."""
    start = content[:SNIFFED_LENGTH]
    high_bytes = {"utf-16-le": start[1::2], "utf-16-be": start[::2]}
    return [name for name, high in high_bytes.items() if high.count(0) > len(high) / 2]

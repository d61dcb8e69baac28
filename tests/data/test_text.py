import pytest

from belbench.data.text import read_text
from belbench.errors import BelbenchError

TEXT = "time,Cz (µV),état\n0,1.5,fermé\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"]
)
def test_encodings_and_newlines(tmp_path, encoding, newline):
    (tmp_path / "a.csv").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert read_text(tmp_path / "a.csv") == TEXT


def test_utf8_and_windows_1252_in_one_file(tmp_path):
    (tmp_path / "a.csv").write_bytes("é\n".encode() + "é €\n".encode("cp1252"))
    assert read_text(tmp_path / "a.csv") == "é\né €\n"


def test_named_encoding(tmp_path):
    (tmp_path / "a.csv").write_bytes("цель".encode("cp1251"))
    assert read_text(tmp_path / "a.csv", "cp1251") == "цель"


@pytest.mark.parametrize(
    ("content", "encoding", "message"),
    [
        (b"", None, "empty"),
        (b"\xef\xbb\xbf \n", None, "empty"),
        (b"PK\x03\x04\x14\x00sheet", None, "binary"),
        (b"a\n\xe9", "utf-8", "line 2: not valid utf-8"),
        (b"a", "utf-99", "not an encoding"),
    ],
)
def test_refusals(tmp_path, content, encoding, message):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(BelbenchError, match=rf"a\.csv.*{message}"):
        read_text(tmp_path / "a.csv", encoding)

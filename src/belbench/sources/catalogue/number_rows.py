"""Rows of numbers in the catalogue's text formats."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from belbench.data.text import read_text
from belbench.errors import BelbenchError

# The simulator writes this into a comment of each text file.
SIMULATED = "SIMULATED by belbench"
Line = tuple[int, str]


def read_lines(path: Path, comment: str) -> tuple[list[Line], bool]:
    """Return the numbered lines without blanks and comments, and whether the file is simulated."""
    text = read_text(path)
    numbered = enumerate((line.strip() for line in text.split("\n")), 1)
    return [(n, line) for n, line in numbered if line and line[0] not in comment], SIMULATED in text


def split_header(lines: list[Line], path: Path) -> tuple[list[str], list[Line]]:
    """Divide an ARFF or .ts file at its `@data` line."""
    for index, (_, line) in enumerate(lines):
        if line.lower() == "@data":
            return [line for _, line in lines[:index]], lines[index + 1 :]
    raise BelbenchError(f"{path}: has no @data line. Check that it is the dataset's own file.")


def parse_rows(lines: Iterable[Line], path: Path, separator: str | None) -> NDArray:
    """Parse rows of equal length; `?` is a missing value. None separates at white space."""
    rows: list[NDArray] = []
    for number, line in lines:
        try:
            rows.append(np.array(line.replace("?", "nan").split(separator), dtype=float))
        except ValueError as error:
            value = re.sub(r"^.*?: ", "", str(error))[:40]
            raise BelbenchError(
                f"{path}, line {number}: {value} is not a number. This format has decimal points "
                f"and values divided by {'commas' if separator else 'spaces'}."
            ) from None
        if len(rows[-1]) != len(rows[0]):
            raise BelbenchError(
                f"{path}, line {number}: has {len(rows[-1])} values, where the first row has "
                f"{len(rows[0])}. The file may be cut off."
            )
    if not rows:
        raise BelbenchError(f"{path}: holds no rows of numbers.")
    return np.array(rows)

"""How a text table is laid out: its delimiter, decimal mark, header and first row."""

import csv
import re
from collections import Counter
from dataclasses import dataclass, field

from belbench.data.units import parse_unit

DELIMITERS = "\t;|,"
SPACES = " "
# A spreadsheet's error values start with # too.
COMMENT = re.compile(r'[ "]*(%|#(?!N/A|[A-Z/0]+[!?]))')
MISSING = ("", "nan", "NaN", "NAN", "n/a", "N/A", "NA", "#N/A", "null", "NULL")
BLANK = re.compile(r"""[\s,;|"'=+-]*""")
GROUPS = r"\d{1,3}(?:[.,'\u2019 \xa0\u202f]\d{3})+"
NUMBER = re.compile(rf"[-+\u2212]?(({GROUPS}|\d+)([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
PROFILED_ROWS = 50

Rows = dict[int, list[str]]  # cells, by the line's position in the file


@dataclass
class Layout:
    delimiter: str
    start: int  # position of the first line of data
    filled: int = 0  # how many cells a whole row has at least
    header: list[str] = field(default_factory=list)  # empty if there is none
    units: list[str] = field(default_factory=list)  # the row of units under the header, if any
    preamble: str = ""


def split(line: str, delimiter: str) -> list[str]:
    """Return a line's trimmed cells."""
    line = " ".join(line.split()) if delimiter == SPACES else line
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def is_comment(line: str) -> bool:
    return COMMENT.match(line) is not None


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    return cell not in MISSING and not is_number(cell)


def find_layout(lines: list[str], decimal: str | None) -> Layout | None:
    """Work out the layout from a file's first lines; None if they hold no rows of numbers."""
    content = {i: line for i, line in enumerate(lines) if not BLANK.fullmatch(line)}
    body = [line for line in content.values() if not is_comment(line)][-PROFILED_ROWS:]
    delimiter = _delimiter(body, decimal)
    numeric = _numeric_columns([split(line, delimiter) for line in body])
    rows = {
        i: split(line.lstrip("#% ") if is_comment(line) else line, delimiter)
        for i, line in content.items()
    }
    data = (i for i, cells in rows.items() if _is_data(cells, numeric) and not is_comment(lines[i]))
    first = next(data, None)
    if first is None:
        return None
    layout = Layout(delimiter, first, filled=max(numeric) + 1)
    header = _header_position(rows, first, numeric)
    if header is not None:
        layout.header, layout.start = rows[header], header + 1
        below = min((i for i in rows if i > header), default=first)
        if _is_units(rows[below]):
            layout.units, layout.start = rows[below], below + 1
    layout.preamble = "\n".join(lines[: layout.start])
    return layout


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """Of the delimiters that most lines have, choose the one that sets most numbers apart."""
    numbers = {}
    for delimiter in DELIMITERS:
        rows = [cells for line in lines if len(cells := split(line, delimiter)) > 1]
        is_decimal = delimiter == decimal and not any('"' in line for line in lines)
        if len(rows) >= len(lines) / 2 and not is_decimal:
            numbers[delimiter] = sum(is_number(cell) for cells in rows for cell in cells)
    return max(numbers, key=numbers.__getitem__, default=SPACES)


def _numeric_columns(rows: list[list[str]]) -> list[int]:
    """Return the columns that nearly always hold a number, among the rows that have any."""
    positions = [[i for i, cell in enumerate(cells) if is_number(cell)] for cells in rows]
    positions = [row for row in positions if row]
    # In a short file, the first of these rows may still be above the header.
    counts = Counter(i for row in positions[len(positions) // 3 :] for i in row)
    most = max(counts.values(), default=0)
    return sorted(i for i, count in counts.items() if count > 0.8 * most)


def _is_data(cells: list[str], numeric: list[int]) -> bool:
    held = [cells[i] for i in numeric if i < len(cells)]
    return sum(map(is_number, held)) > len(numeric) / 2


def _is_units(cells: list[str]) -> bool:
    named = [cell for cell in cells if cell not in (*MISSING, "-")]
    return sum(parse_unit(cell) is not None for cell in named) > len(named) / 2


def _header_position(rows: Rows, first: int, numeric: list[int]) -> int | None:
    # Emotiv's first line lists `key:value` pairs, which are no column names.
    above = [i for i in rows if i < first and not "".join(rows[i][:1]).startswith("title:")][::-1]
    for i in above:
        names = sum(is_text(rows[i][column]) for column in numeric if column < len(rows[i]))
        if names >= len(numeric) / 2 and names >= min(2, len(numeric)) and not _is_units(rows[i]):
            return i
    return next((i for i in [*above[:1], first] if _is_numbering(rows[i])), None)


def _is_numbering(cells: list[str]) -> bool:
    """Recognise a header that numbers the channels, such as `time,1,2,3` or `0,1,2`."""
    numbers = [cell for cell in cells if is_number(cell)]
    counts = ([str(n + first) for n in range(len(numbers))] for first in (0, 1))
    return len(numbers) > 1 and numbers in counts

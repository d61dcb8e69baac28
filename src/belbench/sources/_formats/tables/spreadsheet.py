"""An Excel sheet as lines of tab-separated text, so that one parser reads every table."""

import re
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources._formats.packed import check_zip
from belbench.sources._formats.source import find_name

ROWS_COUNTED = 1000
LAST_ROW = 2**20  # that Excel has
BREAKING = re.compile(r'[\t\r\n"]')


def sheet_lines(path: Path, wanted: str | None, decimal: str | None) -> Iterator[str]:
    import openpyxl

    check_zip(path, limits.MAX_TEXT_BYTES)
    with path.open("rb") as stream:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # programs other than Excel state them wrongly
        name = find_name(list(sheets), wanted, "signal", path) if wanted else _longest(path, sheets)
        width = 0
        for row in islice(sheets[name].values, LAST_ROW):
            cells = [_text(value, decimal) for value in row]
            while len(cells) > width and not cells[-1]:
                cells.pop()
            width = max(width, len(cells))
            limits.check_shape(path, width)
            yield "\t".join(cells + [""] * (width - len(cells)))


def _longest(path: Path, sheets: dict[str, Any]) -> str:
    if len(sheets) == 1:
        return next(iter(sheets))
    rows = {
        name: sum(
            any(cell is not None for cell in row) for row in islice(sheet.values, ROWS_COUNTED)
        )
        for name, sheet in sheets.items()
    }
    long = [name for name, count in rows.items() if count >= max(rows.values()) / 2]
    if len(long) != 1:
        raise BelbenchError(
            f"{path}: it is not clear which sheet is meant. Set `signal` to one of "
            f"{', '.join(long)}; an events table needs a file of its own."
        )
    return long[0]


def _text(value: object, decimal: str | None) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", decimal or ".")
    return "" if value is None else BREAKING.sub(" ", str(value))

"""Text tables as people save them. Recordings, events tables and BIDS sidecars all come here."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from belbench.data.lines import stream_lines
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources._formats.nameless import is_marker_like
from belbench.sources._formats.names import MARKER_NAMES, matching, unique
from belbench.sources._formats.tables.columns import gather
from belbench.sources._formats.tables.layout import (
    BLANK,
    MISSING,
    SPACES,
    Layout,
    find_layout,
    is_comment,
    is_number,
    split,
)
from belbench.sources._formats.tables.spreadsheet import sheet_lines
from belbench.sources._formats.tables.table import Table
from belbench.sources.file_kinds import suffix_of

SNIFFED_LINES = 400
SUMMARY_WORDS = ("total", "sum", "mean", "average")
# A comma that cannot be grouping thousands: 0,125 or 1234,567 or 1,5.
SURE_DECIMAL_COMMA = re.compile(r"(^\W?0?|\d{4}|\.\d{3}),|,(\d{0,2}|\d{4,})([eE].*)?$|[eE]")
_BATCH_CELLS = 400_000


def read_lines(path: Path, encoding: str | None) -> list[str]:
    return list(_lines(path, encoding))


def _lines(
    path: Path, encoding: str | None, decimal: str | None = None, sheet: str | None = None
) -> Iterator[str]:
    if path.is_file():
        limits.check_file_size(path, limits.MAX_TEXT_BYTES)
    if suffix_of(path) in (".xlsx", ".xlsm"):
        return sheet_lines(path, sheet, decimal)
    return stream_lines(path, encoding)


def read_table(
    path: Path, encoding: str | None = None, decimal: str | None = None, sheet: str | None = None
) -> Table:
    """Read a table that has numbers in at least one column, from text or an Excel sheet."""
    lines = _lines(path, encoding, decimal, sheet)
    first = list(islice(lines, SNIFFED_LINES)) or [""]
    limits.check_shape(path, max(map(first[0].count, "\t;,")))
    layout = find_layout(first, decimal)
    if layout is None:
        raise BelbenchError(
            f"{path}: no rows of numbers were found. Save it as a table with a line of column "
            "names and then one row per sample or event."
        )
    return parse_table(path, chain(first, lines), layout, decimal)


def parse_table(path: Path, lines: Iterable[str], layout: Layout, decimal: str | None) -> Table:
    if layout.filled == len(layout.header) + 1 > 1:
        layout.filled -= 1  # an unnamed last column may begin only with the first marker
    notes: list[str] = []
    batches = _batches(lines, layout, notes)
    if not (first := next(batches, None)):
        raise BelbenchError(f"{path}: has no rows under its header. Export the data again.")
    decimal = decimal or _decimal_mark(path, first, layout.delimiter)

    def parse(rows: dict[int, str]) -> pd.DataFrame:
        cells = _parse_rows(path, rows, layout.delimiter, decimal)
        _refuse_short_rows(path, cells, rows, layout)
        return cells

    cells = gather(path, parse(first), map(parse, batches), decimal)
    return Table(path, _named(path, cells, layout.header), layout, decimal, notes)


def _batches(lines: Iterable[str], layout: Layout, notes: list[str]) -> Iterator[dict[int, str]]:
    """Yield the rows of data by line number. The last batch is long enough to hold any footer."""
    numbered = islice(enumerate(lines, start=1), layout.start, None)
    size = _BATCH_CELLS // max(layout.filled, len(layout.header), 1) + 1
    held: dict[int, str] = {}
    while batch := list(islice(numbered, size)):
        rows = {
            number: line
            for number, line in batch
            if line[:1].isdigit() or not (BLANK.fullmatch(line) or is_comment(line))
        }
        if held and len(rows) > size / 2:
            yield held
            held = rows
        else:
            held |= rows
    notes += _drop_ending(held, layout)
    if held:
        yield held


def _drop_ending(rows: dict[int, str], layout: Layout) -> list[str]:
    """Remove a footer, and the row that was being written when the recording stopped."""
    dropped = []
    while rows and layout.filled:
        last = next(reversed(rows))
        cells = split(rows[last], layout.delimiter)
        is_footer = not any(map(is_number, cells)) and sum(map(bool, cells)) == 1
        is_summary = layout.filled > 2 and cells[0].lower() in SUMMARY_WORDS
        if len(cells) >= layout.filled and not (is_footer or is_summary):
            break
        dropped.append(last)
        del rows[last]
    return (
        [f"Left out as a footer or incomplete: line {dropped[-1]} to the end."] if dropped else []
    )


def _decimal_mark(path: Path, rows: dict[int, str], delimiter: str) -> str:
    spread = list(rows)[:: len(rows) // SNIFFED_LINES + 1]
    numbers = [(n, cell) for n in spread for cell in split(rows[n], delimiter) if is_number(cell)]
    commas = [(n, cell) for n, cell in numbers if cell.rfind(",") > cell.rfind(".")]
    commas = [(n, cell) for n, cell in commas if cell.count(",") == 1]
    points = sum(cell.count(".") == 1 and cell.find(".") > cell.rfind(",") for _, cell in numbers)
    if len(commas) <= points:
        return "."
    if delimiter == ";" or any(SURE_DECIMAL_COMMA.search(cell) for _, cell in commas):
        return ","
    raise BelbenchError(
        f"{path}, line {commas[0][0]}: the comma in '{commas[0][1]}' may mark decimals or "
        'thousands. Set `decimal` to ",", or save the numbers without thousands separators.'
    )


def _parse_rows(path: Path, rows: dict[int, str], delimiter: str, decimal: str) -> pd.DataFrame:
    spaced = delimiter == SPACES
    width = 1 + max(len(row.split()) if spaced else row.count(delimiter) for row in rows.values())
    limits.check_shape(path, width - 1, len(rows))
    for number, row in rows.items():
        if '"' in row and row.count('"') % 2:
            raise BelbenchError(
                f"{path}, line {number}: a quotation mark is not closed. Close or remove it, and "
                "keep each row on one line."
            )
    cells = pd.read_csv(
        io.BytesIO("\n".join(rows.values()).encode()),
        sep=r"\s+" if spaced else delimiter,
        names=range(width),
        decimal=decimal,
        skipinitialspace=True,
        na_values=MISSING,
        keep_default_na=False,
        low_memory=False,
    )
    return cells.set_axis(list(rows))


def _refuse_short_rows(
    path: Path, cells: pd.DataFrame, rows: dict[int, str], layout: Layout
) -> None:
    """A row that lacks a cell would put its other values in the wrong columns."""
    if not 0 < layout.filled <= cells.shape[1]:
        return
    for number in cells.index[cells[layout.filled - 1].isna()]:
        if (count := len(split(rows[number], layout.delimiter))) < layout.filled:
            raise BelbenchError(
                f"{path}, line {number}: '{rows[number][:40]}' has {count} cells where other rows "
                f"have at least {layout.filled}. Complete the row, or remove it."
            )


def _has_unnamed_markers(cells: pd.DataFrame, header: list[str], used: int) -> bool:
    """Some recorders add markers to the rows and not to the header. A stray comma is no marker."""
    extra = cells[used - 1]
    if used != len(header) + 1 or matching(header, MARKER_NAMES) or extra.dtype.kind not in "if":
        return False
    return extra.count() > 1 and (is_marker_like(extra.to_numpy()) or not extra.any())


def _named(path: Path, cells: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    used = 1 + int(max(np.flatnonzero(cells.notna().any()), default=0))
    named = 1 + max((i for i, name in enumerate(header) if name), default=-1)
    if header and used > len(header) and not _has_unnamed_markers(cells, header, used):
        extra = cells[used - 1].dropna()
        raise BelbenchError(
            f"{path}, line {extra.index[0]}: '{extra.iloc[0]}' is in column {used}, but the header "
            f"names {named}. Name every column; with decimal commas, separate cells by semicolons."
        )
    width = max(used, named)
    names = [*header, *[""] * width][:width]
    numbered = (name or f"column {i}" for i, name in enumerate(names, start=1))
    return cells.reindex(columns=range(width)).set_axis(unique(numbered), axis="columns")

"""Tables laid out as papers lay them out, and their LaTeX."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

LATEX_WORDS = {
    "\\": "textbackslash",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
}


@dataclass
class Cell:
    section: str  # rows of one section stand under its name
    row: str
    heading: str  # columns of one heading stand under it
    column: str
    text: str
    value: float = np.nan  # the highest in a contest is marked; NaN takes no part


@dataclass
class Grid:
    """A table as it is shown."""

    header: list[str]
    rows: list[list[str]]
    headings: list[tuple[str, int]]  # above the header, each with the number of columns it spans
    sections: dict[int, str]  # by the row that it begins with
    best: list[tuple[int, int]]


def percent(
    section: str, row: str, heading: str, column: str, value: float, competes: bool = True
) -> Cell:
    text = "" if pd.isna(value) else f"{100 * value:.1f}"
    return Cell(section, row, heading, column, text, value if competes else np.nan)


def _spans(names: Iterable[str]) -> list[tuple[str, int]]:
    return [(name, len(list(group))) for name, group in groupby(names)]


def _sections(names: Iterable[str]) -> dict[int, str]:
    spans = _spans(names)
    starts = np.cumsum([0] + [count for _, count in spans]).tolist()
    return {start: name for start, (name, _) in zip(starts, spans, strict=False) if name}


def _grouped(keys: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """In order of appearance, but with those that share their first part together."""
    unique = list(dict.fromkeys(keys))
    firsts = list(dict.fromkeys(first for first, _ in unique))
    return sorted(unique, key=lambda key: firsts.index(key[0]))


def paper_layout(
    cells: list[Cell], row_title: str, contest: tuple[str, ...] = ("section", "row")
) -> Grid:
    """`contest` names what the cells that compete have in common."""
    rows = _grouped((cell.section, cell.row) for cell in cells)
    columns = _grouped((cell.heading, cell.column) for cell in cells)
    texts = [[name, *[""] * len(columns)] for _, name in rows]
    contests: dict[tuple, list[tuple[float, tuple[int, int]]]] = {}
    for cell in cells:
        place = rows.index((cell.section, cell.row)), 1 + columns.index((cell.heading, cell.column))
        texts[place[0]][place[1]] = cell.text
        if not np.isnan(cell.value):
            key = tuple(getattr(cell, name) for name in contest)
            contests.setdefault(key, []).append((round(cell.value, 3), place))
    best = [
        place
        for entries in contests.values()
        for value, place in entries
        if value == max(entries)[0] > min(entries)[0]
    ]
    headings = _spans(["", *(heading for heading, _ in columns)])
    header = [row_title, *(name for _, name in columns)]
    return Grid(header, texts, headings * (len(headings) > 1), _sections(s for s, _ in rows), best)


def plain_layout(table: pd.DataFrame, section: str | None = None) -> Grid:
    """`section` is a column whose values head the rows instead."""

    def text(value: Any) -> str:
        return "" if pd.isna(value) else f"{value:.1f}" if isinstance(value, float) else str(value)

    shown = table if section is None else table.drop(columns=section)
    rows = [list(map(text, row)) for row in shown.itertuples(index=False)]
    return Grid(
        list(map(str, shown.columns)),
        rows,
        [],
        {} if section is None else _sections(table[section]),
        [],
    )


def _escape(text: str) -> str:
    def escape(match: re.Match[str]) -> str:
        return f"\\{LATEX_WORDS[match[0]]}{{}}" if match[0] in LATEX_WORDS else f"\\{match[0]}"

    return re.sub(r"[\\~^<>&%$#_{}]", escape, text)


def to_latex(grid: Grid, caption: str) -> str:
    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def span(text: str, count: int, alignment: str) -> str:
        return rf"\multicolumn{{{count}}}{{{alignment}}}{{{text}}}"

    width = len(grid.header)
    head = [line(span(_escape(text), count, "c") for text, count in grid.headings)] * bool(
        grid.headings
    )
    # The braces keep a leading [ or * from being read as part of the line break before it.
    head.append("{}" + line(map(_escape, grid.header)))
    body = []
    for number, row in enumerate(grid.rows):
        if number in grid.sections:
            body.append(line([span(rf"\textit{{{_escape(grid.sections[number])}}}", width, "l")]))
        cells = enumerate(map(_escape, row))
        body.append(
            "{}" + line(rf"\textbf{{{c}}}" if (number, i) in grid.best else c for i, c in cells)
        )
    lines = [
        r"\begin{table}",
        rf"\caption{{{_escape(caption)}}}",
        rf"\begin{{tabular}}{{{'l' * width}}}",
        *(r"\hline", *head, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"

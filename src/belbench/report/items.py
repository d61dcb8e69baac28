"""What a page is made of, and writing each piece in all its formats."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.figure
import pandas as pd

from belbench.data.files import atomic
from belbench.data.tables import to_csv
from belbench.report.style import mark_simulated

LATEX_WORDS = {
    "\\": "textbackslash",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
}


@dataclass
class Finding:
    """A sentence computed from the results."""

    text: str


@dataclass
class Figure:
    name: str
    title: str
    caption: str
    figure: matplotlib.figure.Figure
    data: pd.DataFrame
    mirrors: str = ""  # the paper's figure or table, such as "Figure 5"


@dataclass
class Table:
    name: str
    title: str
    caption: str
    shown: pd.DataFrame
    mirrors: str = ""
    data: pd.DataFrame | None = None  # for the CSV, where cells as shown hold several numbers


Item = Finding | Figure | Table


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.1f}" if isinstance(value, float) else str(value)


def _escape_latex(text: str) -> str:
    def escape(match: re.Match[str]) -> str:
        return f"\\{LATEX_WORDS[match[0]]}{{}}" if match[0] in LATEX_WORDS else f"\\{match[0]}"

    return re.sub(r"[\\~^<>&%$#_{}]", escape, text)


def to_latex(header: list[str], rows: list[list[str]], caption: str) -> str:
    # The braces keep a leading [ or * from being read as part of the line break before it.
    head, *body = ("{}" + " & ".join(map(_escape_latex, row)) + r" \\" for row in [header, *rows])
    lines = [
        r"\begin{table}",
        rf"\caption{{{_escape_latex(caption)}}}",
        rf"\begin{{tabular}}{{{'l' * len(header)}}}",
        *(r"\hline", head, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _write(item: Figure | Table, folder: Path, simulated: bool) -> dict[str, Any]:
    stem, title = folder / item.name, "SIMULATED: " * simulated + item.title
    mirrors = f" Mirrors {item.mirrors}." if item.mirrors else ""
    entry = {"name": item.name, "title": title, "caption": item.caption + mirrors}
    data = item.shown if isinstance(item, Table) and item.data is None else item.data
    assert data is not None
    marked = data.assign(data="SIMULATED") if simulated else data
    stem.with_suffix(".csv").write_text(to_csv(marked, "%.6g"), encoding="utf-8")
    # Literal text, for the caption in `snakemake --report`.
    caption = re.sub(r"([^\w\s]|_)", r"\\\1", " ".join(f"{title}. {entry['caption']}".split()))
    stem.with_suffix(".rst").write_text(caption + "\n", encoding="utf-8")
    if isinstance(item, Table):
        header = list(map(str, item.shown.columns))
        rows = [list(map(_cell, row)) for row in item.shown.itertuples(index=False)]
        latex = to_latex(header, rows, f"{title}. {entry['caption']}")
        stem.with_suffix(".tex").write_text(latex, encoding="utf-8")
        return entry | {"kind": "table", "header": header, "rows": rows}
    if simulated:
        mark_simulated(item.figure)
    item.figure.savefig(stem.with_suffix(".png"), pil_kwargs={"compress_level": 3})
    item.figure.set_layout_engine("none")  # laid out already
    item.figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})
    width, height = map(round, item.figure.bbox.size)
    return entry | {"kind": "figure", "width": width, "height": height}


def write_items(items: Iterable[Item], folder: Path, simulated: bool, **facts: Any) -> None:
    """Write each item, and `items.json`, which the page is made from."""
    with atomic(folder) as draft:
        draft.mkdir()
        entries, findings = [], []
        for item in items:
            if isinstance(item, Finding):
                findings.append(item.text)
            else:
                entries.append(_write(item, draft, simulated))
        content = facts | {"entries": entries, "findings": findings, "simulated": simulated}
        (draft / "items.json").write_text(json.dumps(content))

"""What a page is made of, and writing each piece in all its formats."""

import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import matplotlib.figure
import pandas as pd

from belbench.data.files import atomic
from belbench.data.tables import to_csv
from belbench.report.style import mark_simulated
from belbench.report.tables import Grid, plain_layout, to_latex


@dataclass
class Finding:
    """A sentence computed from the results."""

    text: str
    kind: str = "finding"  # or an `answer` to the paper's question, or a `warning`


@dataclass
class Figure:
    name: str
    title: str
    caption: str
    figure: matplotlib.figure.Figure
    data: pd.DataFrame
    mirrors: str = ""  # the paper's figure or table, such as "Figure 5"
    front: str = (
        ""  # the front page shows it too: as the `key` figure, or for the user's `own` data
    )


@dataclass
class Table:
    name: str
    title: str
    caption: str
    data: pd.DataFrame  # for the CSV
    mirrors: str = ""
    shown: Grid | None = None  # None: the data as it is


Item = Finding | Figure | Table


def _save(figure: matplotlib.figure.Figure, stem: Path) -> None:
    # Laid out once for both formats, which saves 4% of the quick run.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(stem.with_suffix(".png"))
    figure.savefig(stem.with_suffix(".pdf"), metadata={"CreationDate": None})


def _write(item: Figure | Table, folder: Path, simulated: bool) -> dict[str, Any]:
    stem, title = folder / item.name, "SIMULATED: " * simulated + item.title
    mirrors = f" Mirrors {item.mirrors}." if item.mirrors else ""
    entry = {"name": item.name, "title": title, "caption": item.caption + mirrors}
    marked = item.data.assign(data="SIMULATED") if simulated else item.data
    stem.with_suffix(".csv").write_text(to_csv(marked, "%.6g"), encoding="utf-8")
    # Literal text, for the caption in `snakemake --report`.
    caption = re.sub(r"([^\w\s]|_)", r"\\\1", " ".join(f"{title}. {entry['caption']}".split()))
    stem.with_suffix(".rst").write_text(caption + "\n", encoding="utf-8")
    if isinstance(item, Table):
        grid = item.shown or plain_layout(item.data)
        latex = to_latex(grid, f"{title}. {entry['caption']}")
        stem.with_suffix(".tex").write_text(latex, encoding="utf-8")
        return entry | {"kind": "table", "front": ""} | asdict(grid)
    if simulated:
        mark_simulated(item.figure)
    _save(item.figure, stem)
    width, height = map(round, item.figure.bbox.size)
    return entry | {"kind": "figure", "front": item.front, "width": width, "height": height}


def write_items(items: Iterable[Item], folder: Path, simulated: bool, **facts: Any) -> None:
    """Write each item, and `items.json`, which the page is made from."""
    with atomic(folder) as draft:
        draft.mkdir()
        content: dict[str, list] = {"entries": [], "answers": [], "findings": [], "warnings": []}
        for item in items:
            if isinstance(item, Finding):
                content[f"{item.kind}s"].append(item.text)
            else:
                content["entries"].append(_write(item, draft, simulated))
        (draft / "items.json").write_text(json.dumps(facts | content | {"simulated": simulated}))

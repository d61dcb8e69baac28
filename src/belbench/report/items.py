"""What a page is made of, and writing each piece in all its formats."""

import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.transforms import Bbox

from belbench.data.files import atomic
from belbench.data.tables import to_csv
from belbench.report.style import mark_simulated
from belbench.report.tables import Grid, plain_layout, to_latex

MARGIN = 0.025  # inches


@dataclass
class Finding:
    """A sentence computed from the results."""

    text: str
    kind: str = "finding"  # or an `answer` to the paper's question, a `warning` or a `control`


@dataclass
class Figure:
    name: str
    title: str
    caption: str
    figure: matplotlib.figure.Figure
    data: pd.DataFrame
    mirrors: str = ""  # the paper's figure or table, such as "Figure 5"
    # The front page shows the `key` figure too, and those of the user's `own` data. The `brain`
    # figure stands in the section on the controls.
    front: str = ""


@dataclass
class Table:
    name: str
    title: str
    caption: str
    data: pd.DataFrame  # for the CSV
    mirrors: str = ""
    shown: Grid | None = None  # None: the data as it is
    is_folded: bool = False  # one click away, as it grows with the number of people


Item = Finding | Figure | Table


def _save(figure: matplotlib.figure.Figure, stem: Path) -> Bbox:
    """Return what was saved, in inches: the figure, and any long name that juts out of it."""
    # Laid out once for both formats, which saves 4% of the quick run.
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)
    frame = Bbox.union([figure.bbox_inches, figure.get_tightbbox().padded(MARGIN)])
    wider = None if np.allclose(frame.extents, figure.bbox_inches.extents) else frame
    figure.savefig(stem.with_suffix(".png"), bbox_inches=wider, dpi=figure.dpi)
    figure.savefig(stem.with_suffix(".pdf"), bbox_inches=wider, metadata={"CreationDate": None})
    return frame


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
        return entry | {"kind": "table", "front": "", "is_folded": item.is_folded} | asdict(grid)
    if simulated:
        mark_simulated(item.figure)
    width, height = (round(inches * item.figure.dpi) for inches in _save(item.figure, stem).size)
    return entry | {"kind": "figure", "front": item.front, "width": width, "height": height}


def write_items(items: Iterable[Item], folder: Path, simulated: bool, **facts: Any) -> None:
    """Write each item, and `items.json`, which the page is made from."""
    with atomic(folder) as draft:
        draft.mkdir()
        content: dict[str, list] = {
            name: [] for name in ("entries", "answers", "findings", "warnings", "controls")
        }
        for item in items:
            if isinstance(item, Finding):
                content[f"{item.kind}s"].append(item.text)
            else:
                content["entries"].append(_write(item, draft, simulated))
        (draft / "items.json").write_text(json.dumps(facts | content | {"simulated": simulated}))

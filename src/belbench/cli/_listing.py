"""The table that `belbench datasets` prints."""

import csv

from belbench.config.datasets import PublicDataset
from belbench.config.loading import load_settings
from belbench.config.moabb_datasets import PARADIGMS, status_of
from belbench.data.moabb_access import NOT_INSTALLED, location

HEADINGS = ["name", "from", "paradigm", "subjects", "channels", "classes", "status"]


def _ours() -> list[list[str]]:
    return [
        [
            name,
            "belbench",
            dataset.paradigm,
            str(dataset.last_subject or len(dataset.subjects)),
            str(dataset.channel_count),
            str(len(dataset.classes)),
            "run on simulated files" if name == "epfl" else "run",
        ]
        for name, dataset in load_settings().datasets.items()
        if isinstance(dataset, PublicDataset)
    ]


def _moabbs() -> list[list[str]]:
    """From the tables that MOABB ships, which spares importing it."""
    rows, folder = [], location()
    for table in sorted(folder.glob("datasets/summary_*.csv")) if folder else ():
        paradigm = table.stem.removeprefix("summary_").replace("imagined_speech", "imagery")
        for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
            classes = row.get("#Classes") or row.get("#Trial classes") or "2"
            shown = paradigm + "*" * (paradigm not in (*PARADIGMS, "ssvep"))
            sizes, status = (
                (row["#Subj"], row["#Chan"], classes),
                status_of(row["Dataset"], paradigm),
            )
            rows.append([row["Dataset"], "MOABB", shown, *sizes, status])
    return rows


def listing(words: list[str]) -> list[str]:
    """Return the lines for the datasets whose name, source or paradigm holds every word."""
    rows = [
        row
        for row in [*_ours(), *_moabbs()]
        if all(word.casefold() in " ".join(row[:3]).casefold() for word in words)
    ]
    widths = [max(map(len, column)) for column in zip(HEADINGS, *rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in [HEADINGS, *rows]]
    lines = lines if rows else [f"No dataset matches: {' '.join(words)}"]
    if any(row[2].endswith("*") for row in rows):
        lines.append("* belbench ships no pipeline for this paradigm.")
    if any(row[-1].startswith("read") for row in rows):
        lines.append("read: its loader was read against belbench, but it has not been run.")
    return lines + [NOT_INSTALLED] * (location() is None)

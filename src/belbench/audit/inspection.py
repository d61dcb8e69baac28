"""Describing a recording, an artefact or a model in text."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belbench.audit.records import Records, results_folder_of
from belbench.data import artefacts
from belbench.data.files import sha256
from belbench.data.notes import is_warning
from belbench.data.run import Run
from belbench.sources.markers import describe_spans
from belbench.sources.quality import assess, timing_doubts

MOST_MARKERS, MOST_INPUTS, HEAD_LINES = 30, 6, 12
SHOWN_ELSEWHERE = {"inputs", "history", "reading", "sources", "recordings"}


def describe_runs(runs: list[Run]) -> Iterator[str]:
    first, samples = runs[0], sum(run.signal.shape[1] for run in runs)
    counts = pd.concat([run.events for run in runs]).marker.value_counts()
    quality = assess([run.signal for run in runs if run.channels == first.channels], first.channels)
    yield from ["SIMULATED"] * first.simulated
    yield f"Channels: {len(first.channels)}: {', '.join(first.channels)}"
    yield f"Rate:     {first.rate:g} Hz"
    pieces = f"{len(runs)} {'trial' if first.is_trial else 'run'}(s)"
    yield f"Duration: {samples / first.rate:.1f} s ({samples:,} samples in {pieces})"
    if first.is_trial and len(first.events):
        yield _describe_trials(runs)
    yield f"Units:    {first.source_unit}, read as µV"
    yield f"Markers:  {counts.sum()} events" if len(counts) else "Markers:  none"
    yield from (f"  {marker}: {count}" for marker, count in counts.head(MOST_MARKERS).items())
    if len(counts) > MOST_MARKERS:
        yield f"  and {len(counts) - MOST_MARKERS} other markers"
    if missing := sum(int(np.isnan(run.signal).any(axis=0).sum()) for run in runs):
        yield f"Missing:  {missing:,} samples"
    if noisy := quality["noisy_channels"]:
        yield f"Noisy:    {', '.join(noisy)}"
    if bad := dict.fromkeys(name for run in runs for name in run.bad_channels):
        yield f"Bad channels: {', '.join(bad)}"
    if spans := [span for run in runs for span in run.bad_spans]:
        yield f"Bad marks: {describe_spans(spans)}"
    notes = dict.fromkeys(
        [*(note for run in runs for note in run.notes), *quality["notes"], *timing_doubts(runs)]
    )
    yield from (f"Note: {note}" for note in notes if not is_warning(note))
    yield from filter(is_warning, notes)


def _describe_trials(trials: list[Run]) -> str:
    timed = [(run.events.onset.iloc[0], run) for run in trials if len(run.events)]
    start = max(0.0 - zero for zero, _ in timed)
    stop = min(run.signal.shape[1] / run.rate - zero for zero, run in timed)
    return f"Trials:   {len(trials)}, already cut, from {start:.3g} to {stop:.3g} s after the event"


def _attributes(attrs: dict[str, Any]) -> Iterator[str]:
    yield from ["SIMULATED"] * attrs.get("simulated", 0)
    yield "Attributes:"
    yield from (f"    {key}: {value}" for key, value in attrs.items() if key not in SHOWN_ELSEWHERE)


def describe_result(path: Path, trust: tuple[str, ...] = ()) -> Iterator[str]:
    if path.suffix == ".nc":
        with artefacts.open_lazily(path) as data:
            yield repr(data.drop_attrs(deep=False))
            yield from _attributes(data.attrs)
    elif path.suffix == ".skops":
        from belbench.evaluation.saved_model import load_model

        model = load_model(path, trust)
        yield f"Model: {model.estimator!r}"
        yield f"Chain: {' > '.join(entry['step'] for entry in model.about['history'])}"
        yield from _attributes(model.about)
    elif path.suffix in (".csv", ".json", ".tex"):
        lines = path.read_text(encoding="utf-8").splitlines()
        yield from (line[:200] for line in lines[:HEAD_LINES])
        yield f"({len(lines):,} lines)"


def _ancestry(
    records: Records, name: str, digest: str, seen: set[str], depth: int = 0
) -> Iterator[str]:
    if name in seen:
        return
    seen.add(name)
    indent, record = "  " * depth, records.by_output.get(name)
    if record is None or not record["inputs"]:
        yield f"{indent}{name}  sha256 {digest}"
        return
    settings = {key: value for key, value in record["parameters"].items() if key != "files"}
    yield f"{indent}{name}  sha256 {digest[:12]}  {record['step']} {json.dumps(settings)[:150]}"
    for number, (source, sha) in enumerate(record["inputs"].items()):
        if number >= MOST_INPUTS and source in records.by_output:
            yield f"{indent}  and {len(record['inputs']) - number} more inputs"
            break
        yield from _ancestry(records, source, sha, seen, depth + 1)


def lineage(path: Path) -> list[str]:
    """Trace a result back to the recordings' checksums; empty if the file is not a result."""
    if folder := results_folder_of(path):
        records = Records(folder)
        for name, record in records.by_output.items():
            if name.endswith(path.name) and records.locate(name).resolve() == path.resolve():
                digest = record["outputs"][name]
                lines = ["Lineage:", *_ancestry(records, name, digest, set(), 1)]
                if sha256(path) != digest:
                    lines.append("ALTERED: the file is not the one that was recorded.")
                return lines
    if path.suffix == ".nc":
        with artefacts.open_lazily(path) as data:
            steps = [
                f"  {entry['step']} {entry['settings']}" for entry in data.attrs.get("history", [])
            ]
            sources = [
                f"  {name}  sha256 {sha}" for name, sha in data.attrs.get("sources", {}).items()
            ]
        return [
            "Lineage (from the file itself, as it is not in its results folder):",
            *steps[::-1],
            *sources,
        ]
    return []

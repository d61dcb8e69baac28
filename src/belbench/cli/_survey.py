"""A look at the first few recordings, for `belbench init`. A failure is one more finding."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from belbench.cli._task import Sample
from belbench.cli._yaml_text import quoted
from belbench.config.recordings import ReadOptions
from belbench.errors import BelbenchError
from belbench.sources.any_file import read_any
from belbench.sources.discovery import RecordingFile
from belbench.sources.quality import assess

MOST_MARKERS = 40


@dataclass
class Survey:
    facts: list[str]
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    sample: Sample | None = None


def survey(files: Sequence[RecordingFile], options: ReadOptions, most: int) -> Survey:
    subjects, sessions = {f.subject for f in files}, {f.session for f in files}
    counted = f"{len(files)} recording(s): {len(subjects)} subject(s), {len(sessions)} session(s)"
    found, samples, count = Survey([f"Found {counted}."]), list[Sample](), 0
    for file in files[:most]:
        try:
            runs = read_any(Path(file.path), options.model_copy(update={"events": file.events}))
        except BelbenchError as error:
            found.problems.append(str(error))
            continue
        first = runs[0]
        if not samples:
            found.facts = [
                f"Found {counted}, {first.rate:g} Hz.",
                f"Channels: {', '.join(first.channels)}",
            ]
            alike = [run.signal for run in runs if run.channels == first.channels]
            found.notes = [*first.notes, *assess(alike, first.channels)["notes"]]
        sample = Sample.of(runs)
        sample.events["run"] += count
        count += len(runs)
        samples.append(sample)
    if samples:
        events = pd.concat([sample.events for sample in samples], ignore_index=True)
        found.sample = Sample(events, all(sample.are_trials for sample in samples))
        counts = events.marker.value_counts()
        listed = ", ".join(f"{quoted(m)} x {n}" for m, n in counts.head(MOST_MARKERS).items())
        more = f" and {len(counts) - MOST_MARKERS} more" * (len(counts) > MOST_MARKERS)
        found.facts.append(f"Markers in the first {len(samples)} file(s): {listed or 'none'}{more}")
    return found

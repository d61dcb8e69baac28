"""A look at the recordings, for `belbench init`. A failure is one more finding."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from belbench.cli._guessing.flickers import spectra
from belbench.cli._guessing.task import Sample, Task, guess_task
from belbench.cli._guessing.yaml_text import quoted
from belbench.config.recordings import ReadOptions
from belbench.data.notes import is_warning, pattern_of
from belbench.data.run import Run
from belbench.errors import BelbenchError
from belbench.sources.any_file import read
from belbench.sources.discovery import RecordingFile
from belbench.sources.quality import assess, timing_doubts

MOST_MARKERS = 40


@dataclass
class Survey:
    runs: dict[RecordingFile, list[Run]] = field(default_factory=dict)  # one channel of each
    channels: list[str] = field(default_factory=list)  # of the first file
    lacking: set[str] = field(default_factory=set)  # those of them that another file has not
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    sample: Sample | None = None
    task: Task = field(default_factory=lambda: Task(ground="No markers could be read."))

    def facts(self, files: Sequence[RecordingFile]) -> list[str]:
        subjects, sessions = {f.subject for f in files}, {f.session for f in files}
        found = f"{len(files)} recording(s): {len(subjects)} subject(s), {len(sessions)} session(s)"
        if not self.sample:
            return [f"Found {found}."]
        counts = self.sample.events.marker.value_counts()
        listed = ", ".join(f"{quoted(m)} x {n}" for m, n in counts.head(MOST_MARKERS).items())
        more = f" and {len(counts) - MOST_MARKERS} more" * (len(counts) > MOST_MARKERS)
        return [
            f"Found {found}, {next(iter(self.runs.values()))[0].rate:g} Hz.",
            f"Channels: {', '.join(self.channels)}",
            f"Markers in {len(self.runs)} file(s): {listed or 'none'}{more}",
        ]


def survey(files: Sequence[RecordingFile], keys: dict[str, Any]) -> Survey:
    found, options = Survey(), {k: v for k, v in keys.items() if k in ReadOptions.model_fields}
    reading = {"options": options, "nearest": False, "reference": []}
    warnings: dict[str, str] = {}
    powers = []
    for file in files:
        try:
            runs = list(read(reading, [asdict(file)], None))
        except BelbenchError as error:
            found.problems.append(str(error))
            continue
        first = runs[0]
        alike = [run.signal for run in runs if run.channels == first.channels]
        notes = [*first.notes, *assess(alike, first.channels)["notes"], *timing_doubts(runs)]
        if not found.runs:
            found.channels, found.notes = first.channels, [n for n in notes if not is_warning(n)]
        found.lacking |= set(found.channels) - {*first.channels, *first.bad_channels}
        for note in filter(is_warning, notes):
            place = f" ({Path(file.path).name})" * (len(files) > 1)
            warnings.setdefault(pattern_of(note), note + place)
        powers += [each for run in runs for each in spectra(run)]
        found.runs[file] = list(map(_one_channel, runs))
    found.notes += warnings.values()
    if found.runs:
        found.sample = Sample.of([run for runs in found.runs.values() for run in runs])
        found.task = guess_task(found.sample, powers)
    return found


def _one_channel(run: Run) -> Run:
    """Their sum, which is missing wherever any is."""
    signal = run.signal[np.isfinite(run.signal).any(axis=1)].sum(axis=0, keepdims=True)
    return replace(run, signal=signal, channels=["Cz"], bad_channels=[])

"""Trying a starter config's trials and folds, so that what `init` writes will run."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from belbench.cli._guessing.survey import Survey
from belbench.config.loading import load_settings
from belbench.data.notes import is_warning
from belbench.data.run import Run
from belbench.errors import BelbenchError
from belbench.evaluation.folds import TRAIN, make_folds
from belbench.sources.conversion import to_recording
from belbench.sources.discovery import RecordingFile
from belbench.steps.chain import run_signal_step

# The strictest first. by_session falls back to runs, and then to so many folds of blocks.
CHOICES = [(name, folds) for name in ("by_session", "by_block") for folds in (5, 4, 3, 2)]
FEWEST_TRAINED = 2  # trials of each class


@dataclass
class Rehearsal:
    protocol: str = CHOICES[0][0]
    folds: int = CHOICES[0][1]
    failures: dict[str, str] = field(default_factory=dict)  # by subject
    warnings: list[str] = field(default_factory=list)


def rehearse(found: Survey) -> Rehearsal:
    """Return the first choice that works for the most subjects."""
    subjects: dict[str, dict[RecordingFile, list[Run]]] = {}
    for file, runs in found.runs.items():
        subjects.setdefault(file.subject, {})[file] = runs
    attempts = [Rehearsal(*choice) for choice in CHOICES]
    for subject, files in subjects.items():
        try:
            trials = _trials(found, files)
        except BelbenchError as error:
            for attempt in attempts:
                attempt.failures[subject] = str(error)
            continue
        for attempt in attempts:
            attempt.warnings += filter(is_warning, trials.notes)
            if failure := _failure(trials, list(files), attempt):
                attempt.failures[subject] = failure
    best = min(attempts, key=lambda attempt: len(attempt.failures))
    # The most lenient choice says best what a subject lacks.
    return replace(
        best, failures={s: attempts[-1].failures.get(s, why) for s, why in best.failures.items()}
    )


def _trials(found: Survey, files: dict[RecordingFile, list[Run]]) -> xr.Dataset:
    task = found.task
    runs = [
        replace(run, file=number, notes=[])
        for number, own in enumerate(files.values(), 1)
        for run in own
    ]
    data = to_recording(runs, dict(task.classes), list(dict.fromkeys(task.classes.values())))
    if len(set(data.event_label.values)) < 2:
        raise BelbenchError(
            "Each person needs trials of every class: belbench tells states apart, not people."
        )
    # What one made-up channel says about amplitudes and timing means nothing.
    data.attrs["notes"] = [note for note in data.notes if "class" in note]
    settings = load_settings({"pipelines": {task.pipeline: {"steps": task.steps}}})
    for name, step in settings.pipelines[task.pipeline].steps.items():
        if name != "reference":
            data = run_signal_step(data, name, step.model_dump())
    return data


def _failure(trials: xr.Dataset, files: list[RecordingFile], attempt: Rehearsal) -> str | None:
    split, folds = "block", attempt.folds
    sessions = len({file.session for file in files})
    if attempt.protocol == "by_session" and sessions > 1:
        split, folds = "session", sessions
    elif attempt.protocol == "by_session" and len(files) > 1 and not files[0].label:
        split, folds = "run", len(files)
    try:
        parts = make_folds(trials, split, folds)
    except BelbenchError as error:
        return str(error)
    labels = [parts.label.values[part == TRAIN] for part in parts["part"].values]
    fewest = min(np.bincount(label).min() for label in labels)
    return None if fewest >= FEWEST_TRAINED else "A class has too few trials to train on."

"""Fewer folds in a starter config, where a single short recording has too few blocks."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from belbench.config.pipelines import Protocol
from belbench.config.recordings import ReadOptions
from belbench.sources.any_file import read_any
from belbench.sources.conversion import to_recording
from belbench.sources.discovery import RecordingFile


def fewer_folds(
    files: Sequence[RecordingFile], options: ReadOptions, classes: dict[str, str]
) -> str:
    """Return the lines that lower `by_block`'s folds, or nothing if the usual number fits."""
    if len({file.subject for file in files}) < len(files):
        return ""  # sessions or runs are the folds
    counts, names = [], list(dict.fromkeys(classes.values()))
    for file in files:
        runs = read_any(Path(file.path), options.model_copy(update={"events": file.events}))
        recording = to_recording(runs, dict(classes), names)
        block, label = recording.event_block.values, recording.event_label.values
        counts += [len(np.unique(block[label == value])) for value in range(len(names))]
    if not 2 <= min(counts) < Protocol.model_fields["folds"].default:
        return ""
    return (
        f"\nprotocols:\n  # Warning: a recording has only {min(counts)} independent blocks of a "
        f"class, so there are as many folds.\n  by_block: {{folds: {min(counts)}}}\n"
    )

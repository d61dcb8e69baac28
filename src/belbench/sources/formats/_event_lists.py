"""Files of events that are no tables with a header: MNE's, and bare lists of labels."""

from pathlib import Path

import pandas as pd

from belbench.data.run import make_events
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources.formats._array_events import one_each
from belbench.sources.formats._packed import check_gzip
from belbench.sources.formats._trials import trial_events
from belbench.sources.formats._variables import load_variables
from belbench.sources.formats.events import marker_text
from belbench.sources.formats.file_kinds import suffix_of
from belbench.sources.formats.layout import is_comment, is_number
from belbench.sources.formats.parsing import read_lines
from belbench.sources.formats.source import Source


def mne_events(path: Path, source: Source) -> pd.DataFrame:
    """MNE counts samples from the start of the acquisition, which may precede the file's."""
    limits.check_file_size(path)
    if suffix_of(path) == ".fif.gz":
        check_gzip(path)
    if suffix_of(path).startswith(".fif"):
        import mne

        rows = [(row[0], row[2]) for row in mne.read_events(path, verbose="error").tolist()]
    elif suffix_of(path) == ".npy":
        rows = _array_rows(path)
    else:
        rows = _text_rows(path, source.options.encoding)
    rows = [(sample, code) for sample, code in rows if code]
    source.notes.append(f"Events were taken from {path.name}.")
    if source.is_cut and len(rows) == len(source.trial_starts):
        return trial_events(source, [code for _, code in rows])
    onsets = [(sample - source.first_sample) / source.clock.rate for sample, _ in rows]
    return make_events(onsets, [code for _, code in rows])


def _array_rows(path: Path) -> list[tuple[int, int]]:
    array = load_variables(path)["array"]
    if array.ndim != 2 or array.shape[1] != 3 or array.dtype.kind not in "iu":
        raise BelbenchError(
            f"{path}: an array of shape {array.shape} is not MNE's events, which are rows of three "
            "whole numbers. Save the events as a table with the columns 'sample' and 'marker'."
        )
    return [(row[0], row[2]) for row in array.tolist()]


def _text_rows(path: Path, encoding: str | None) -> list[tuple[int, int]]:
    rows = []
    for number, line in enumerate(read_lines(path, encoding), start=1):
        cells = [marker_text(cell) for cell in line.split()]
        if not cells or is_comment(line):
            continue
        if len(cells) not in (3, 4) or not (cells[0] + cells[-1]).isdecimal():
            raise BelbenchError(
                f"{path}, line {number}: '{line[:40]}' is not one of MNE's events: a sample, "
                "perhaps a time, the previous code and the code. Correct the line."
            )
        rows.append((int(cells[0]), int(cells[-1])))
    return rows


def labels_of_trials(path: Path, source: Source) -> list[str] | None:
    """Read a label for each trial from one array or one column; None for a wider table."""
    count = len(source.trial_starts)
    if suffix_of(path) in (".npy", ".npz", ".mat"):
        arrays = (one_each(value, count) for value in load_variables(path).values())
        fitting = [labels for labels in arrays if labels is not None]
        if len(fitting) != 1:
            raise BelbenchError(
                f"{path}: has {len(fitting)} arrays with a value for each of the {count} trials of "
                f"{source.path.name}. Save the labels in a file of their own."
            )
        labels = list(fitting[0])
    else:
        lines = [line.strip('" ') for line in read_lines(path, source.options.encoding)]
        lines = [line for line in lines if line and not is_comment(line)]
        if any(mark in line for line in lines for mark in ",;\t"):
            return None
        has_header = (
            len(lines) == count + 1 and not is_number(lines[0]) and lines[0] not in lines[1:]
        )
        labels = [float(line) if is_number(line) else line for line in lines[has_header:]]
        if len(labels) != count:
            raise BelbenchError(
                f"{path}: has {len(labels)} labels for the {count} trials of {source.path.name}. "
                "Give one line for each trial."
            )
    source.notes.append(f"The trials' labels were taken from {path.name}.")
    return list(map(marker_text, labels))

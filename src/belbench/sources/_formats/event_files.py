"""Files of events or of labels: tables, lists, arrays, MNE's and BciPy's."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.units import SECONDS_PER, parse_unit, split_unit
from belbench.errors import BelbenchError
from belbench.sources import file_kinds, limits
from belbench.sources._formats.arrays.lists import one_each
from belbench.sources._formats.arrays.variables import load_variables
from belbench.sources._formats.companions import BCIPY_EVENTS, MNE_EVENTS
from belbench.sources._formats.failures import explained
from belbench.sources._formats.names import EVENT_NAMES, key, marker_text, matching
from belbench.sources._formats.packed import check_gzip
from belbench.sources._formats.source import Basis, EventList, Times
from belbench.sources._formats.tables.layout import BLANK, is_comment, is_number
from belbench.sources._formats.tables.parsing import read_lines, read_table
from belbench.sources._formats.tables.table import Table

ONSET_NAMES = ("onset", "onsets", "onsettime", "start", "starttime", "seconds")
SAMPLE_NAMES = ("sample", "samples", "sampleindex", "samplenumber", "onsetsample")
STAMP_NAMES = ("timestamp", "timestamps", "time")
END_NAMES = ("end", "endtime", "stop", "stoptime", "offset")
BCIPY_LINE = re.compile(r".+ (offset(_correction)?|(non)?target|fixation|prompt) [-+.,\d]+")
BASES: dict[str, Basis] = {
    **dict.fromkeys(ONSET_NAMES, "seconds"),
    **dict.fromkeys(SAMPLE_NAMES, "samples"),
    **dict.fromkeys(STAMP_NAMES, "times"),
    **{"row": "rows", "counter": "counts", "latency": "latencies"},
}


def read_event_file(path: Path, options: ReadOptions) -> EventList:
    with explained(path):
        limits.check_file_size(path)
        suffix = file_kinds.suffix_of(path)
        if suffix in file_kinds._ARRAY_SUFFIXES:
            listed = _from_arrays(path)
        elif suffix.startswith(".fif"):
            import mne

            if suffix == ".fif.gz":
                check_gzip(path)
            listed = _of_mne(mne.read_events(path, verbose="error"))
        else:
            listed = _from_text(path, options)
    listed.name, listed.path = path.name, path
    return listed


def _of_mne(rows: NDArray) -> EventList:
    rows = rows[rows[:, -1] != 0]
    return EventList("", {"": pd.Series(rows[:, -1])}, [Times("acquired", rows[:, 0])], "")


def _from_arrays(path: Path) -> EventList:
    fields = {}
    for name, value in load_variables(path).items():
        if (labels := one_each(value, max(value.shape, default=1))) is not None:
            fields[name] = pd.Series(labels)
        elif value.ndim == 2 and value.shape[1] == 3 and value.dtype.kind in "iu":
            return _of_mne(value)
    return EventList("", fields)


def _from_text(path: Path, options: ReadOptions) -> EventList:
    every = {n: line.strip() for n, line in enumerate(read_lines(path, options.encoding), start=1)}
    # A speller's symbol may look like the start of a comment.
    flashes = {
        n: line.rsplit(maxsplit=2) for n, line in every.items() if BCIPY_LINE.fullmatch(line)
    }
    lines = {
        n: line for n, line in every.items() if not (BLANK.fullmatch(line) or is_comment(line))
    }
    if any("offset" in row[1] for row in flashes.values()) or (
        flashes and path.name == BCIPY_EVENTS
    ):
        rows = {number: line.rsplit(maxsplit=2) for number, line in lines.items()} | flashes
        return _of_bcipy(path, dict(sorted(rows.items())))
    if MNE_EVENTS.fullmatch(path.name):
        return _of_mne(np.array([_mne_row(path, *line) for line in lines.items()]).reshape(-1, 2))
    cells = [line.strip('" ') for line in lines.values()]
    if len(cells) == 1:
        cells = cells[0].translate({ord(mark): " " for mark in ",;\t\"'[]"}).split()
        if len(set(cells)) == len(cells) > 1 or key(cells[0]) in BASES:
            cells = []  # a header alone
    if not cells:
        return EventList("", {}, [Times("seconds", np.array([]))])
    is_wide = all(" " in cell and is_number(cell.split()[0]) for cell in cells[-3:])
    is_table = is_wide or any(mark in cell for cell in cells for mark in ",;\t|")
    if not (is_table or BASES.keys() & map(key, [cells[0], *cells[0].split()])):
        has_header = key(cells[0]) in EVENT_NAMES and cells[0] not in cells[1:]
        has_header |= not is_number(cells[0]) and all(map(is_number, cells[1:])) and len(cells) > 1
        labels = [float(cell) if is_number(cell) else cell for cell in cells[has_header:]]
        return EventList("", {"": pd.Series(labels)})
    return _from_table(read_table(path, options.encoding, options.decimal))


def _mne_row(path: Path, number: int, line: str) -> tuple[int, int]:
    cells = [marker_text(cell) for cell in line.split()]
    if len(cells) not in (3, 4) or not (cells[0] + cells[-1]).isdecimal():
        raise BelbenchError(
            f"{path}, line {number}: '{line[:40]}' is not one of MNE's events: a sample, "
            "perhaps a time, the previous code and the code. Correct the line."
        )
    return int(cells[0]), int(cells[-1])


def _of_bcipy(path: Path, rows: dict[int, list[str]]) -> EventList:
    """A line is a label, a type and a time. The EEG's offset makes that a time from its start."""
    for number, row in rows.items():
        if len(row) != 3 or row[1] == "offset_correction" or not is_number(row[2]):
            raise BelbenchError(
                f"{path}, line {number}: '{' '.join(row)[:40]}' is not a label, a type and a time, "
                "as BciPy 2 writes them. Save a table with the columns 'onset' and 'marker'."
            )
    table = pd.DataFrame(rows.values(), list(rows), ["label", "type", "time"])
    is_offset, times = table.type == "offset", table.time.str.replace(",", ".").astype(float)
    of_eeg = is_offset & table.label.str.fullmatch(r"starting_offset(_EEG)?", case=False)
    if not of_eeg.any():
        raise BelbenchError(
            f"{path}: has no starting_offset for the EEG, so its times cannot be placed. Add the "
            "line 'starting_offset offset -T', where T is the time of the first sample."
        )
    onsets = times[~is_offset].to_numpy() + times[of_eeg].iloc[0]
    fields = {name: table[name][~is_offset] for name in ("type", "label")}
    return EventList("", fields, [Times("seconds", onsets, "time")], "type")


def _from_table(table: Table) -> EventList:
    listed = EventList("", {name: table.values(name) for name in table.names})
    listed.notes = [f"{table.path.name}: {note}" for note in table.notes]
    first, *others = matching(table.names, BASES) or [""]
    if first:
        listed.times.append(_times(table, first))
    for name in others:
        with suppress(BelbenchError):
            listed.times.append(_times(table, name))
    for name in matching(table.names, ["duration"]):
        # EEGLAB counts durations in samples too, and they are of no use without the rate.
        is_counted = bool(first) and listed.times[0].basis == "latencies"
        listed.durations = 0.0 if is_counted else np.nan_to_num(_seconds(table, name))
    for name in matching(table.names, END_NAMES)[:1] if not np.any(listed.durations) else ():
        with suppress(BelbenchError):
            if first and listed.times[0].basis == "seconds":
                lengths = _seconds(table, name) - listed.times[0].values
                listed.durations = lengths if np.all(lengths > 0) else 0.0
    return listed


def _times(table: Table, name: str) -> Times:
    basis = BASES[key(name)]
    if basis in ("seconds", "times") or _unit(table, name):
        return Times("times" if basis == "times" else "seconds", _seconds(table, name), name)
    samples = table.numbers(name)
    for row in np.flatnonzero(samples % 1 > 0)[:1] if basis != "latencies" else ():
        raise BelbenchError(
            f"{table.path}, line {table.cells.index[row]}: {name} {samples[row]} is not a whole "
            "number. Remove any thousands separators, or name the column 'onset' if it holds "
            "seconds."
        )
    return Times(basis, samples, name)


def _unit(table: Table, name: str) -> float | None:
    in_row = dict(zip(table.names, map(parse_unit, table.layout.units), strict=False))
    return SECONDS_PER.get(split_unit(name)[1] or in_row.get(name) or "")


def _seconds(table: Table, name: str) -> NDArray[np.float64]:
    return table.numbers(name) * (_unit(table, name) or 1.0)

"""Tables beside a recording: an events table, and the list of channels in BIDS."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.run import NO_CODE, make_events
from belbench.data.units import SECONDS_PER, parse_unit, split_unit
from belbench.errors import BelbenchError
from belbench.sources.formats._cells import one_code_each
from belbench.sources.formats._companions import MNE_EVENTS
from belbench.sources.formats._event_lists import labels_of_trials, mne_events
from belbench.sources.formats._failures import explained
from belbench.sources.formats._placing import onsets_at
from belbench.sources.formats._trials import trial_events
from belbench.sources.formats.events import marker_text, whole_codes
from belbench.sources.formats.file_kinds import suffix_of
from belbench.sources.formats.layout import BLANK, Layout, split
from belbench.sources.formats.names import LABEL_NAMES, MARKER_NAMES, key, matching
from belbench.sources.formats.parsing import parse_table, read_lines, read_table
from belbench.sources.formats.source import Source, find_name
from belbench.sources.formats.table import Table

ONSET_NAMES = ("onset", "onsets", "onsettime", "start", "starttime", "seconds")
SAMPLE_NAMES = ("sample", "samples", "sampleindex", "samplenumber", "onsetsample")
STAMP_NAMES = ("timestamp", "timestamps", "time")
EVENT_NAMES = ("trialtype", *MARKER_NAMES, *LABEL_NAMES, "value", "description", "type", "name")


def table_events(path: Path, source: Source) -> pd.DataFrame:
    """Read an events table, whose columns the options `markers` and `codes` may name."""
    options = source.options
    with explained(path):
        if MNE_EVENTS.fullmatch(path.name):
            return mne_events(path, source)
        if source.is_cut and (labels := labels_of_trials(path, source)) is not None:
            return trial_events(source, labels)
        if suffix_of(path) == ".npy":
            return mne_events(path, source)
        lines = read_lines(path, options.encoding)
    if sum(not BLANK.fullmatch(line) for line in lines) < 2:
        return make_events()
    table = read_table(path, options.encoding, options.decimal)
    is_by_trial = _has_a_row_per_trial(table, source)
    onsets = source.clock.seconds(source.trial_starts) if is_by_trial else _onsets(table, source)
    markers = np.array([marker_text(value) for value in _markers(table, source)])
    durations = [_seconds(table, name) for name in matching(table.names, ["duration"])]
    codes: Any = np.full(len(onsets), NO_CODE)
    if isinstance(options.codes, str):
        codes = whole_codes(
            table.values(find_name(table.names, options.codes, "codes", path)), path
        )
    keep = np.isfinite(onsets) & (markers != "")
    source.notes += [f"{path.name}: {note}" for note in table.notes]
    if not keep.all():
        source.notes.append(f"{path.name}: {np.sum(~keep)} rows lack an onset or a marker.")
    lengths = np.nan_to_num(durations[0]) if durations else np.zeros(len(onsets))
    # A bad mark counts in whichever column it stands: BIDS has both `trial_type` and `value`.
    for name in matching(table.names, EVENT_NAMES):
        texts, timed = table.cells[name].map(marker_text).to_numpy(), np.isfinite(onsets)
        source.marks.append(make_events(onsets[timed], texts[timed], lengths[timed]))
    events = make_events(onsets[keep], markers[keep], lengths[keep], codes[keep])
    source.marks.append(events.copy())
    return events if is_by_trial else one_code_each(events, source.notes)


def _has_a_row_per_trial(table: Table, source: Source) -> bool:
    """Onsets count only if they fall one in each trial, and so are not from before the cutting."""
    if not (source.is_cut and len(table.cells) == len(source.trial_starts)):
        return False
    try:
        onsets = _onsets(table, source)
    except BelbenchError:
        return True
    owners = np.searchsorted(source.clock.seconds(source.trial_starts), onsets, side="right") - 1
    return not np.array_equal(owners, np.arange(len(owners)))


def _onsets(table: Table, source: Source) -> NDArray[np.float64]:
    found = matching(table.names, ONSET_NAMES + SAMPLE_NAMES + STAMP_NAMES)
    if not found:
        raise BelbenchError(
            f"{table.path}: has no column 'onset' (seconds) or 'sample' (counted from 0). "
            f"Put these names in its header, which has: {', '.join(table.names)}."
        )
    name, clock = found[0], source.clock
    onsets = (
        _samples(table, name) / clock.rate if key(name) in SAMPLE_NAMES else _seconds(table, name)
    )
    if key(name) in STAMP_NAMES and clock.stamps is not None:
        for scale in SECONDS_PER.values():
            if np.any((onsets * scale >= clock.stamps[0]) & (onsets * scale <= clock.stamps[-1])):
                onsets = onsets_at(source, onsets * scale)
                break
    end = clock.seconds(np.array([source.length - 1]))[0]
    outside = (onsets < 0) | (onsets > end)
    if outside.mean() > 0.5:
        row = outside.argmax()
        raise BelbenchError(
            f"{table.path}, line {table.cells.index[row]}: {name} {table.cells[name].iloc[row]}, "
            f"like most events, is outside the {end:.1f} s of {source.path.name}. Give 'onset' in "
            "seconds from the first sample, or name the column 'sample' or 'onset (ms)'."
        )
    return onsets


def _samples(table: Table, name: str) -> NDArray[np.float64]:
    samples = table.numbers(name)
    for line, sample in zip(table.cells.index, samples, strict=True):
        if sample % 1 > 0:
            raise BelbenchError(
                f"{table.path}, line {line}: {name} {sample} is not a whole number. Remove any "
                "thousands separators, or name the column 'onset' if it holds seconds."
            )
    return samples


def _seconds(table: Table, name: str) -> NDArray[np.float64]:
    in_row = dict(zip(table.names, map(parse_unit, table.layout.units), strict=False))
    unit = split_unit(name)[1] or in_row.get(name)
    return table.numbers(name) * SECONDS_PER.get(unit or "s", 1.0)


def _markers(table: Table, source: Source) -> pd.Series:
    if wanted := source.options.markers:
        return table.values(find_name(table.names, wanted, "markers", table.path))
    timing = matching(table.names, (*ONSET_NAMES, *SAMPLE_NAMES, *STAMP_NAMES, "duration"))
    others = [
        name for name in table.names if name not in timing and table.cells[name].notna().any()
    ]
    choices = matching(others, EVENT_NAMES)[:1] or others
    if len(choices) > 1:
        raise BelbenchError(
            f"{table.path}: it is not clear which column holds the markers. Set `markers` to one "
            f"of: {', '.join(choices)}."
        )
    if not choices:
        return pd.Series(["1"] * len(table.cells))
    source.notes.append(f"Events were taken from column {choices[0]} of {table.path.name}.")
    return table.values(choices[0])


def apply_channels_table(path: Path, source: Source) -> None:
    """Take channel types, and the units that the recording lacks, from a BIDS `channels.tsv`."""
    lines = read_lines(path, source.options.encoding)
    layout = Layout("\t", start=1, header=[key(name) for name in split(lines[0], "\t")])
    if not {"name", "type"} <= set(layout.header):
        raise BelbenchError(f"{path}: needs the tab-separated columns 'name' and 'type'. Add them.")
    rows = parse_table(path, lines, layout, ".").cells.map(marker_text).to_dict("records")
    listed = {row["name"]: row for row in rows if row["name"] in source.names}
    kinds = {name: row["type"].upper() for name, row in listed.items()}  # empty for n/a: unknown
    source.eeg = [
        name
        for name in source.names
        if (kinds[name] == "EEG" if kinds.get(name) else name in source.eeg)
    ]
    for name, row in listed.items():
        source.units[name] = source.units.get(name) or parse_unit(row.get("units", ""))
    source.bad_channels += [
        n for n, row in listed.items() if row.get("status", "").lower() == "bad"
    ]

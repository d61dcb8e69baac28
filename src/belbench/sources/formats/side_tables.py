"""Tables beside a recording: an events table, and the list of channels in BIDS."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.run import NO_CODE, make_events
from belbench.data.units import SECONDS_PER, parse_unit, split_unit
from belbench.errors import BelbenchError
from belbench.sources.formats.events import marker_text, whole_codes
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
    if sum(not BLANK.fullmatch(line) for line in read_lines(path, options.encoding)) < 2:
        return make_events()
    table = read_table(path, options.encoding, options.decimal)
    onsets = _onsets(table, source)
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
    lengths = np.nan_to_num(durations[0][keep]) if durations else 0.0
    return make_events(onsets[keep], markers[keep], lengths, codes[keep])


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
                onsets = clock.seconds_at(onsets * scale)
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
    source.eeg = [
        name
        for name in source.names
        if (listed[name]["type"].upper() == "EEG" if name in listed else name in source.eeg)
    ]
    for name, row in listed.items():
        source.units[name] = source.units.get(name) or parse_unit(row.get("units", ""))
    if bad := [name for name, row in listed.items() if row.get("status") == "bad"]:
        source.notes.append(f"{path.name} marks as bad: {', '.join(bad)}.")

"""Recordings saved as text: Muse, OpenBCI, Emotiv, and any table with a column per channel."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.units import MICROVOLTS_PER, parse_unit, split_unit
from belbench.sources._formats.nameless import is_marker_like, may_be_signal
from belbench.sources._formats.names import MARKER_NAMES, TIME_NAMES, eeg_columns, matching, unique
from belbench.sources._formats.source import Source, Times, annotations
from belbench.sources._formats.tables import openvibe, trial_rows
from belbench.sources._formats.tables.headerless import enobio_headings, guessed_headings
from belbench.sources._formats.tables.layout import is_number
from belbench.sources._formats.tables.parsing import read_table
from belbench.sources._formats.tables.table import Table
from belbench.sources.file_kinds import suffix_of

STATED_RATE = re.compile(
    r"(?<![a-z])(?:sampl(?:e|ing)[ _]?(?:rate|frequency)|sampling(?=\s*[:=])|s?rate|sfreq|fs)"
    r"""\s*(?:[(\[]hz[)\]])?[\s:=,;"]+(?:eeg_)?(\d+(?:\.\d+|,\d+(?=\s*k?hz))?)\s*(khz)?""",
    flags=re.IGNORECASE,
)
OTHER_RATE = re.compile(r"(heart|pulse|baud|frame|refresh|bit)[ _]rate", flags=re.IGNORECASE)
STATED_UNIT = re.compile(r"""(?:\bunits?[\s:=,;"]+|data in )(\w+)""", flags=re.IGNORECASE)
MICROVOLT_DEVICES = re.compile(r"openbci|units:\s*emotiv|headset type", flags=re.IGNORECASE)
_SIMULATED = re.compile(r"^[#%\s]*SIMULATED\b", flags=re.MULTILINE)
OPENBCI_CHANNEL_COUNTS = (16, 8, 4)
_DAY = 86400


def open_table(path: Path, options: ReadOptions) -> Source:
    table = read_table(path, options.encoding, options.decimal, options.signal)
    rate = _stated_rate(table.layout.preamble)
    source = trial_rows.as_trials(table, options, rate) or TextExport(path, options, table)
    source.simulated = bool(_SIMULATED.search(table.layout.preamble))
    return source


class TextExport(Source):
    def __init__(self, path: Path, options: ReadOptions, table: Table | None = None) -> None:
        super().__init__(path, options)
        self.table = table or read_table(path, options.encoding, options.decimal, options.signal)
        self.notes += self.table.notes
        self._name_columns()
        self.eeg = eeg_columns(filter(self._holds_numbers, self.names))
        messages = self._take_messages()
        self.length, lines = len(self.table.cells), self.table.cells.index
        self.rate = _stated_rate(self.table.layout.preamble)
        self.is_table = not self.is_openvibe  # its Epoch column counts buffers, not trials
        if self.is_openvibe:
            self.lists += openvibe.dated_events(self, lines)
        if len(messages):
            following = lines.searchsorted(messages.index).clip(max=self.length - 1)
            self.lists.append(annotations(Times("rows", following), list(messages)))
        self._judge_unnamed_columns()

    def column(self, name: str) -> pd.Series:
        return self.table.values(name)

    def _judge_unnamed_columns(self) -> None:
        last = self.names[-1]
        is_unnamed = last.startswith("column ") and not matching(self.names, MARKER_NAMES)
        if is_unnamed and self.table.layout.header and self.table.cells[last].dtype.kind in "if":
            self.triggers = [last] * bool(is_marker_like(self.numbers(last)))
        # A header that only numbers the columns, as pandas writes it, says nothing about them.
        self.eeg = [n for n in self.eeg if not n.isdecimal() or may_be_signal(self.numbers(n))]

    def numbers(self, name: str) -> NDArray[np.float64]:
        return self.table.numbers(name)

    def _name_columns(self) -> None:
        layout = self.table.layout
        headings = [split_unit(heading) for heading in self._headings()]
        self.is_openvibe = False
        for position, (name, _) in enumerate(headings):
            if timed := openvibe.TIME_HEADING.fullmatch(name):
                self.is_openvibe, headings[position] = True, ("Time", "s")
                layout.preamble = f"rate: {timed[1]}\n{layout.preamble}"
        self.names = unique(re.sub(r"(?i)^raw_(?=\w+\d$)", "", name) for name, _ in headings)
        self.table.cells.columns = self.names
        in_row = dict(zip(self.names, map(parse_unit, layout.units), strict=False))
        overall = _stated_unit(layout.preamble)
        for name, (_, unit) in zip(self.names, headings, strict=True):
            self.units[name] = unit or in_row.get(name) or overall

    def _headings(self) -> list[str]:
        preamble, width = self.table.layout.preamble, len(self.table.names)
        testbench = re.search(r'labels:([^,;\t"\n]+)', preamble)
        if testbench and len(testbench[1].split()) == width:
            return testbench[1].split()
        if self.table.layout.header:
            return self.table.names
        if "openbci" in preamble.lower():
            return _old_openbci_headings(preamble, width)
        if len(self.options.channels) == width and suffix_of(self.path) != ".easy":
            self.are_names_given = True
            return self.options.channels
        if suffix_of(self.path) == ".easy":
            found = enobio_headings(self.path, width, self.options.encoding)
        else:
            found = guessed_headings(self.table, self.options.channels)
        self.table.layout.preamble += f"\n{found.preamble}"
        self.notes += found.notes
        self.counters = [found.names[i] for i in found.counters]
        return found.names

    def _holds_numbers(self, name: str) -> bool:
        """Say whether a column is numeric, so that a mistyped cell is reported and not skipped."""
        if name.startswith("column "):
            return False
        cells = self.table.cells[name]
        if pd.api.types.is_numeric_dtype(cells):
            return True
        return any(is_number(str(cell).strip()) for cell in cells.dropna().head(100))

    def _take_messages(self) -> pd.Series:
        """Remove and return the rows that Mind Monitor puts between samples (`/Marker/1`)."""
        cells = self.table.cells
        if pd.api.types.is_numeric_dtype(cells[self.names[-1]]):
            return pd.Series([], index=cells.index[:0], dtype="str")
        last = cells.loc[cells[self.eeg].isna().all(axis="columns"), self.names[-1]].dropna()
        messages = last.astype("str").str.strip()
        messages = messages[messages.str.startswith("/")]
        if 0 < len(messages) < len(cells):
            self.table.cells = cells.drop(index=messages.index)
        return messages

    def timestamps(self) -> Iterator[tuple[NDArray, str | None]]:
        for name in matching(self.names, TIME_NAMES):
            if self._holds_numbers(name):
                yield self.numbers(name), self.units[name]
            else:
                yield _clock_readings(self.table.cells[name]), "s"


def _stated_rate(preamble: str) -> float | None:
    found = STATED_RATE.search(OTHER_RATE.sub("", preamble))
    return float(found[1].replace(",", ".")) * (1000 if found[2] else 1) if found else None


def _stated_unit(preamble: str) -> str | None:
    units = [
        unit for unit in map(parse_unit, STATED_UNIT.findall(preamble)) if unit in MICROVOLTS_PER
    ]
    return units[0] if units else "µV" if MICROVOLT_DEVICES.search(preamble) else None


def _old_openbci_headings(preamble: str, width: int) -> list[str]:
    """Before version 5 there was no header: a counter, the channels, then auxiliary columns."""
    stated = re.search(r"number of channels\s*=\s*(\d+)", preamble, flags=re.IGNORECASE)
    fitting = next((count for count in OPENBCI_CHANNEL_COUNTS if count < width), width - 1)
    channels = int(stated[1]) if stated else fitting
    if not stated and width in (9, 10) and "timestamp" in preamble.lower():
        channels = 4  # a Ganglion board, with three accelerometer and one or two time columns
    names = ["Sample Index", *(f"EXG Channel {i}" for i in range(channels))]
    return [*names, *(f"Aux {i}" for i in range(width - len(names)))][:width]


def _clock_readings(column: pd.Series) -> NDArray[np.float64]:
    """Return seconds for `12:00:53.329`, with or without a date; NaN for anything else."""
    text = column.astype("str").str.strip()
    if text.str.match(r"\d{4}-\d\d-\d\d").all():
        with warnings.catch_warnings(action="ignore"):
            times = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
        if times.notna().all():
            return (times - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()
    # Other dates are left aside, since 01/02 can be either of two days.
    parts = text.str.replace(",", ".").str.extract(r"(?:(\d+):)?(\d+):(\d+(?:\.\d+)?)")
    hours, minutes, seconds = parts.astype(float).fillna({0: 0}).to_numpy().T
    readings = hours * 3600 + minutes * 60 + seconds
    return readings + _DAY * np.cumsum(np.diff(readings, prepend=readings[0]) < 60 - _DAY)

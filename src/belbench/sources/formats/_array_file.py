"""One run, or one set of trials, among the arrays of a MATLAB, EEGLAB or NumPy file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belbench.config.recordings import ReadOptions
from belbench.data.run import NO_CODE, UNLABELLED, make_events
from belbench.data.units import parse_unit
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources.formats import _array_events, _nameless
from belbench.sources.formats._dimensions import find_axes
from belbench.sources.formats._eeg_names import eeg_channels
from belbench.sources.formats._pieces import column_clock
from belbench.sources.formats._trials import trial_events
from belbench.sources.formats._variables import Variables, is_numeric, last_field, without_index
from belbench.sources.formats.clock import Clock, in_seconds, make_clock
from belbench.sources.formats.events import marker_text, whole_codes
from belbench.sources.formats.names import (
    LABEL_NAMES,
    MARKER_NAMES,
    TIME_NAMES,
    key,
    matching,
    shortlist,
    unique,
)
from belbench.sources.formats.source import Source, find_name

RATE_NAMES = (
    *("fs", "srate", "sfreq", "fsample", "rate", "sr"),
    *("samplerate", "samplingrate", "samplingfrequency", "samplingfreq"),
)
CHANNEL_NAMES = (
    *("channels", "chnames", "channelnames", "channellabels", "channames"),
    *("clab", "electrodes", "labels", "label"),
)
BBCI_STEP = 0.1  # µV


def find_variable(names: Sequence[str], wanted: str, option: str, path: Path) -> str:
    fields = [name for name in names if wanted in (last_field(name), without_index(name))]
    if wanted not in names and len(fields) == 1:
        return fields[0]
    return find_name(names, wanted if wanted in names else without_index(wanted), option, path)


class ArrayFile(Source):
    def __init__(
        self, path: Path, options: ReadOptions, variables: Variables, signals: list[str]
    ) -> None:
        super().__init__(path, options)
        self.variables, self.signal = variables, signals[0]
        self.label_variable: str | None = None
        self.is_cut = self.is_stacked = len(signals) > 1 or variables[self.signal].ndim == 3
        if self.is_stacked:
            trials = self._trials(signals)
            self.trial_starts = np.cumsum([0, *(trial.shape[1] for trial in trials[:-1])])
            limits.check_shape(path, len(trials[0]), sum(trial.shape[1] for trial in trials))
            matrix = np.concatenate(trials, axis=1)
        else:
            matrix = self._channels_first(self.signal)
            limits.check_shape(path, *matrix.shape)
        self.length = matrix.shape[1]
        self._describe_channels(matrix)
        if variables.unread:
            self.notes.append(f"Not loaded, being Python objects: {shortlist(variables.unread)}.")
        if self.is_stacked:
            self._time_trials()
        else:
            self.clock = column_clock(self, self._rate(), self._stamps())
            self._find_events()

    def column(self, name: str) -> pd.Series:
        return pd.Series(self.columns[name], copy=False)

    def _stored(self, name: str) -> np.ndarray:
        column = self.columns[name]
        return column if is_numeric(column) else self.numbers(name)

    def listed_events(self) -> pd.DataFrame | None:
        options = self.options
        if self.is_stacked and not self._has_marker_column():
            return self._label_trials()
        markers: Any = "1"
        if options.onsets:
            samples = self._onsets(options.onsets)
        elif self.is_cut or options.labels or self._has_marker_column():
            return None
        elif listed := _array_events.known_list(self.variables, self.clock.rate):
            samples, markers = listed.samples, [marker or UNLABELLED for marker in listed.markers]
            self.notes.append(f"Events were taken from {without_index(listed.name)}.")
            if last_field(listed.name) == "trial":
                self.notes.append("These are the trials' starts; the cue may come seconds later.")
            self._add_legend(listed.markers)
        else:
            return None
        if options.markers:
            markers = self._per_event(options.markers, "markers", len(samples)).map(marker_text)
        return make_events(self._seconds(samples), markers, code=self._codes(len(samples)))

    def _has_marker_column(self) -> bool:
        wanted = self.options.markers or self.options.labels
        known = [key(last_field(wanted))] if wanted else MARKER_NAMES + LABEL_NAMES
        return bool(matching(self.names, known)) and not self.label_variable

    def _seconds(self, samples: np.ndarray) -> np.ndarray:
        """Sample numbers count what is stored, so they pass over gaps."""
        inside = np.nan_to_num(samples).clip(0, self.length - 1).astype(int)
        return self.clock.seconds(inside) + (samples - inside) / self.clock.rate

    def _onsets(self, wanted: str) -> np.ndarray:
        samples = np.atleast_1d(self.variables[self._find(wanted, "onsets")])
        if (
            not is_numeric(samples)
            or samples.ndim > 1
            or np.any((samples % 1 != 0) | (samples < 1))
        ):
            raise BelbenchError(
                f"{self.path}: {wanted} must list sample numbers, counted from 1. "
                "For times in seconds, use an events table."
            )
        return samples - 1.0

    def _codes(self, count: int) -> Any:
        if not isinstance(self.options.codes, str):
            return NO_CODE
        return whole_codes(self._per_event(self.options.codes, "codes", count), self.path)

    def _per_event(self, wanted: str, option: str, count: int) -> pd.Series:
        name = self._find(wanted, option)
        values = self.variables[name]
        found = _array_events.one_each(values, count)
        if found is None and values.ndim == 2 and len(values) == count:
            is_mne = last_field(name) == "events" and values.shape[1] == 3
            found = values[:, 2 if is_mne else 0]
            self.notes.append(
                f"Of the columns of {name}, the {'last' if is_mne else 'first'} is used."
            )
        if found is None:
            raise BelbenchError(
                f"{self.path}: {wanted} has {values.size} values for {count} events. "
                f"Set `{option}` to a variable with one value per event."
            )
        return pd.Series(found)

    def _find(self, wanted: str, option: str) -> str:
        return find_variable(list(self.variables), wanted, option, self.path)

    def _add_legend(self, markers: list[str]) -> None:
        self.notes += filter(None, [_array_events.class_legend(self.variables, markers)])

    def _find_events(self) -> None:
        """Take the bad marks that go with a known list of events, or say how to name a list."""
        listed = _array_events.known_list(self.variables, self.clock.rate)
        if listed is None:
            options = self.options
            lists = [
                n for n, v in self.variables.items() if v.ndim and 1 < v.size < self.length / 4
            ]
            lists = [name for name in lists if is_numeric(self.variables[name])]
            if lists and not (options.onsets or options.events or self._has_marker_column()):
                self.notes.append(
                    "If events are listed in a variable, set `onsets` to the one with their sample "
                    f"numbers and `markers` to the one with their kinds: {shortlist(lists)}."
                )
            return
        onsets = self._seconds(listed.samples)
        if not all(marker.isdecimal() for marker in listed.markers):
            self.marks.append(make_events(onsets, listed.markers))
        flags = self.variables.beside(listed.name, "artifacts")
        if flags is not None and flags.size == len(onsets):
            ends = np.append(onsets[1:], np.inf)
            self.bad_spans += [(onsets[i], ends[i]) for i in np.flatnonzero(flags)]

    def _channels_first(self, name: str) -> np.ndarray:
        matrix = np.atleast_2d(self.variables[name])
        if matrix.ndim > 2 or not is_numeric(matrix):
            raise BelbenchError(
                f"{self.path}: {name}, of shape {matrix.shape}, is not a continuous recording or a "
                "set of trials. Set `signal` to numbers with the axes channels and samples, and "
                "perhaps trials."
            )
        if given := [role for role in self.options.dimensions if role != "trials"]:
            return matrix if given[0] == "channels" else matrix.T
        counts = {names.size for names in self._name_lists()} & {*matrix.shape}
        channels = min(counts or matrix.shape)
        return matrix if len(matrix) == channels else matrix.T

    def _name_lists(self) -> list[np.ndarray]:
        """Labels of trials or samples go by such names too, but channels never repeat much."""
        lists = (
            value for _, value in self.variables.known(CHANNEL_NAMES) if value.dtype.kind == "U"
        )
        return [names for names in lists if len(np.unique(names)) > names.size / 2]

    def _trials(self, signals: list[str]) -> list[np.ndarray]:
        options, array = self.options, self.variables[self.signal]
        counts = {len(signals)} if len(signals) > 1 else {*array.shape}
        if wanted := options.labels or options.markers:
            self.label_variable = self._find(wanted, "labels" if options.labels else "markers")
        else:
            self.label_variable = _array_events.trial_labels(self.variables, self.signal, counts)
        if len(signals) > 1:
            return self._cells(signals)
        if self.variables.number(["nbchan"]) == len(array) and self.variables.number(["pnts"]):
            self.label_variable = self.label_variable if wanted else None
            return list(array.transpose(2, 0, 1))  # EEGLAB's order
        labels = self.variables[self.label_variable].shape if self.label_variable else ()
        known = {
            "trials": {max(labels, default=0)},
            "channels": {names.size for names in self._name_lists()} or {len(options.channels)},
            "samples": {times.size for _, times in self.variables.known(TIME_NAMES)},
        }
        return list(array.transpose(find_axes(self, array, known)))

    def _cells(self, signals: list[str]) -> list[np.ndarray]:
        trials = [self._channels_first(name) for name in signals]
        if len({len(trial) for trial in trials}) > 1:
            raise BelbenchError(
                f"{self.path}: the trials in {without_index(self.signal)} differ in their number "
                "of channels. Set `dimensions` to [channels, samples] or [samples, channels]."
            )
        return trials

    def _time_trials(self) -> None:
        """Times are one vector for all trials or, as in FieldTrip, a cell for each."""
        lengths = np.diff(self.trial_starts, append=self.length)
        vectors = [
            value.astype(float)
            for name, value in self.variables.items()
            if key(last_field(without_index(name))) in TIME_NAMES and is_numeric(value)
        ]
        if [vector.size for vector in vectors] != list(lengths):
            vectors = [vector for vector in vectors if vector.shape == (lengths[0],)][:1]
        stamps = in_seconds(vectors[0], None) if vectors else None
        of_one = make_clock(self.path, self._rate(), self.options.rate, stamps, self.notes)
        self.clock = Clock(of_one.rate)
        self.tmin = self.variables.number(("tmin", "xmin"))
        if self.tmin is None and stamps is not None:
            scale = np.ptp(stamps) / np.ptp(vectors[0])
            self.tmin = np.array([vector[0] * scale for vector in vectors])
        elif self.tmin is None and vectors and vectors[0][0] < 0:  # counted in samples
            self.tmin = np.array([vector[0] / self.clock.rate for vector in vectors])
        for _, flags in self.variables.known(("rejmanual", "artifacts")):
            if flags.shape == lengths.shape:
                starts, rate = self.trial_starts, self.clock.rate
                self.bad_spans += [
                    (starts[i] / rate, (starts[i] + lengths[i]) / rate)
                    for i in np.flatnonzero(flags)
                ]

    def _label_trials(self) -> pd.DataFrame:
        count = len(self.trial_starts)
        if name := self.label_variable:
            markers = list(self._per_event(name, "labels", count).map(marker_text))
            self.notes.append(f"The trials' labels were taken from {name}.")
            self._add_legend(markers)
        elif not (markers := _array_events.eeglab_labels(self.variables, count) or []):
            return make_events()
        return trial_events(self, markers, self._codes(count))

    def _describe_channels(self, matrix: np.ndarray) -> None:
        unit = next(
            (parse_unit(str(u.flat[0])) for _, u in self.variables.known(("unit", "units"))), None
        )
        if self.signal == "cnt" and matrix.dtype == np.int16 and "nfo.fs" in self.variables:
            matrix, unit = matrix * BBCI_STEP, "µV"
            self.notes.append("cnt is in BBCI's steps of 0.1 µV.")
        elif self.variables.number(["nbchan"]):
            unit = unit or "µV"  # as always in EEGLAB
        lists = [names for names in self._name_lists() if names.size == len(matrix)]
        if lists:
            channels = unique(str(name).strip() for name in lists[0].flat)
            self.eeg = eeg_channels(self._typed_as_eeg(channels))
        elif len(self.options.channels) == len(matrix):
            self.eeg = channels = unique(self.options.channels)
            self.are_names_given = True
        else:
            channels = _nameless.numbered(len(matrix))
            self.eeg = [
                c for c, row in zip(channels, matrix, strict=True) if _nameless.may_be_signal(row)
            ]
            self.notes.append(
                f"The file does not name its channels. List all {len(matrix)} under `channels`."
            )
        self.columns = dict(zip(channels, matrix, strict=True))
        for name, value in self.variables.items():
            if name != self.signal and value.shape == (self.length,):
                short = last_field(name)
                self.columns.setdefault(name if short in self.columns else short, value)
        self.names, self.units = list(self.columns), dict.fromkeys(channels, unit)
        marked = {str(name) for _, names in self.variables.known(["bads"]) for name in names.flat}
        self.bad_channels = [name for name in channels if name in marked]

    def _typed_as_eeg(self, channels: list[str]) -> list[str]:
        for name, kinds in self.variables.known(("type", "chtypes", "chantype")):
            is_of_channels = last_field(name) != "type" or "chanlocs" in name
            if is_of_channels and kinds.size == len(channels) and kinds.dtype.kind == "U":
                typed = zip(channels, kinds.flat, strict=True)
                if kept := [
                    c for c, kind in typed if kind.strip().upper() in ("EEG", "", "UNKNOWN")
                ]:
                    return kept
        return channels

    def _rate(self) -> float | None:
        stated = (v for _, v in self.variables.known(RATE_NAMES) if is_numeric(v))
        return next((float(v.flat[0]) for v in stated if np.all(v == v.flat[0])), None)

    def _stamps(self) -> np.ndarray | None:
        for name, value in self.columns.items():
            if key(name) in TIME_NAMES and is_numeric(value):
                return in_seconds(value.astype(float), None)
        return None

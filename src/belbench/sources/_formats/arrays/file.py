"""One run, or one set of trials, among the arrays of a file."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd

from belbench.config.recordings import ReadOptions
from belbench.data.units import parse_unit
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources._formats import nameless
from belbench.sources._formats.arrays import lists
from belbench.sources._formats.arrays.dimensions import find_axes
from belbench.sources._formats.arrays.variables import (
    Variables,
    is_numeric,
    last_field,
    without_index,
)
from belbench.sources._formats.names import (
    TIME_NAMES,
    eeg_channels,
    key,
    may_hold_events,
    shortlist,
    unique,
)
from belbench.sources._formats.source import Source, Times, annotations, find_name

RATE_NAMES = (
    *("fs", "srate", "sfreq", "fsample", "rate", "sr"),
    *("samplerate", "samplingrate", "samplingfrequency", "samplingfreq"),
)
CHANNEL_NAMES = (
    *("channels", "chnames", "channelnames", "channellabels", "channames"),
    *("clab", "electrodes", "labels", "label"),
)
BBCI_STEP = 0.1  # µV
FEWEST_STATES = 100  # in a trial; a narrower matrix may be labels


def find_variable(names: Sequence[str], wanted: str, option: str, path: Path) -> str:
    fields = [name for name in names if wanted in (last_field(name), without_index(name))]
    if wanted not in names and len(fields) == 1:
        return fields[0]
    return find_name(names, wanted if wanted in names else without_index(wanted), option, path)


class ArrayFile(Source):
    is_table = True

    def __init__(
        self, path: Path, options: ReadOptions, variables: Variables, signals: list[str]
    ) -> None:
        super().__init__(path, options)
        self.variables, self.signal = variables, signals[0]
        self.label_variable: str | None = None
        self.notes += variables.notes
        if sorted(options.dimensions) == ["samples", "trials"] and variables[self.signal].ndim == 2:
            variables[self.signal] = variables[self.signal][:, None]
        self.is_cut = len(signals) > 1 or variables[self.signal].ndim == 3
        if self.is_cut:
            trials = self._trials(signals)
            self.trial_starts = np.cumsum([0, *(trial.shape[1] for trial in trials[:-1])])
            limits.check_shape(path, len(trials[0]), sum(trial.shape[1] for trial in trials))
            matrix = np.concatenate(trials, axis=1)
        else:
            matrix = self._channels_first(self.signal)
            limits.check_shape(path, *matrix.shape)
        self.length = matrix.shape[1]
        self._describe_channels(matrix)
        axes = variables[self.signal].ndim
        alike = [
            n
            for n, v in variables.items()
            if n not in signals and is_numeric(v) and v.ndim == axes > 1
        ]
        if alike := [
            n for n in alike if variables[n].size > matrix.size / 10 and not options.signal
        ]:
            self.notes.append(f"Only {self.signal} is read; `signal` chooses {shortlist(alike)}.")
        rates = {n: v for n, v in variables.known(RATE_NAMES) if is_numeric(v) and not np.ptp(v)}
        self.other_rates = {name: float(value.flat[0]) for name, value in rates.items()}
        self.rate = next(iter(self.other_rates.values()), None)
        if self.is_cut:
            self._describe_trials()
        else:
            self._describe_events()

    def column(self, name: str) -> pd.Series:
        return pd.Series(self.columns[name], copy=False)

    def _stored(self, name: str) -> np.ndarray:
        column = self.columns[name]
        return column if is_numeric(column) else self.numbers(name)

    def timestamps(self) -> Iterator[tuple[np.ndarray, str | None]]:
        for name, value in self.columns.items():
            if key(name) in TIME_NAMES and is_numeric(value):
                yield value.astype(float), None

    def variable(self, wanted: str, option: str) -> tuple[str, np.ndarray]:
        name = find_variable(list(self.variables), wanted, option, self.path)
        return name, self.variables[name]

    def _describe_events(self) -> None:
        variables, described = self.variables, (*RATE_NAMES, *CHANNEL_NAMES[:-2], "unit", "units")
        self.scalars = [
            name
            for name, value in variables.items()
            if value.size == 1 and key(last_field(name)) not in described
        ]
        listed = lists.known_list(variables, self.rate or self.options.rate or np.nan)
        if listed is None:
            short = [n for n, v in variables.items() if v.ndim and 1 < v.size < self.length / 4]
            self.suggested += [
                {"onsets": when, "labels": what}
                for when, what in permutations(short, 2)
                if is_numeric(variables[when]) and variables[when].shape == variables[what].shape
                if variables[when].ndim == 1 and np.all(np.diff(variables[when]) > 1)
            ]
            if short := [name for name in short if is_numeric(variables[name])]:
                self.hints.append(
                    "If events are listed in a variable, set `onsets` to the one with their sample "
                    f"numbers and `markers` to the one with their kinds: {shortlist(short)}."
                )
            return
        self.lists, rows = [listed], listed.times[0].values
        flags = variables.beside(listed.name, "artifacts")
        if flags is not None and flags.size == len(rows):
            ends = np.append(rows[1:], self.length)
            self.bad_rows = [(rows[i], ends[i]) for i in np.flatnonzero(flags)]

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
        texts = (
            value for _, value in self.variables.known(CHANNEL_NAMES) if value.dtype.kind == "U"
        )
        return [names for names in texts if len(np.unique(names)) > names.size / 2]

    def _trials(self, signals: list[str]) -> list[np.ndarray]:
        options, array = self.options, self.variables[self.signal]
        counts = {len(signals)} if len(signals) > 1 else {*array.shape}
        states = self._states()
        if wanted := options.labels or options.markers:
            name = self.variable(wanted, "labels" if options.labels else "markers")[0]
        else:
            name = lists.trial_labels(self.variables, self.signal, counts) or ""
        self.label_variable = name if name and name not in states else None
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
        for state in list(states.values())[:1]:
            axes = next(p for p in permutations(range(3)) if self._fits(state, p))
            return list(array.transpose(axes))
        return list(array.transpose(find_axes(self, array, known)))

    def _states(self) -> dict[str, np.ndarray]:
        """Return the variables that have a value for each sample of each trial, as spellers do."""
        return {
            name: value
            for name, value in self.variables.items()
            if self.variables[self.signal].ndim == 3
            and (may_hold_events(name) or last_field(name) == self.options.markers)
            and any(self._fits(value, axes) for axes in permutations(range(3)))
            and nameless.is_coded(value.ravel())
        }

    def _fits(self, state: np.ndarray, axes: tuple[int, ...]) -> bool:
        trials, _, samples = (self.variables[self.signal].shape[axis] for axis in axes)
        return state.shape == (trials, samples) and samples > FEWEST_STATES

    def _cells(self, signals: list[str]) -> list[np.ndarray]:
        trials = [self._channels_first(name) for name in signals]
        if len({len(trial) for trial in trials}) > 1:
            raise BelbenchError(
                f"{self.path}: the trials in {without_index(self.signal)} differ in their number "
                "of channels. Set `dimensions` to [channels, samples] or [samples, channels]."
            )
        return trials

    def _describe_trials(self) -> None:
        """Times are one vector for all trials or, as in FieldTrip, a cell for each."""
        variables, starts = self.variables, self.trial_starts
        lengths = np.diff(starts, append=self.length)
        self.trial_times = [
            value.astype(float)
            for name, value in variables.items()
            if key(last_field(without_index(name))) in TIME_NAMES and is_numeric(value)
        ]
        if [vector.size for vector in self.trial_times] != list(lengths):
            self.trial_times = [v for v in self.trial_times if v.shape == (lengths[0],)][:1]
        self.tmin = variables.number(("tmin", "xmin"))
        for _, flags in variables.known(("rejmanual", "artifacts")):
            if flags.shape == lengths.shape:
                self.bad_rows += [(starts[i], starts[i] + lengths[i]) for i in flags.nonzero()[0]]
        if name := self.label_variable:
            labels = lists.per_event(name, variables[name], len(starts), self)
            self.lists = [lists.as_list(variables, name, starts, labels)]
            self.lists[0].notes[0] = f"The trials' labels were taken from {name}."
        elif labels := lists.eeglab_labels(variables, len(starts), self.notes):
            self.lists = [annotations(Times("rows", starts), labels)]

    def _describe_channels(self, matrix: np.ndarray) -> None:
        unit = next(
            (parse_unit(str(u.flat[0])) for _, u in self.variables.known(("unit", "units"))), None
        )
        if self.signal == "cnt" and matrix.dtype == np.int16 and "nfo.fs" in self.variables:
            matrix, unit = matrix * BBCI_STEP, "µV"
            self.notes.append("cnt is in BBCI's steps of 0.1 µV.")
        elif self.variables.number(["nbchan"]):
            unit = unit or "µV"  # as always in EEGLAB
        if named := [names for names in self._name_lists() if names.size == len(matrix)]:
            channels = unique(str(name).strip() for name in named[0].flat)
            self.eeg = eeg_channels(self._typed_as_eeg(channels))
        else:
            self.eeg = channels = self._name_channels(len(matrix))
            if not self.are_names_given:
                rows = dict(zip(channels, matrix, strict=True))
                self.eeg = [name for name in rows if nameless.may_be_signal(rows[name])]
                self.counters = [name for name in rows if name not in self.eeg]
        self.columns = dict(zip(channels, matrix, strict=True))
        states = {name: value.ravel() for name, value in self._states().items()}
        for name, value in (self.variables | states).items():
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

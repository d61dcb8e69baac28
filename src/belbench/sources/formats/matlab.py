"""MATLAB files of any version with named variables: a signal matrix and what describes it."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pymatreader

from belbench.config.recordings import ReadOptions
from belbench.data.run import NO_CODE, make_events
from belbench.data.units import parse_unit
from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources.formats.clock import in_seconds, make_clock
from belbench.sources.formats.events import marker_text, whole_codes
from belbench.sources.formats.names import TIME_NAMES, key, may_be_eeg, unique
from belbench.sources.formats.source import Source, find_name

RATE_NAMES = (
    *("fs", "srate", "sfreq", "fsample", "rate", "sr"),
    *("samplerate", "samplingrate", "samplingfrequency", "samplingfreq"),
)
CHANNEL_NAMES = (
    *("channels", "chnames", "channelnames", "channellabels", "channames"),
    *("clab", "electrodes", "labels", "label"),
)


class MatlabFile(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        for _, shape, _ in pymatreader.whosmat(path):
            limits.check_values(path, math.prod(shape))
        with warnings.catch_warnings(action="ignore"):
            self.variables = dict(_flatten(pymatreader.read_mat(path)))
        chosen = self._signal_variable()
        matrix = self._channels_first(chosen)
        self.length = matrix.shape[1]
        limits.check_shape(path, *matrix.shape)
        channels = self._channel_names(len(matrix))
        self.columns = dict(zip(channels, matrix, strict=True))
        self.eeg = list(filter(may_be_eeg, channels))
        for name, value in self.variables.items():
            if name != chosen and value.shape == (self.length,):
                short = _last_field(name)
                self.columns.setdefault(name if short in self.columns else short, value)
        self.names = list(self.columns)
        unit = next((parse_unit(str(u.flat[0])) for u in self._known(("unit", "units"))), None)
        self.units = dict.fromkeys(channels, unit)
        self.clock = make_clock(path, self._rate(), options.rate, self._stamps(), self.notes)

    def column(self, name: str) -> pd.Series:
        return pd.Series(self.columns[name])

    def listed_events(self) -> pd.DataFrame | None:
        options = self.options
        if not options.onsets:
            return None
        samples = np.atleast_1d(self.variables[self._find(options.onsets, "onsets")])
        if (
            not _is_numeric(samples)
            or samples.ndim > 1
            or np.any((samples % 1 != 0) | (samples < 1))
        ):
            raise BelbenchError(
                f"{self.path}: {options.onsets} must list sample numbers, counted from 1. "
                "For times in seconds, use an events table."
            )
        markers: Any = "1"
        codes: Any = NO_CODE
        if options.markers:
            markers = self._per_event(options.markers, "markers", len(samples)).map(marker_text)
        if isinstance(options.codes, str):
            codes = whole_codes(self._per_event(options.codes, "codes", len(samples)), self.path)
        return make_events((samples - 1) / self.clock.rate, markers, code=codes)

    def _per_event(self, wanted: str, option: str, count: int) -> pd.Series:
        values = np.atleast_1d(self.variables[self._find(wanted, option)])
        if values.shape != (count,):
            raise BelbenchError(
                f"{self.path}: {wanted} has {values.size} values for {count} onsets. "
                f"Set `{option}` to a variable with one value per event."
            )
        return pd.Series(values)

    def _find(self, wanted: str, option: str) -> str:
        fields = [name for name in self.variables if _last_field(name) == wanted]
        if len(fields) == 1:
            return fields[0]
        return find_name(list(self.variables), wanted, option, self.path)

    def _known(self, names: tuple[str, ...]) -> Iterator[np.ndarray]:
        """Yield the variables and fields that have one of the usual names."""
        for wanted in names:
            for name, value in self.variables.items():
                if key(_last_field(name)) == wanted and value.size:
                    yield value

    def _signal_variable(self) -> str:
        if self.options.signal:
            return self._find(self.options.signal, "signal")
        sizes = {name: value.size for name, value in self.variables.items() if _is_numeric(value)}
        half = max(sizes.values(), default=0) / 2
        large = [name for name, size in sizes.items() if size > max(1, half)]
        if len(large) != 1:
            raise BelbenchError(
                f"{self.path}: it is not clear which variable is the EEG. Set `signal` to one of: "
                f"{', '.join(large or self.variables) or 'there are none'}."
            )
        return large[0]

    def _channels_first(self, name: str) -> np.ndarray:
        matrix = np.atleast_2d(self.variables[name])
        if matrix.ndim > 2 or not _is_numeric(matrix):
            raise BelbenchError(
                f"{self.path}: {name}, of shape {matrix.shape}, is not a continuous recording. "
                "Set `signal` to a matrix of numbers with channels and samples as its two axes."
            )
        return matrix if matrix.shape[0] <= matrix.shape[1] else matrix.T

    def _channel_names(self, count: int) -> list[str]:
        for value in self._known(CHANNEL_NAMES):
            if value.size == count and value.dtype.kind == "U":
                return unique(str(name).strip() for name in value.flat)
        if len(self.options.channels) == count:
            return unique(self.options.channels)
        self.notes.append(
            f"The file does not name its channels. List all {count} under `channels`."
        )
        return [f"Ch{number}" for number in range(1, count + 1)]

    def _rate(self) -> float | None:
        rates = (v for v in self._known(RATE_NAMES) if v.size == 1 and _is_numeric(v))
        return next((float(rate.item()) for rate in rates), None)

    def _stamps(self) -> np.ndarray | None:
        for name, value in self.columns.items():
            if key(name) in TIME_NAMES and _is_numeric(value):
                return in_seconds(value.astype(float), None)
        return None


def _flatten(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    """Yield every array, named as MATLAB would reach it: `data.X`, `runs{2}.X`."""
    for name, value in fields.items():
        if name.startswith("__"):
            continue
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif isinstance(value, list) and any(
            isinstance(v, dict | list) or np.ndim(v) for v in value
        ):
            cells = {f"{name}{{{i}}}": cell for i, cell in enumerate(value, start=1)}
            yield from _flatten(cells, prefix)
        else:
            yield prefix + name, np.asarray(value)


def _last_field(name: str) -> str:
    return name.rpartition(".")[2]


def _is_numeric(value: np.ndarray) -> bool:
    return value.dtype.kind in "iuf"

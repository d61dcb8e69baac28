"""EDF, BDF and GDF, in which each channel has its own rate and scale."""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.units import parse_unit
from belbench.sources import limits
from belbench.sources._formats.edf import records
from belbench.sources._formats.names import eeg_channels, key
from belbench.sources._formats.source import Times
from belbench.sources._formats.through_mne.file import MneFile
from belbench.sources._formats.through_mne.readers import with_warnings_raised
from belbench.sources.file_kinds import suffix_of

EDF_FAMILY = (".edf", ".bdf", ".gdf")
TRIGGER_BITS = 0xFFFF  # BioSemi reports the amplifier's state in the bits above
FINE_STEP = 0.01  # a status channel with finer steps was scaled like a signal


class EdfFile(MneFile):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.suffix, self.stamps = suffix_of(path), list[NDArray]()
        self.has_pauses = self.suffix != ".gdf" and records.is_discontinuous(path)
        super().__init__(path, options)
        self.names = list(self.sizes)
        self.trigger_bits = TRIGGER_BITS if self.suffix == ".bdf" else None

    def _open(self) -> mne.io.BaseRaw:
        """MNE brings all channels to the highest rate, so those faster than the EEG stay out."""
        raw = self._read()
        header, names = raw._raw_extras[0], raw.ch_names  # MNE has no public way to ask
        self.sizes = dict(zip(names, header["n_samps"][header["sel"]].tolist(), strict=True))
        self.resolutions = dict(zip(names, np.abs(header["cal"]).tolist(), strict=False))
        scaled = {1e-6: "µV", 1e-3: "mV"}  # MNE takes a unit that it does not know for volts
        self.units = {
            name: scaled.get(gain, parse_unit(raw._orig_units.get(name, "")))
            for name, gain in zip(names, header["units"], strict=False)
        }
        self.size = max(self.sizes[name] for name in eeg_channels(names) or names)
        faster = [name for name in names if self.sizes[name] > self.size]
        return self._read(exclude=faster) if faster else raw

    def _read(self, **choice: list[str]) -> mne.io.BaseRaw:
        """MNE would cut a stimulus channel's values to whole numbers, so there is none."""
        keys: dict[str, Any] = {"stim_channel": None, **choice}
        with with_warnings_raised():
            if self.suffix == ".gdf":
                try:
                    return mne.io.read_raw_gdf(self.path, **keys)
                except IndexError:
                    # The event table is optional, but MNE wants its first byte in version 1.
                    return mne.io.edf.edf.RawGDF(io.BytesIO(self.path.read_bytes() + b"\0"), **keys)
            read = partial(mne.io.read_raw, self.path, exclude_after_unique=True, **keys)
            try:
                return read(encoding=self.options.encoding or "utf-8")
            except Exception as error:
                if self.options.encoding or not isinstance(error.__cause__, UnicodeDecodeError):
                    raise
                return read(encoding="latin-1")

    def _read_units(self) -> NDArray[np.float64]:
        return np.asarray(self.raw._raw_extras[0]["units"], dtype=float)

    def _is_damage(self, message: str) -> bool:
        return super()._is_damage(message) and not (self.has_pauses and "Omitted" in message)

    def _read_annotations(self) -> tuple[Times, list[str], NDArray]:
        if not self.has_pauses:
            return super()._read_annotations()
        rate, encoding = self.raw.info["sfreq"], self.options.encoding
        stamps, events = records.read_times(self.path, self.length, rate, encoding)
        self.stamps = [stamps]
        return Times("stamps", events.onset.to_numpy()), [*events.marker], events.duration.values

    def timestamps(self) -> Iterator[tuple[NDArray, str | None]]:
        return ((stamps, "s") for stamps in self.stamps)

    def column(self, name: str) -> pd.Series:
        limits.check_values(self.path, self.length * self.sizes[name] // self.size)
        with mne.use_log_level("error"):
            raw = self.raw if self.sizes[name] == self.size else self._read(include=[name])
            header, row = raw._raw_extras[0], raw.ch_names.index(name)
            values = raw.get_data([row])[0] / header["units"][row]
        step = self.resolutions[name]
        is_status = self.suffix == ".bdf" and key(name) in ("status", "trigger")
        if is_status and step > FINE_STEP and np.any(np.abs(values - np.rint(values)) > step):
            values = (values - header["offsets"][row]) / header["cal"][row]  # as stored
        return pd.Series(values.round(6), copy=False)

    def blocks(self, names: Sequence[str]) -> Iterator[NDArray[np.floating]]:
        if set(names) <= set(self.raw.ch_names):
            yield from super().blocks(names)
            return
        from scipy.signal import resample_poly

        sizes = [(self.numbers(name), self.size, self.sizes[name]) for name in names]
        yield np.stack([resample_poly(*each, padtype="edge") for each in sizes])

    def _block_length(self, channels: int) -> int:
        """MNE resamples slower channels block by block, which would leave seams."""
        is_mixed = min(self.sizes.values()) < self.size
        return self.length if is_mixed else super()._block_length(channels)

    def _block(self, picks: list[int], start: int, stop: int) -> NDArray[np.float64]:
        """GDF stores missing samples as the digital minimum, on all channels at once."""
        block, header = super()._block(picks, start, stop), self.raw._raw_extras[0]
        if self.suffix != ".gdf":
            return block
        floors = (header["physical_min"] + header["cal"] / 2)[:, None]
        eeg = [self.raw.ch_names.index(name) for name in self.eeg if name in self.raw.ch_names]
        if not ({*picks} & {*eeg} and np.any(block <= floors[picks])):
            return block
        whole = block if picks == eeg else super()._block(eeg, start, stop)
        is_low = (whole <= floors[eeg]).all(axis=0)
        # A lone sample is the signal's own minimum, to which some programs set the range.
        is_gap = is_low & (np.append(is_low[1:], False) | np.append(False, is_low[:-1]))
        block[:, is_gap] = np.nan
        note = "Stretches at the digital minimum, as GDF stores gaps, count as missing."
        self.notes += [note] * bool(is_gap.any())
        return block

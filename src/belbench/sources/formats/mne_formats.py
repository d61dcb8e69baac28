"""Every format that MNE reads: EDF, BDF, GDF, BrainVision, EEGLAB, FIF and others."""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.run import make_events
from belbench.data.units import MICROVOLTS_PER, parse_unit
from belbench.sources import limits
from belbench.sources.formats.clock import make_clock
from belbench.sources.formats.file_kinds import suffix_of
from belbench.sources.formats.names import may_be_eeg
from belbench.sources.formats.source import Source

EDF_FAMILY = (".edf", ".bdf", ".gdf")
BLOCK_VALUES = 2**25  # MNE works in float64, so a long recording is converted in blocks
TRIGGER_BITS = 0xFFFF  # BioSemi reports the amplifier's state in the bits above
DAMAGE = re.compile(r"does not match the file size|Omitted \d+ annot|not found|Invalid tag")


class MneFile(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        with warnings.catch_warnings(record=True, action="always") as caught:
            self.raw = raw = _open(path, options.encoding)
        messages = (str(warning.message) for warning in caught or ())
        self.notes += [f"The file may be incomplete. {m}" for m in messages if DAMAGE.search(m)]
        self.names, self.length = list(raw.ch_names), int(raw.n_times)
        limits.check_shape(path, len(self.names), self.length)
        kinds = dict(zip(self.names, raw.get_channel_types(), strict=True))
        self.eeg = [name for name in self.names if kinds[name] == "eeg" and may_be_eeg(name)]
        self.triggers = [name for name in self.names if kinds[name] == "stim"]
        self.clock = make_clock(path, raw.info["sfreq"], options.rate, None, self.notes)
        self.gains = self._read_units()
        found = raw.annotations
        onsets = found.onset - raw.first_time
        self.annotations = make_events(onsets, list(found.description), found.duration)
        if _is_discontinuous(path):
            self.notes.append("The file is marked as discontinuous, but is read as one stretch.")

    def column(self, name: str) -> pd.Series:
        if name not in self.triggers:
            # Rounding undoes the error of MNE's conversion to volts and ours back.
            return pd.Series(np.concatenate(list(self.blocks([name])), axis=1)[0].round(6))
        values = np.nan_to_num(self.raw.get_data([self.names.index(name)], verbose="error")[0])
        codes = values.round().astype(np.int64)
        return pd.Series(codes & TRIGGER_BITS if suffix_of(self.path) == ".bdf" else codes)

    def blocks(self, names: Sequence[str]) -> Iterator[NDArray[np.floating]]:
        picks = [self.names.index(name) for name in names]
        # MNE resamples slower EDF channels block by block, which would leave seams.
        step = self.length if self._has_mixed_rates() else BLOCK_VALUES // len(picks)
        for start in range(0, self.length, step):
            stop = min(start + step, self.length)
            yield self.raw.get_data(picks, start, stop, verbose="error") / self.gains[picks, None]

    def _has_mixed_rates(self) -> bool:
        header = self.raw._raw_extras[0]
        return suffix_of(self.path) in EDF_FAMILY and len(set(header["n_samps"][header["sel"]])) > 1

    def _read_units(self) -> NDArray[np.float64]:
        """Record the units in the file, and return the factors by which MNE has scaled them.

        MNE has no public way to ask, and takes an EDF unit that it does not know for volts.
        """
        suffix, stated = suffix_of(self.path), self.raw._orig_units
        volts = {unit: factor / 1e6 for unit, factor in MICROVOLTS_PER.items()}
        units = [parse_unit(stated.get(name, "")) for name in self.names]
        if suffix in EDF_FAMILY:
            gains = np.asarray(self.raw._raw_extras[0]["units"], dtype=float)[: len(units)]
            scaled = {1e-6: "µV", 1e-3: "mV"}
            units = [scaled.get(gain, unit) for gain, unit in zip(gains, units, strict=True)]
        else:
            if suffix not in (".vhdr", ".ahdr"):
                units = ["µV" if suffix == ".set" else "V"] * len(units)
            gains = np.array([volts.get(unit or "V", 1.0) for unit in units])
        self.units = dict(zip(self.names, units, strict=True))
        return gains


def _open(path: Path, encoding: str | None) -> mne.io.BaseRaw:
    # At the level "warning" MNE raises its warnings, where the caller collects them.
    with mne.utils.catch_logging():
        if suffix_of(path) not in (".edf", ".bdf"):
            return mne.io.read_raw(path, verbose="warning")
        try:
            return mne.io.read_raw(path, encoding=encoding or "utf-8", verbose="warning")
        except Exception as error:
            if encoding or not isinstance(error.__cause__, UnicodeDecodeError):
                raise
            return mne.io.read_raw(path, encoding="latin-1", verbose="warning")


def _is_discontinuous(path: Path) -> bool:
    if suffix_of(path) not in (".edf", ".bdf"):
        return False
    with path.open("rb") as stream:
        return stream.read(197).endswith(b"DF+D")

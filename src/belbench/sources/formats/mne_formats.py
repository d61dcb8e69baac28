"""Every format that MNE reads: EDF, BDF, GDF, BrainVision, EEGLAB, FIF and others."""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.notes import warning
from belbench.data.run import make_events
from belbench.data.units import MICROVOLTS_PER, parse_unit
from belbench.sources import limits
from belbench.sources.formats import _edf_records
from belbench.sources.formats._eeg_names import eeg_channels
from belbench.sources.formats._mne_readers import open_raw
from belbench.sources.formats.clock import make_clock
from belbench.sources.formats.file_kinds import suffix_of
from belbench.sources.formats.source import Source

EDF_FAMILY = (".edf", ".bdf", ".gdf")
BLOCK_VALUES = 2**25  # MNE works in float64, so a long recording is converted in blocks
TRIGGER_BITS = 0xFFFF  # BioSemi reports the amplifier's state in the bits above
DAMAGE = re.compile(r"does not match the file size|Omitted \d+ annot|not found|Invalid tag")


class MneFile(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        with warnings.catch_warnings(record=True, action="always") as caught:
            self.raw = raw = open_raw(path, options)
        self.names, self.length = list(raw.ch_names), int(raw.n_times)
        limits.check_shape(path, len(self.names), self.length)
        kinds = dict(zip(self.names, raw.get_channel_types(), strict=True))
        self.eeg = eeg_channels(name for name in self.names if kinds[name] == "eeg")
        self.triggers = [name for name in self.names if kinds[name] == "stim"]
        self.bad_channels, self.first_sample = list(raw.info["bads"]), int(raw.first_samp)
        self.gains = self._read_units()
        messages = [str(found.message) for found in caught or ()]
        if suffix_of(path) in (".edf", ".bdf") and _edf_records.is_discontinuous(path):
            messages = [message for message in messages if "Omitted" not in message]
            self._read_pauses()
        else:
            self.clock = make_clock(path, raw.info["sfreq"], options.rate, None, self.notes)
            self.annotations = self._read_annotations()
        self.notes += [
            warning(f"The file may be incomplete. {text}")
            for text in messages
            if DAMAGE.search(text)
        ]

    def _read_annotations(self) -> pd.DataFrame:
        found = self.raw.annotations
        onsets = found.onset - self.raw.first_time
        events = make_events(onsets, list(found.description), found.duration)
        if suffix_of(self.path) != ".raw":
            return events
        # EGI has a track for each kind of event, and MNE annotates every sample that is set.
        self.triggers = []
        is_held = events.groupby("marker")["onset"].diff() < 1.5 / self.clock.rate
        return events[~is_held].reset_index(drop=True)

    def _read_pauses(self) -> None:
        rate, options = self.raw.info["sfreq"], self.options
        stamps, events = _edf_records.read_times(self.path, self.length, rate, options.encoding)
        self.clock = make_clock(self.path, rate, options.rate, stamps, self.notes)
        self.annotations = events.assign(onset=self.clock.seconds_at(events["onset"].to_numpy()))

    def column(self, name: str) -> pd.Series:
        if self.raw.get_channel_types([self.names.index(name)]) != ["stim"]:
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
            block = self._block(picks, start, stop)
            if suffix_of(self.path) == ".gdf" and set(names) & set(self.eeg):
                self._blank_gaps(block, picks, start)
            yield block

    def _block(self, picks: list[int], start: int, stop: int) -> NDArray[np.float64]:
        return self.raw.get_data(picks, start, stop, verbose="error") / self.gains[picks, None]

    def _blank_gaps(self, block: NDArray[np.float64], picks: list[int], start: int) -> None:
        """GDF stores missing samples as the digital minimum, on all channels at once."""
        header = self.raw._raw_extras[0]
        floors = (header["physical_min"] + header["cal"] / 2)[:, None]
        if not np.any(block <= floors[picks]):
            return
        eeg = [self.names.index(name) for name in self.eeg]
        whole = block if picks == eeg else self._block(eeg, start, start + block.shape[1])
        is_low = (whole <= floors[eeg]).all(axis=0)
        # A lone sample is the signal's own minimum, to which some programs set the range.
        is_gap = is_low & (np.append(is_low[1:], False) | np.append(False, is_low[:-1]))
        block[:, is_gap] = np.nan
        note = "Stretches at the digital minimum, as GDF stores gaps, count as missing."
        self.notes += [note] * bool(is_gap.any() and note not in self.notes)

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
        elif suffix == ".raw" and self.raw.info["chs"][0]["cal"] > 1e-4:
            # EGI's steps of whole numbers are in microvolts, which MNE takes for volts.
            units, gains = ["µV"] * len(units), np.ones(len(units))
        else:
            if suffix not in (".vhdr", ".ahdr"):
                units = ["µV" if suffix == ".set" else "V"] * len(units)
            gains = np.array([volts.get(unit or "V", 1.0) for unit in units])
        self.units = dict(zip(self.names, units, strict=True))
        return gains

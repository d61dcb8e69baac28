"""A continuous recording, as MNE opens it."""

import re
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.notes import warning
from belbench.data.units import MICROVOLTS_PER, parse_unit
from belbench.sources import limits
from belbench.sources._formats.names import eeg_channels
from belbench.sources._formats.source import Source, Times, annotations
from belbench.sources._formats.through_mne.readers import open_raw
from belbench.sources.file_kinds import suffix_of

BLOCK_VALUES = 2**25  # MNE works in float64, so a long recording is converted in blocks
DAMAGE = re.compile(r"does not match the file size|Omitted \d+ annot|not found|Invalid tag")


class MneFile(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        with warnings.catch_warnings(record=True, action="always") as caught:
            self.raw = raw = self._open()
        self.names, self.length = list(raw.ch_names), int(raw.n_times)
        limits.check_shape(path, len(self.names), self.length)
        kinds = dict(zip(self.names, raw.get_channel_types(), strict=True))
        self.eeg = eeg_channels(name for name in self.names if kinds[name] == "eeg")
        self.eog = [name for name in self.names if kinds[name] == "eog"]
        self.triggers = [name for name in self.names if kinds[name] == "stim"]
        self.bad_channels, self.first_sample = list(raw.info["bads"]), int(raw.first_samp)
        self.rate, self.gains = raw.info["sfreq"], self._read_units()
        self._trigger_values: NDArray | None = None
        self.lists = [annotations(*self._read_annotations())]
        self.notes += [
            warning(f"The file may be incomplete. {found.message}")
            for found in caught or ()
            if self._is_damage(str(found.message))
        ]

    def _open(self) -> mne.io.BaseRaw:
        return open_raw(self.path, self.options, self.notes)

    def _is_damage(self, message: str) -> bool:
        return DAMAGE.search(message) is not None

    def _read_annotations(self) -> tuple[Times, list[str], NDArray]:
        found = self.raw.annotations
        onsets, kept = found.onset - self.raw.first_time, np.ones(len(found), dtype=bool)
        if suffix_of(self.path) == ".raw":
            # EGI has a track for each kind of event, and MNE annotates every sample that is set.
            steps = pd.Series(onsets).groupby(found.description.tolist()).diff().to_numpy()
            self.triggers, kept = [], ~(steps < 1.5 / self.raw.info["sfreq"])
        texts = found.description[kept].tolist()
        return Times("seconds", onsets[kept]), texts, found.duration[kept]

    def column(self, name: str) -> pd.Series:
        if name not in self.triggers:
            # Rounding undoes the error of MNE's conversion to volts and ours back.
            return pd.Series(np.concatenate(list(self.blocks([name])), axis=1)[0].round(6))
        if self._trigger_values is None:  # all in one pass through the file
            picks = [self.names.index(trigger) for trigger in self.triggers]
            self._trigger_values = self.raw.get_data(picks, verbose="error")
        return pd.Series(self._trigger_values[self.triggers.index(name)], copy=False)

    def blocks(self, names: Sequence[str]) -> Iterator[NDArray[np.floating]]:
        picks = [self.raw.ch_names.index(name) for name in names]
        step = self._block_length(len(picks))
        for start in range(0, self.length, step):
            yield self._block(picks, start, min(start + step, self.length))

    def _block_length(self, channels: int) -> int:
        return BLOCK_VALUES // channels

    def _block(self, picks: list[int], start: int, stop: int) -> NDArray[np.float64]:
        return self.raw.get_data(picks, start, stop, verbose="error") / self.gains[picks, None]

    def _read_units(self) -> NDArray[np.float64]:
        """Record the units in the file, and return the factors by which MNE has scaled them."""
        suffix, count = suffix_of(self.path), len(self.names)
        units: list[str | None] = ["µV" if suffix == ".set" else "V"] * count
        if suffix in (".vhdr", ".ahdr"):  # MNE has no public way to ask
            units = [parse_unit(self.raw._orig_units.get(name, "")) for name in self.names]
        gains = np.array([MICROVOLTS_PER.get(unit or "V", 1e6) / 1e6 for unit in units])
        if suffix == ".raw" and self.raw.info["chs"][0]["cal"] > 1e-4:
            # EGI's steps of whole numbers are in microvolts, which MNE takes for volts.
            units, gains = ["µV"] * count, np.ones(count)
        self.units = dict(zip(self.names, units, strict=True))
        return gains

"""MNE's files of trials, `-epo.fif`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.sources import limits
from belbench.sources._formats.names import eeg_channels
from belbench.sources._formats.source import EventList, Source, Times

TRIALS_AT_ONCE = 256


class MneEpochs(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self.epochs = epochs = mne.read_epochs(path, proj=False, preload=False, verbose="error")
        self.names, count = list(epochs.ch_names), len(epochs.events)
        self.length = count * len(epochs.times)
        limits.check_shape(path, len(self.names), self.length)
        kinds = list(zip(self.names, epochs.get_channel_types(), strict=True))
        self.eog = [name for name, kind in kinds if kind == "eog"]
        self.eeg = eeg_channels(name for name, kind in kinds if kind == "eeg")
        self.bad_channels = list(epochs.info["bads"])
        self.units = dict.fromkeys(self.names, "V")
        self.trial_starts = np.arange(count) * len(epochs.times)
        self.is_cut, self.tmin = True, float(epochs.tmin)
        self.rate, self.lists = epochs.info["sfreq"], [self._labels()]

    def _labels(self) -> EventList:
        names = {number: name for name, number in self.epochs.event_id.items()}
        fields = {"": pd.Series([names[number] for number in self.epochs.events[:, 2]])}
        if (table := self.epochs.metadata) is not None:
            fields |= {str(name): column for name, column in table.items()}
        return EventList("the trials", fields, [Times("rows", self.trial_starts)], "")

    def column(self, name: str) -> pd.Series:
        return pd.Series(np.concatenate(list(self.blocks([name])), axis=1)[0])

    def blocks(self, names: Sequence[str]) -> Iterator[NDArray[np.floating]]:
        picks = [self.names.index(name) for name in names]
        for start in range(0, len(self.trial_starts), TRIALS_AT_ONCE):
            chosen = slice(start, start + TRIALS_AT_ONCE)
            yield np.hstack(self.epochs.get_data(picks, item=chosen, verbose="error"))

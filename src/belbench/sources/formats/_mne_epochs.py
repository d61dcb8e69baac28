"""MNE's files of trials, `-epo.fif`."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.run import NO_CODE
from belbench.sources import limits
from belbench.sources.formats._eeg_names import eeg_channels
from belbench.sources.formats._trials import trial_events
from belbench.sources.formats.clock import make_clock
from belbench.sources.formats.events import marker_text, whole_codes
from belbench.sources.formats.source import Source, find_name

TRIALS_AT_ONCE = 256


class MneEpochs(Source):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self.epochs = epochs = mne.read_epochs(path, proj=False, preload=False, verbose="error")
        self.names, count = list(epochs.ch_names), len(epochs.events)
        self.length = count * len(epochs.times)
        limits.check_shape(path, len(self.names), self.length)
        kinds = zip(self.names, epochs.get_channel_types(), strict=True)
        self.eeg = eeg_channels(name for name, kind in kinds if kind == "eeg")
        self.bad_channels = list(epochs.info["bads"])
        self.units = dict.fromkeys(self.names, "V")
        self.clock = make_clock(path, epochs.info["sfreq"], options.rate, None, self.notes)
        self.trial_starts = np.arange(count) * len(epochs.times)
        self.is_cut, self.tmin = True, float(epochs.tmin)

    def column(self, name: str) -> pd.Series:
        return pd.Series(np.concatenate(list(self.blocks([name])), axis=1)[0])

    def blocks(self, names: Sequence[str]) -> Iterator[NDArray[np.floating]]:
        picks = [self.names.index(name) for name in names]
        for start in range(0, len(self.trial_starts), TRIALS_AT_ONCE):
            chosen = slice(start, start + TRIALS_AT_ONCE)
            yield np.hstack(self.epochs.get_data(picks, item=chosen, verbose="error"))

    def listed_events(self) -> pd.DataFrame:
        options = self.options
        names = {number: name for name, number in self.epochs.event_id.items()}
        markers = [names[number] for number in self.epochs.events[:, 2]]
        if wanted := options.labels or options.markers:
            markers = list(self._metadata(wanted, "labels" if options.labels else "markers"))
        codes: object = NO_CODE
        if isinstance(options.codes, str):
            codes = whole_codes(self._metadata(options.codes, "codes"), self.path)
        return trial_events(self, list(map(marker_text, markers)), codes)

    def _metadata(self, wanted: str, option: str) -> pd.Series:
        table = self.epochs.metadata
        names = [] if table is None else list(table.columns)
        name = find_name(names, wanted, option, self.path)
        return table[name]

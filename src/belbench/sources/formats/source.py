"""An opened recording: what each format provides, so that the rest is written once."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.data.run import make_events
from belbench.errors import BelbenchError, suggest
from belbench.sources.formats.clock import Clock
from belbench.sources.formats.names import key

_BLOCK_VALUES = 2**20


class Source(ABC):
    """A format's constructor sets the attributes below."""

    names: list[str]  # everything with one value per sample, EEG or not; no name twice
    eeg: list[str]
    length: int  # samples stored
    clock: Clock

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.options = options
        self.units: dict[str, str | None] = {}  # by name, as the file states them
        self.triggers: list[str] = []  # channels that the file declares to hold markers
        self.annotations = make_events()
        self.notes: list[str] = []
        self.are_names_given = False  # `channels` names what the file does not, EEG or not
        self.first_sample = 0  # the number that MNE's event files give the first sample
        self.bad_channels: list[str] = []  # as marked
        self.left_out: list[str] = []  # those of them that are not read, after `rename`
        self.bad_spans: list[tuple[float, float]] = []  # seconds
        self.marks: list[pd.DataFrame] = []  # more events that may mark something as bad
        self.trial_starts: NDArray[np.int64] = np.array([], dtype=np.int64)  # stored samples
        self.is_cut = False  # the trials do not follow each other in time
        self.tmin: NDArray[np.float64] | float | None = None  # of all trials, or of each

    @abstractmethod
    def column(self, name: str) -> pd.Series:
        """Return one value per sample, be it a number or text."""

    def numbers(self, name: str) -> NDArray[np.float64]:
        return self.column(name).to_numpy(dtype=float)

    def blocks(self, names: Sequence[str]) -> Iterator[NDArray[np.floating]]:
        """Yield consecutive blocks of channels x samples, in the units that the file stores."""
        columns = [self._stored(name) for name in names]
        step = max(1, _BLOCK_VALUES // len(names))
        for start in range(0, self.length, step):
            yield np.stack([column[start : start + step] for column in columns], dtype=float)

    def _stored(self, name: str) -> NDArray:
        return self.numbers(name)

    def listed_events(self) -> pd.DataFrame | None:
        """Return the events that the options choose, if they are not stored sample by sample."""
        return None


def find_name(names: Sequence[str], wanted: str, option: str, path: Path) -> str:
    """Return the column, channel, variable or stream that an option names."""
    loose = [name for name in names if key(name) == key(wanted)]
    if wanted in names or len(loose) == 1:
        return wanted if wanted in names else loose[0]
    raise BelbenchError(
        f"{path}: has no '{wanted}', which `{option}` names. {suggest(wanted, names)}"
    )

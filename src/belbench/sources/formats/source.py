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

    @abstractmethod
    def column(self, name: str) -> pd.Series:
        """Return one value per sample, be it a number or text."""

    def numbers(self, name: str) -> NDArray[np.float64]:
        return self.column(name).to_numpy(dtype=float)

    def blocks(self, names: Sequence[str]) -> Iterator[NDArray[np.floating]]:
        """Yield consecutive blocks of channels x samples, in the units that the file stores."""
        yield np.stack([self.numbers(name) for name in names])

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

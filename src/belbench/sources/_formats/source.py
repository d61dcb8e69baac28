"""An opened recording: what each format provides, so that the rest is written once."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.config.recordings import ReadOptions
from belbench.errors import BelbenchError, suggest
from belbench.sources._formats.names import key, unique

if TYPE_CHECKING:
    from belbench.sources._decisions.clock import Clock

_BLOCK_VALUES = 2**20
Basis = Literal[
    "seconds",  # from the first sample
    "stamps",  # on the clock of the recording's timestamps
    "times",  # one of those two
    "rows",  # stored samples, counted from 0
    "counts",  # values of the recording's sample counter
    "samples",  # one of those two
    "latencies",  # the same, with rows counted from 1
    "acquired",  # MNE's samples, from the start of the acquisition
]


class Times(NamedTuple):
    basis: Basis
    values: NDArray
    name: str = ""


@dataclass
class EventList:
    """Annotations, a stream, a table or a variable. Without times, it is a list of labels."""

    name: str
    fields: dict[str, pd.Series]  # a value for each event
    times: list[Times] = field(default_factory=list)  # each way in which it gives them
    marker: str | None = None  # the field with the markers, if the format has a fixed one
    durations: NDArray | float = 0.0
    rate: float | None = None  # of a stream that is sampled, as a trigger channel is
    is_certain: bool = True  # the format declares it as events, so it goes before any channel
    path: Path | None = None  # if it is a file of its own
    notes: list[str] = field(default_factory=list)  # to be said if it is used


def annotations(times: Times, markers: Sequence, durations: NDArray | float = 0.0) -> EventList:
    return EventList("annotations", {"": pd.Series(markers)}, [times], "", durations)


class Source(ABC):
    """A format's constructor sets the attributes below."""

    names: list[str]  # everything with a value for each sample, EEG or not; no name twice
    eeg: list[str]
    length: int  # samples stored
    clock: "Clock"  # the second stage adds it
    is_table = False  # its columns are at hand, and may number trials

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.options = options
        self.rate: float | None = None  # as stated
        self.other_rates: dict[str, float] = {}  # by what else states one
        self.units: dict[str, str | None] = {}  # by name, as the file states them
        self.resolutions: dict[str, float] = {}  # the step between two values that can be stored
        self.eog: list[str] = []  # by the type that the file gives them
        self.triggers: list[str] = []  # channels that the file declares to hold markers
        self.trigger_bits: int | None = None  # those that the format keeps for markers
        self.counters: list[str] = []  # nameless columns that count up
        self.lists: list[EventList] = []
        self.scalars: list[str] = []  # variables with one value, which may be the file's label
        self.notes: list[str] = []
        self.suggested: list[dict[str, Any]] = []  # see `Run.suggested`
        self.hints: list[str] = []  # to be said if no events are found
        self.are_names_given = False  # `channels` names what the file does not, EEG or not
        self.simulated = False  # the file says that it is no real recording
        self.first_sample = 0  # the number that MNE's event files give the first sample
        self.bad_channels: list[str] = []  # as marked
        self.left_out: list[str] = []  # those of them that are not read, after `rename`
        self.bad_rows: list[tuple[float, float]] = []
        self.marks: list[pd.DataFrame] = []  # events that may mark something as bad
        self.trial_starts: NDArray[np.int64] = np.array([], dtype=np.int64)  # stored samples
        self.trial_times: list[NDArray] = []  # one vector for all trials, or one for each
        self.is_cut = False  # the trials do not follow each other in time
        self.tmin: NDArray[np.float64] | float | None = None  # of all trials, or of each

    @abstractmethod
    def column(self, name: str) -> pd.Series:
        """Return a channel's numbers or texts, at its own rate."""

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

    def timestamps(self) -> Iterator[tuple[NDArray, str | None]]:
        """Yield whatever may be the samples' times, with its unit, the likeliest first."""
        return iter(())

    def variable(self, wanted: str, option: str) -> tuple[str, NDArray]:
        """Return the variable that an option names, and its full name."""
        fields = [name for listed in self.lists for name in (listed.name, *listed.fields) if name]
        hint = suggest(wanted, dict.fromkeys([*self.names, *fields]))
        raise BelbenchError(f"{self.path}: has no '{wanted}', which `{option}` names. {hint}")

    def _name_channels(self, count: int) -> list[str]:
        """Return names for channels that have none: those of `channels`, or else numbers."""
        if len(self.options.channels) == count:
            self.are_names_given = True
            return unique(self.options.channels)
        self.notes.append(
            f"The file does not name its channels. List all {count} under `channels`."
        )
        return [f"Ch{number}" for number in range(1, count + 1)]


def name_among(names: Sequence[str], wanted: str) -> str | None:
    """Case and punctuation may differ, and a .mat field may be given with its struct."""
    if not wanted:
        return None
    for spelling in (wanted, wanted.rpartition(".")[2]):
        if spelling and spelling in names:
            return spelling
    loose = [name for name in names if key(name) == key(wanted)]
    return loose[0] if len(loose) == 1 else None


def find_name(names: Sequence[str], wanted: str, option: str, path: Path) -> str:
    """Return the column, channel, variable or stream that an option names."""
    if (name := name_among(names, wanted)) is None:
        raise BelbenchError(
            f"{path}: has no '{wanted}', which `{option}` names. {suggest(wanted, names)}"
        )
    return name

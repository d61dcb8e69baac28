"""Released classes and functions that did both stages of reading at once. `_moved` leads here."""

from copy import copy
from pathlib import Path

import pandas as pd

from belbench.config.recordings import ReadOptions
from belbench.data.run import make_events
from belbench.errors import BelbenchError
from belbench.sources._decisions.events import decide_events
from belbench.sources._decisions.holders import Found, from_list
from belbench.sources._decisions.timeline import settle_clock
from belbench.sources._formats import source as opened
from belbench.sources._formats import xdf
from belbench.sources._formats.arrays.file import ArrayFile
from belbench.sources._formats.arrays.signals import signal_variables, with_neighbours
from belbench.sources._formats.arrays.variables import load_variables
from belbench.sources._formats.edf.file import EDF_FAMILY, EdfFile
from belbench.sources._formats.tables import file as tables
from belbench.sources._formats.through_mne import file as through_mne
from belbench.sources.file_kinds import suffix_of


class Source(opened.Source):
    """A subclass sets `names`, `eeg`, `length`, `clock` and any `annotations`."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self.annotations, self.bad_spans = make_events(), list[tuple[float, float]]()

    def listed_events(self) -> pd.DataFrame | None:
        """Return the events that the options choose, if they are not stored sample by sample."""
        return None


class _Settled(Source):
    def _settle(self) -> None:
        settle_clock(self)
        lists = [from_list(self, listed).events for listed in self.lists if listed.is_certain]
        events = pd.concat([make_events(), *lists]).drop(columns="entry", errors="ignore")
        self.annotations = events.sort_values("onset", kind="stable", ignore_index=True)

    def listed_events(self) -> pd.DataFrame | None:
        found = _inside(self)
        is_usual = found.name == "annotations" or (
            isinstance(self, XdfFile) and not self.options.markers
        )
        return found.events if found.listed and not is_usual else None


class TextExport(tables.TextExport, _Settled):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._settle()


class XdfFile(xdf.XdfFile, _Settled):
    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._settle()


class MneFile(through_mne.MneFile, _Settled):
    def __new__(cls, path: Path = Path(), options: ReadOptions | None = None) -> "MneFile":
        is_edf = suffix_of(path) in EDF_FAMILY
        return super().__new__(type(cls.__name__, (cls, EdfFile), {}) if is_edf else cls)

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        self._settle()
        self.triggers = self.triggers or [
            n
            for n in self.names
            if n.lower() in ("status", "trigger") and isinstance(self, EdfFile)
        ]

    def column(self, name: str) -> pd.Series:
        values = super().column(name)
        if name not in self.triggers:
            return values
        return pd.Series(values.fillna(0).round().to_numpy("int64") & (self.trigger_bits or -1))


class MatlabFile(ArrayFile, _Settled):
    """A file with one signal array. `any_file.read_any` also reads a cell array of them."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        variables = load_variables(path)
        names = signal_variables(path, options, variables)
        if len(names) > 1:
            raise BelbenchError(f"{path}: holds several runs. Set `signal` to one, as {names[0]}.")
        super().__init__(path, options, with_neighbours(variables, names[0]), names)
        self._settle()


def stored_events(source: Source) -> pd.DataFrame:
    """Return the events that the options name, or else those of the likeliest source."""
    if not isinstance(source, _Settled):
        if (listed := source.listed_events()) is not None:
            return listed
        own = source.annotations
        times = opened.Times("seconds", own["onset"].to_numpy())
        source.lists = [opened.annotations(times, [*own["marker"]], own["duration"].to_numpy())]
    return _inside(source).events


def table_events(path: Path, source: Source) -> pd.DataFrame:
    """Read an events table, whose columns the options `markers` and `codes` may name."""
    source = copy(source)
    source.options = source.options.model_copy(update={"labels": None})
    return decide_events(source, table=path).events


def _inside(source: Source) -> Found:
    source = copy(source)
    source.options = source.options.model_copy(update={"events": None})
    return decide_events(source, looks_beside=False)


def column_for(source: Source, option: str, wanted: str) -> str:
    """Return the column that an option names. A .mat field may be given with its struct."""
    return opened.find_name(source.names, wanted, option, source.path)

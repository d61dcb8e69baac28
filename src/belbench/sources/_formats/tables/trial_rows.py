"""Tables with a row for each trial, whose samples are the columns."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from belbench.config.recordings import ReadOptions
from belbench.data.channels import TEN_TWENTY, standard_name
from belbench.data.notes import warning
from belbench.errors import BelbenchError
from belbench.sources._formats import nameless
from belbench.sources._formats.arrays.file import ArrayFile
from belbench.sources._formats.arrays.variables import Variables
from belbench.sources._formats.names import LABEL_NAMES, TIME_NAMES, matching, shortlist
from belbench.sources._formats.tables.layout import is_number
from belbench.sources._formats.tables.table import Table

FEWEST_SAMPLES, FEWEST_TRIALS, JUDGED, MOST_CLASSES = 16, 8, 200, 20
# `X1`, `C3_0`, `12`, or a time such as `-0.25`. The first group is the channel.
SAMPLE_HEADING = re.compile(
    r"(?:(.*[^_ .-])[_ .-]+[a-z]?|([a-z]*)(?:-?\d+\.)?)-?\d+", re.IGNORECASE
)


def as_trials(table: Table, options: ReadOptions, rate: float | None) -> ArrayFile | None:
    """Return None for a table with a row for each sample."""
    is_told = options.dimensions[:1] == ["trials"]
    if not is_told and (options.dimensions or len(table.names) < FEWEST_SAMPLES):
        return None
    table, times = _under_its_times(table)
    groups = _samples_by_channel(table, options)
    if not is_told and not _has_time_across(table, groups):
        return None
    if len({len(names) for names in groups.values()}) != 1:
        raise BelbenchError(
            f"{table.path}: its channels do not all have the same number of columns. With a row "
            "for each trial, name the columns as C3_0, C3_1 and so on, or leave out the header."
        )
    signal = np.array([list(map(table.numbers, names)) for names in groups.values()])
    signal = _with_channels(table, signal.transpose(2, 0, 1), options)
    variables = Variables({"channels": np.array(list(groups))} if len(groups) > 1 else {})
    others = [name for name in table.names if all(name not in own for own in groups.values())]
    for name in others:
        column = table.values(name)
        is_text = column.dtype.kind not in "iuf"
        variables[name] = np.array(
            column.fillna("") if is_text else column, str if is_text else None
        )
    for name in matching(others, ("channel", "electrode", "ch", "chan"))[:1]:
        channels, others = _in_turn(table, variables.pop(name)), [n for n in others if n != name]
        variables.update({n: variables[n][:: len(channels)] for n in others}, channels=channels)
        signal = signal.reshape(-1, len(channels), signal.shape[2])
    variables.update(
        {"signal": signal} | ({"times": times} if len(times) == signal.shape[2] else {})
    )
    if rate:
        variables["fs"] = np.array(rate)
    kinds = [name for name in others if 1 < len(set(variables[name])) <= len(signal) / 2]
    nameless_kinds = [name for name in kinds if SAMPLE_HEADING.fullmatch(name)]
    if len(nameless_kinds) == 1 and not matching(others, LABEL_NAMES):
        variables["label"] = variables[nameless_kinds[0]]
    note = "Each row is taken as a trial. If it is a sample, set `dimensions: [samples, channels]`."
    variables.notes = [*table.notes, *[warning(note)] * (not is_told)]
    stated = options.model_copy(update={"dimensions": ["trials", "channels", "samples"]})
    source = ArrayFile(table.path, stated, variables, ["signal"])
    source.suggested += [{"dimensions": ["trials", "samples"]}] * (not is_told)
    source.suggested += [{"labels": name} for name in kinds]
    source.notes += [f"Not read as samples: {shortlist(others)}."] * bool(others)
    return source


def _under_its_times(table: Table) -> tuple[Table, np.ndarray]:
    """A header of times has been taken for the first row."""
    first = pd.to_numeric(table.cells.iloc[0], errors="coerce").dropna().to_numpy(dtype=float)
    steps = np.diff(first)
    if (
        table.layout.header
        or len(steps) < FEWEST_SAMPLES
        or not 0 < np.ptp(steps) + 1e-12 < steps.mean() / 2
    ):
        return table, np.array([])
    rest = replace(table, cells=table.cells.iloc[1:])
    rest.cells = pd.DataFrame({name: rest.values(name).infer_objects() for name in rest.names})
    return rest, first


def _in_turn(table: Table, names: np.ndarray) -> np.ndarray:
    """Return the channels of a table that has a row for each channel of each trial."""
    channels = pd.unique(names)
    if len(names) % len(channels) or np.any(names != np.resize(channels, len(names))):
        raise BelbenchError(
            f"{table.path}: sort its rows by trial, with the channels in one order."
        )
    return channels.astype(str)


def _samples_by_channel(table: Table, options: ReadOptions) -> dict[str, list[str]]:
    named = (options.labels, options.markers, options.codes)
    groups: dict[str, list[str]] = {}
    names = list(table.names)
    for end in (0, -1):
        while names and _is_label(table, names[end]):
            names.pop(end)
    for name in (name for name in names if name not in named):
        if fit := SAMPLE_HEADING.fullmatch(re.sub(r"^t(\d+)_(.+)", r"\2_\1", name)):
            groups.setdefault(fit[1] or fit[2], []).append(name)
    # A spreadsheet may have sorted them as text.
    by_number = {name: sorted(own, key=_position) for name, own in groups.items() if len(own) > 1}
    return {
        n: own if groups[n] == sorted(own) and "-" not in own[0] + own[-1] else groups[n]
        for n, own in by_number.items()
    }


def _position(name: str) -> int:
    return int(re.findall(r"^t(\d+)_|(\d+)$", name)[0][0] or re.findall(r"\d+", name)[-1])


def _is_label(table: Table, name: str) -> bool:
    """Or the number of a trial or of a person."""
    column = table.cells[name]
    if column.dtype.kind not in "iuf":
        return not any(is_number(str(cell).strip()) for cell in column.head(20))
    is_few = column.nunique() <= min(MOST_CLASSES, len(column) / 4) and not (column % 1).any()
    return is_few or bool((column.diff()[1:] == 1).all()) or nameless.counts_up(column.to_numpy())


def _has_time_across(table: Table, groups: dict[str, list[str]]) -> bool:
    """Neighbouring samples are alike, and neighbouring trials are not."""
    names = next(iter(groups.values()), [])
    cells = table.cells[names[:JUDGED]].head(JUDGED)
    is_montage = sum(bool(TEN_TWENTY.fullmatch(standard_name(n).upper())) for n in table.names) > 9
    if (
        len(names) < FEWEST_SAMPLES
        or len(cells) < FEWEST_TRIALS
        or is_montage
        or matching(table.names, TIME_NAMES)
        or any(kind.kind not in "iuf" for kind in cells.dtypes)
    ):
        return False
    values = np.nan_to_num((cells - cells.mean()).to_numpy())
    down, across, next_but_some = (
        np.mean(np.square(steps))
        for steps in (np.diff(values, axis=0), np.diff(values), values[:, 8:] - values[:, :-8])
    )
    return bool(down > 1.5 * values.var() and across < down / 2 and across < 0.7 * next_but_some)


def _with_channels(table: Table, signal: np.ndarray, options: ReadOptions) -> np.ndarray:
    """Part each row among the `channels`, in the order of `dimensions`."""
    count = len(options.channels)
    if signal.shape[1] > 1 or count < 2:
        return signal
    if signal.shape[2] % count:
        raise BelbenchError(
            f"{table.path}: its {signal.shape[2]} samples a row cannot be shared among {count} "
            "`channels`. List all of them, and name any column of labels under `labels`."
        )
    if options.dimensions[-1:] == ["channels"]:
        return signal.reshape(len(signal), -1, count).swapaxes(1, 2)
    return signal.reshape(len(signal), count, -1)

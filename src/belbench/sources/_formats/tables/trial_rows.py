"""Tables with a row for each trial, whose samples are the columns."""

import re

import numpy as np

from belbench.config.recordings import ReadOptions
from belbench.data.channels import TEN_TWENTY, standard_name
from belbench.data.notes import warning
from belbench.errors import BelbenchError
from belbench.sources._formats import nameless
from belbench.sources._formats.arrays.file import ArrayFile
from belbench.sources._formats.arrays.variables import Variables
from belbench.sources._formats.names import TIME_NAMES, matching
from belbench.sources._formats.tables.table import Table

FEWEST_SAMPLES, FEWEST_TRIALS, JUDGED = 16, 8, 200
# `X1`, `C3_0`, `12`, or a time such as `-0.25`. The first group is the channel.
SAMPLE_HEADING = re.compile(
    r"(?:(.*[^_ .-])[_ .-]+[a-z]?|([a-z]*)(?:-?\d+\.)?)-?\d+", re.IGNORECASE
)


def as_trials(table: Table, options: ReadOptions, rate: float | None) -> ArrayFile | None:
    """Return None for a table with a row for each sample."""
    is_told = options.dimensions[:1] == ["trials"]
    if not is_told and (options.dimensions or len(table.names) < FEWEST_SAMPLES):
        return None
    groups = _samples_by_channel(table, options)
    if not is_told and not _has_time_across(table, groups):
        return None
    if len({len(names) for names in groups.values()}) != 1:
        raise BelbenchError(
            f"{table.path}: its channels do not all have the same number of columns. With a row "
            "for each trial, name the columns as C3_0, C3_1 and so on, or leave out the header."
        )
    signal = np.array([list(map(table.numbers, names)) for names in groups.values()])
    variables = Variables(signal=_with_channels(table, signal.transpose(2, 0, 1), options))
    for name in set(table.names).difference(*groups.values()):
        column = table.values(name)
        is_text = column.dtype.kind not in "iuf"
        variables[name] = np.array(
            column.fillna("") if is_text else column, str if is_text else None
        )
    if len(groups) > 1:
        variables["channels"] = np.array(list(groups))
    if rate:
        variables["fs"] = np.array(rate)
    last = table.names[-1]
    if last in variables and not table.layout.header:
        variables["label"] = variables[last]
    note = "Each row is taken as a trial, as `dimensions: [trials, samples]` would say."
    variables.notes = [*table.notes, *[warning(note)] * (not is_told)]
    stated = options.model_copy(update={"dimensions": ["trials", "channels", "samples"]})
    source = ArrayFile(table.path, stated, variables, ["signal"])
    source.suggested += [{"dimensions": ["trials", "samples"]}] * (not is_told)
    return source


def _samples_by_channel(table: Table, options: ReadOptions) -> dict[str, list[str]]:
    named = (options.labels, options.markers, options.codes)
    groups: dict[str, list[str]] = {}
    for name in table.names:
        fit, is_numbered = SAMPLE_HEADING.fullmatch(name), name.startswith("column ")
        is_outer = name in (table.names[0], table.names[-1])
        if fit and name not in named and not (is_numbered and is_outer and _is_label(table, name)):
            groups.setdefault(fit[1] or fit[2], []).append(name)
    return {name: names for name, names in groups.items() if len(names) > 1}


def _is_label(table: Table, name: str) -> bool:
    """Or the number of a trial, in a column without a name."""
    column = table.cells[name]
    if column.dtype.kind not in "iuf":
        return True
    is_few = column.nunique() <= len(column) / 4 and not (column % 1).any()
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

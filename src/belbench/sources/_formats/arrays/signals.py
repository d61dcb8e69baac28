"""Recordings kept as named arrays: a signal, and variables that describe it."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from belbench.config.recordings import ReadOptions
from belbench.data.channels import TEN_TWENTY, standard_name
from belbench.errors import BelbenchError
from belbench.sources._formats.arrays.file import ArrayFile, find_variable
from belbench.sources._formats.arrays.lists import trial_labels
from belbench.sources._formats.arrays.variables import (
    Variables,
    is_numeric,
    last_field,
    without_index,
)

CELL = re.compile(r"(.*)\{(\d+)\}([^{}]*)")


def open_arrays(path: Path, options: ReadOptions, variables: Variables) -> Iterator[ArrayFile]:
    """Yield the file's recording, its trials as one source, or each run of a cell array."""
    sites = [
        n
        for n, v in variables.items()
        if v.ndim == 1
        and is_numeric(v)
        and TEN_TWENTY.fullmatch(standard_name(last_field(n)).upper())
    ]
    if len(sites) > 1 and len({variables[n].size for n in sites}) == 1 and not options.signal:
        variables["eeg"] = np.array([variables.pop(name) for name in sites])
        variables["channels"] = np.array(list(map(last_field, sites)))
    names = signal_variables(path, options, variables)
    if len(names) == 1:
        yield ArrayFile(path, options, with_neighbours(variables, names[0]), names)
        return
    gathered = _gathered(variables)
    is_fieldtrip = last_field(without_index(names[0])) == "trial" and names[0].endswith("}")
    labels = options.labels or options.markers
    is_labelled = (
        any(
            labels in (n, last_field(n)) and "{" not in n and len(names) in v.shape
            for n, v in gathered.items()
        )
        if labels
        else trial_labels(gathered, "", {len(names)})
    )
    if is_fieldtrip or is_labelled:
        yield ArrayFile(path, options, gathered, names)
        return
    for name in names:
        yield ArrayFile(path, options, with_neighbours(variables, name), [name])


def signal_variables(path: Path, options: ReadOptions, variables: Variables) -> list[str]:
    """Return the variable with the EEG, or all the cells that hold a part of it."""
    families: dict[str, list[str]] = {}
    for name, value in variables.items():
        if is_numeric(value) and value.size:
            families.setdefault(without_index(name), []).append(name)
    if options.signal:
        choices = [*variables] if "{" in options.signal else map(without_index, variables)
        chosen = find_variable(list(dict.fromkeys(choices)), options.signal, "signal", path)
        return families.get(chosen, [chosen])
    sizes = Counter({f: sum(variables[n].size for n in names) for f, names in families.items()})
    half = max(sizes.values(), default=0) / 2
    large = [name for name, size in sizes.items() if size > max(1, half)]
    if len(large) > 1 and variables.number(["nbchan"]):  # EEGLAB keeps ICA beside the samples
        large = [name for name in families if last_field(name) == "data"]
    if len(large) != 1:
        raise BelbenchError(
            f"{path}: it is not clear which variable is the EEG. Set `signal` to one of: "
            f"{', '.join(large or list(variables)[:40]) or 'there are none'}."
        )
    return families[large[0]]


def with_neighbours(variables: Variables, signal: str) -> Variables:
    """For a signal in one cell, hide the other cells: their events and rates are not its own."""
    if not (own := CELL.fullmatch(signal)):
        return variables
    # A struct array's fields are cells side by side: `data.X{2}` goes with `data.y{2}`.
    stem = own[1] if own[3] else own[1].removesuffix(last_field(own[1]))
    count = sum(without_index(name) == without_index(signal) for name in variables)
    kept = Variables()
    for name, value in variables.items():
        cell = CELL.fullmatch(name) if name.startswith(stem) else None
        if name == signal or (cell and cell[2] == own[2]):
            kept[name] = value
            if cell and not cell[3] and name != signal:
                kept[cell[1]] = kept.pop(name)
        elif not cell:
            is_each = not own[3] and stem and name.startswith(stem) and value.shape == (count,)
            kept[name] = value[int(own[2]) - 1] if is_each and is_numeric(value) else value
    return kept


def _gathered(variables: Variables) -> Variables:
    """Turn `trials{1}.label`, `trials{2}.label` and so on into one vector, `trials.label`."""
    gathered, scalars = Variables(), dict[str, list[np.ndarray]]()
    for name, value in variables.items():
        if "{" in name and not value.ndim:
            scalars.setdefault(without_index(name), []).append(value)
        else:
            gathered[name] = value
    gathered.update({name: np.array(values) for name, values in scalars.items()})
    return gathered

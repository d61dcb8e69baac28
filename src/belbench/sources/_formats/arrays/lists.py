"""Events and labels in the well-known layouts of arrays: BBCI, BNCI, EEGLAB and MNE."""

import re
from typing import Any

import numpy as np
import pandas as pd

from belbench.data.notes import warning
from belbench.data.run import UNLABELLED
from belbench.errors import BelbenchError
from belbench.sources._formats.arrays.variables import (
    Variables,
    is_numeric,
    last_field,
    without_index,
)
from belbench.sources._formats.names import LABEL_NAMES, MARKER_NAMES, key, marker_text, shortlist
from belbench.sources._formats.source import EventList, Source, Times

# Fields with sample numbers counted from 1, each with the field beside it that has the markers.
LISTS = (("pos", "y"), ("pos", "toe"), ("trial", "y"), ("latency", "type"), ("POS", "TYP"))
TRIAL_LABELS = (*LABEL_NAMES, "classlabel", "classlabels", "targets", "trialinfo", *MARKER_NAMES)
PART = re.compile(r"[_-]?(train|test|val|valid)$", flags=re.IGNORECASE)


def one_each(values: np.ndarray, count: int) -> np.ndarray | None:
    """Return a value for each of `count` events. A row of 0s with one 1 gives its class number."""
    if values.size == count and values.ndim < 2:
        return values.reshape(count)
    if values.ndim != 2 or count not in values.shape or values.dtype.kind not in "iufb":
        return None
    rows = values if len(values) == count else values.T
    if np.isin(rows, (0, 1)).all() and rows.sum(axis=1).max() == 1:
        return np.where(rows.any(axis=1), rows.argmax(axis=1) + 1, np.nan)
    return None


def per_event(name: str, values: np.ndarray, count: int, source: Source) -> Any:
    """Like `one_each`, but a table of several columns gives one, and a misfit is an error."""
    if (found := one_each(values, count)) is not None:
        return found
    if values.ndim != 2 or len(values) != count:
        raise BelbenchError(
            f"{source.path}: {name} has {values.size} values for {count} events. Name a variable "
            "with one value per event, or list the markers that it labels under `cues`."
        )
    is_mne = last_field(name) == "events" and values.shape[1] == 3
    source.notes.append(f"Of the columns of {name}, the {'last' if is_mne else 'first'} is used.")
    return values[:, 2 if is_mne else 0]


def is_of_mne(values: np.ndarray) -> bool:
    is_whole = values.ndim == 2 and values.shape[1] in (2, 3) and values.dtype.kind in "iu"
    return is_whole and bool(np.all(np.diff(values[:, 0].astype(np.int64)) >= 0))


def known_list(variables: Variables, rate: float) -> EventList | None:
    for name, value in variables.items():
        if not (value.size and is_numeric(value)):
            continue
        is_bbci_time = name.endswith("mrk.time")  # in milliseconds, and sample 1 ends at 1/rate
        for first, second in [("time", "y")] if is_bbci_time else LISTS:
            markers = variables.beside(name, second) if last_field(name) == first else None
            if markers is not None and (found := one_each(markers, value.size)) is not None:
                rows = value.reshape(-1) * (rate / 1000 if is_bbci_time else 1.0) - 1
                return as_list(variables, name, rows, found)
        if last_field(name) == "events" and is_of_mne(value):
            return as_list(variables, name, value[:, 0], value[:, -1])
    return None


def as_list(variables: Variables, name: str, rows: np.ndarray, markers: object) -> EventList:
    texts = [marker_text(marker) for marker in np.broadcast_to(np.asarray(markers), rows.shape)]
    notes = [f"Events were taken from {without_index(name)}."]
    if last_field(name) == "trial":
        notes.append("These are the trials' starts; the cue may come seconds later.")
    notes += filter(None, [_class_legend(variables, texts)])
    fields = {"": pd.Series([text or UNLABELLED for text in texts])}
    return EventList(name, fields, [Times("rows", rows)], "", is_certain=False, notes=notes)


def trial_labels(variables: Variables, signal: str, counts: set[int]) -> str | None:
    """Return the variable that labels the trials; `y_train` goes with `x_train`."""
    part = found[0] if (found := PART.search(signal)) else ""
    names = [name + key(part) for name in TRIAL_LABELS if part] + list(TRIAL_LABELS)
    for name, value in variables.known(names):
        is_channels = key(last_field(name)) in ("label", "labels") and (
            "chanlocs" in name or variables.beside(name, "fsample") is not None
        )
        if (
            name != signal
            and "{" not in name
            and not is_channels
            and value.ndim < 3
            and counts & {*value.shape}
        ):
            return name
    return None


def eeglab_labels(variables: Variables, count: int, notes: list[str]) -> list[str] | None:
    """Return the type of the event at each trial's time zero; a trial may hold others too."""
    points, rate, first = (variables.number([field]) for field in ("pnts", "srate", "xmin"))
    name = next((name for name in variables if re.fullmatch(r"(\w+\.)?event\.latency", name)), "")
    if not (name and points and rate) or (types := variables.beside(name, "type")) is None:
        return None
    samples, texts = variables[name].reshape(-1) - 1.0, types.reshape(-1)
    trials, within = np.divmod(samples + 0.5, points)
    is_zero = np.abs(within - 0.5 + (first or 0) * rate) <= 1
    labels = []
    for trial in range(count):
        own = trials == trial
        # Trials that were saved without their time zero hold only their neighbours' events.
        chosen = own if own.sum() == 1 and first is None else own & is_zero
        labels.append("/".join(dict.fromkeys(map(marker_text, texts[chosen]))))
    if others := len(set(trials)) - sum(map(bool, labels)):
        notes.append(
            warning(
                f"{others} trials hold events, but none at time zero, so these may belong to other "
                "trials and are not used. Give the labels under `events`."
            )
        )
    return labels


def _class_legend(variables: Variables, markers: list[str]) -> str | None:
    """Say which class each marker stands for, if the file names its classes."""
    used = sorted(set(markers) - {""})
    for name, names in variables.known(("classes", "classname", "classnames")):
        numbers = ["-1", "1"] if used == ["-1", "1"] else [str(i + 1) for i in range(names.size)]
        if names.dtype.kind == "U" and len(numbers) == names.size and set(used) <= set(numbers):
            pairs = [f"{n} is {text.strip()}" for n, text in zip(numbers, names.flat, strict=True)]
            return f"According to {name}, marker {shortlist(pairs)}."
    return None

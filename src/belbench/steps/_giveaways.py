"""A check for channels that are not EEG and all but give the label away."""

import re

import numpy as np
import xarray as xr

from belbench.data.auc import auc
from belbench.data.channels import TEN_TWENTY, standard_name
from belbench.data.notes import warning

SUSPICIOUS_AUC, FEWEST_TRIALS, MOST_TRIALS = 0.97, 8, 2000


def _is_electrode(name: str) -> bool:
    """Also a pair such as `A1-Cz`, and a place between two such as `C3f` or `FCC3h`."""
    first = re.sub(
        r"^([A-Z]{2})[A-Z](?=\d|Z)|(?<=\d)[A-Z]$", r"\1", standard_name(name).upper().split("-")[0]
    )
    return bool(TEN_TWENTY.fullmatch(first))


def with_giveaways_named(trials: xr.Dataset) -> xr.Dataset:
    """Warn of each such channel whose mean or spread in a trial tells a class from the rest."""
    names = trials.channel.values.tolist()
    rows = [row for row, name in enumerate(names) if not _is_electrode(name)]
    some = slice(None, None, -(-trials.sizes["epoch"] // MOST_TRIALS))
    label, notes = trials.label.values[some], []
    members = [label == k for k in np.unique(label)]
    members = [m for m in members if FEWEST_TRIALS <= m.sum() <= len(m) - FEWEST_TRIALS]
    for row in rows if members else ():
        if "first_sample" in trials.coords:
            samples = trials.first_sample.values[some, None] + np.arange(trials.window_samples)
            values = trials.signal.values[row, samples]
        else:
            values = trials.signal.values[some, row]
        areas = [auc(m, v) for v in (values.mean(1), values.std(1)) for m in members]
        best = max(0.5 + abs(area - 0.5) for area in areas)
        if best >= SUSPICIOUS_AUC:
            notes.append(
                warning(
                    f"Channel {names[row]} has no electrode's name, and alone tells the classes "
                    f"apart (AUC {best:.2f}). If it is not EEG, the scores mean nothing: list the "
                    "EEG under the dataset's `channels`."
                )
            )
    return trials.assign_attrs(notes=[*trials.attrs.get("notes", []), *notes]) if notes else trials

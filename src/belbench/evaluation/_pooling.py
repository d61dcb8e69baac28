"""Adding other people's trials to a fold's training part."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from belbench.data.notes import warning
from belbench.data.recent import load
from belbench.data.trials import OWN, payload
from belbench.errors import BelbenchError
from belbench.evaluation.folds import TRAIN, _draw
from belbench.sources.duplicates import shared
from belbench.steps import equalise, share
from belbench.steps.chain import run_signal_step


def _contribution(trials: xr.Dataset, protocol: dict[str, Any], mends: bool) -> xr.Dataset:
    """All of a person's good trials; of sliding windows, as many as a training part has."""
    part = np.full(trials.sizes["epoch"], TRAIN)
    if "is_rejected" in trials.coords:
        part[trials.is_rejected.values] = 0
    if "window_samples" in trials.attrs:
        sizes = {TRAIN: protocol.get("train_windows", 500)}
        _draw(part, trials.label.values, sizes, np.random.default_rng(protocol["seed"]))
    trials = trials if part.all() else trials.isel(epoch=part == TRAIN)
    gains = equalise.find_faults(trials)[1] if mends else {}
    return equalise.apply(trials, gains) if gains else trials


def _joined(fold: xr.Dataset, others: list[xr.Dataset]) -> xr.Dataset:
    """The others come first, in runs numbered below 1, so that all share one rising clock."""
    people = [*others, fold]
    counts = [person.sizes["epoch"] for person in people]
    columns = {
        name: np.concatenate([person.variables[name].values for person in people])
        for name in fold.epoch.coords
        if name != "is_test"
    }
    last_runs = np.array([person.run.values.max() for person in others] + [0])
    columns["run"] -= np.repeat(np.cumsum(last_runs[::-1])[::-1], counts).astype(
        columns["run"].dtype
    )
    columns["epoch"][: -counts[-1]] = np.arange(-sum(counts[:-1]), 0)
    columns["person"] = np.repeat([*range(1, len(people)), OWN], counts)
    columns["is_test"] = np.r_[np.zeros(sum(counts[:-1]), dtype=bool), fold.is_test.values]
    own = payload(fold)
    values = np.concatenate([payload(person).values for person in people])
    coords = {
        k: ("epoch", v, fold[k].attrs if k in fold.coords else {}) for k, v in columns.items()
    }
    return (
        fold.drop_dims("epoch")
        .assign_coords(coords)
        .assign({own.name: (own.dims, values, own.attrs)})
    )


def _only_shared_sources(fold: xr.Dataset) -> xr.Dataset:
    """A saved model then asks a recording for no channel that it does not use."""
    used = set(fold["feature_channel" if "features" in fold else "channel"].values.tolist())
    used |= set(fold.attrs.get("reading", {}).get("reference", ()))
    return fold.assign_attrs(source_channels=[c for c in fold.source_channels if c in used])


def pool_people(
    fold: xr.Dataset, files: dict[str, Path], protocol: dict[str, Any], mends: bool
) -> xr.Dataset:
    """`files` are the other subjects' trials, by name."""
    others, notes = {}, list(fold.attrs.get("fold_notes", []))
    for name, path in files.items():
        trials = load(path)
        if any(shared(fold.attrs.get("recordings", []), trials.attrs.get("recordings", []))):
            notes.append(
                warning(f"Subject {name} has one of the same recordings, so is not trained on.")
            )
        else:
            others[name] = _contribution(trials, protocol, mends)
    if not others:
        raise BelbenchError(
            f"This protocol trains on other subjects, and there are none. {' '.join(notes)}"
        )
    common = share.in_common([fold, *others.values()])
    if len(common["names"]) < fold.sizes[share.dimension_of(fold)]:
        notes.append("People are pooled on the channels that they all have.")
    fold = _only_shared_sources(run_signal_step(fold, "share", common))
    pooled = _joined(fold, [share.apply(trials, **common) for trials in others.values()])
    is_simulated = any(person.attrs.get("simulated") for person in [fold, *others.values()])
    return pooled.assign_attrs(
        others=list(others),
        for_anyone=int(protocol["split"] == "everyone"),
        fold_notes=notes,
        simulated=int(is_simulated),
    )

"""Protocols: dividing a subject's trials into folds."""

from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from belbench.data import artefacts
from belbench.errors import BelbenchError

UNUSED, TRAIN, TEST = 0, 1, 2
AUDITED = ("label", "session", "run", "block", "start", "stop")
RUN_SPACING = 1e6  # seconds; puts all runs on one clock without letting them touch


def on_one_clock(trials: xr.Dataset, time: str) -> NDArray:
    return trials[time].values + RUN_SPACING * trials.run.values


def overlaps(trials: xr.Dataset, others: NDArray) -> NDArray:
    """Mark the trials that share a sample with any of the `others`. All have the same length."""
    starts = on_one_clock(trials, "start")
    length = float(trials.stop[0] - trials.start[0]) - 1e-6
    taken = np.sort(starts[others])
    return np.searchsorted(taken, starts + length) > np.searchsorted(taken, starts - length)


def _leave_one_out(values: NDArray, folds: int, what: str) -> list[NDArray]:
    groups = list(dict.fromkeys(values.tolist()))
    if len(groups) != folds:
        raise BelbenchError(
            f"Expected trials in {folds} {what}s, but only {what} {', '.join(map(str, groups))} "
            f"has any. Leave out recordings without events, or use the protocol by_block."
        )
    return [np.where(values == group, TEST, TRAIN) for group in groups]


def _by_block(trials: xr.Dataset, folds: int) -> list[NDArray]:
    """Test on contiguous groups of blocks; if blocks have one class each, on a group per class."""
    block, label = trials.block.values, trials.label.values
    by_class = [np.unique(block[label == value]) for value in (0, 1)]
    strata = [np.unique(block)] if set(by_class[0]) & set(by_class[1]) else by_class
    if (fewest := min(map(len, strata))) < folds:
        raise BelbenchError(
            f"{folds} folds need {folds} blocks of each class, but there are only {fewest}. "
            f"The trials: {np.sum(label == 0)} {trials.classes[0]}, {np.sum(label == 1)} "
            f"{trials.classes[1]}. "
            + ("Lower the protocol's `folds`." if fewest > 1 else "More data is needed.")
        )
    parts = []
    for groups in zip(*(np.array_split(stratum, folds) for stratum in strata), strict=True):
        is_test = np.isin(block, np.concatenate(groups))
        parts.append(np.select([is_test, overlaps(trials, is_test)], [TEST, UNUSED], TRAIN))
    return parts


def _at_random(trials: xr.Dataset, test_share: float, random: np.random.Generator) -> NDArray:
    """Split each class. An official test set is left alone."""
    part = np.where(_official(trials) == TEST, UNUSED, TRAIN)
    for value in (0, 1):
        members = np.flatnonzero((trials.label.values == value) & (part == TRAIN))
        part[random.permutation(members)[: round(test_share * len(members))]] = TEST
    return part


def _official(trials: xr.Dataset) -> NDArray:
    return np.where(trials.session.values == "test", TEST, TRAIN)


def _draw(
    part: NDArray, label: NDArray, sizes: dict[int, int], random: np.random.Generator
) -> None:
    """Keep a fixed number of windows in each part, half of each class."""
    for which, size in sizes.items():
        for value in (0, 1):
            members = np.flatnonzero((part == which) & (label == value))
            part[random.permutation(members)[size // 2 :]] = UNUSED


def _check_classes(trials: xr.Dataset, part: NDArray, fold: int, needs_test: bool) -> None:
    for which, name in [(TRAIN, "training"), (TEST, "test")][: 1 + needs_test]:
        for value in {0, 1} - set(trials.label.values[part == which]):
            dropped = [f"{n} {why}" for why, n in trials.attrs.get("dropped", {}).items()]
            cause = f" (trials dropped: {'; '.join(dropped)})" * bool(dropped)
            raise BelbenchError(
                f"The {name} part of fold {fold} has no trial of class '{trials.classes[value]}'"
                f"{cause}. Check `classes`, leave out the recording that lacks it, or use another "
                "protocol."
            )


def make_folds(
    trials: xr.Dataset,
    split: str,
    folds: int,
    test_share: float = 0.3,
    train_windows: int = 500,
    test_windows: int = 300,
    seed: int = 0,
) -> xr.Dataset:
    """Return `part` (fold, epoch), and the share of test trials that overlap a training trial.

    The split `final` trains on everything.
    """
    if split == "official" and "test" not in trials.session.values:
        raise BelbenchError("The official split needs a session named `test`. Use by_session.")
    randoms = np.random.default_rng(seed).spawn(folds)
    if split in ("session", "run"):
        parts = _leave_one_out(trials[split].values, folds, split)
    elif split == "block":
        parts = _by_block(trials, folds)
    elif split == "random":
        parts = [_at_random(trials, test_share, random) for random in randoms]
    else:
        parts = [_official(trials) if split == "official" else np.full(len(trials.epoch), TRAIN)]

    shares = []
    for fold, (part, random) in enumerate(zip(parts, randoms, strict=True), 1):
        if "window_samples" in trials.attrs and split != "final":
            _draw(part, trials.label.values, {TRAIN: train_windows, TEST: test_windows}, random)
        _check_classes(trials, part, fold, needs_test=split != "final")
        touched = overlaps(trials, part == TRAIN)[part == TEST]
        shares.append(touched.sum() / max(len(touched), 1))
    meanings = {"flag_values": np.arange(3, dtype=np.int8), "flag_meanings": "unused train test"}
    result = xr.Dataset(
        {
            "part": (("fold", "epoch"), np.array(parts, dtype=np.int8), meanings),
            "overlap_share": ("fold", shares),
        },
        {name: trials[name].variable for name in ("epoch", *AUDITED)}
        | {"fold": np.arange(1, folds + 1)},
        trials.attrs,
    )
    return result.isel(epoch=np.any(parts, axis=0))


def select_fold(trials: xr.Dataset, folds: xr.Dataset, fold: int) -> xr.Dataset:
    """Return one fold's trials, marked by the coordinate `is_test`."""
    part = folds["part"].sel(fold=fold).values
    chosen = trials.sel(epoch=folds.epoch.values[part != UNUSED])
    return chosen.assign_coords(is_test=("epoch", part[part != UNUSED] == TEST))


def load_fold(data: Path, folds: list[Path], fold: int) -> xr.Dataset:
    """Load a fold from a fitted step's artefact, or from all trials and the one `folds` file."""
    trials = artefacts.load(data)
    return select_fold(trials, artefacts.load(folds[0]), fold) if folds else trials

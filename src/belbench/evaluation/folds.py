"""Protocols: dividing a subject's trials into folds."""

from pathlib import Path

import numpy as np
import pandas as pd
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
    by_class = [np.unique(block[label == value]) for value in range(len(trials.classes))]
    is_mixed = sum(map(len, by_class)) > len(np.unique(block))
    strata = [np.unique(block)] if is_mixed else by_class
    if (fewest := min(map(len, strata))) < folds:
        counts = ", ".join(f"{np.sum(label == k)} {name}" for k, name in enumerate(trials.classes))
        raise BelbenchError(
            f"{folds} folds need {folds} blocks of each class, but there are only {fewest}. "
            f"The trials: {counts}. "
            + ("Lower the protocol's `folds`." if fewest > 1 else "More data is needed.")
        )
    groups = [np.array_split(stratum, folds) for stratum in strata]
    if is_mixed and not all(np.isin(group, own).any() for group in groups[0] for own in by_class):
        groups = [_with_every_class(strata[0], by_class, folds)]
    return [_apart(trials, np.isin(block, np.concatenate(g))) for g in zip(*groups, strict=True)]


def _with_every_class(blocks: NDArray, by_class: list[NDArray], folds: int) -> list[NDArray]:
    """Group the blocks where some lack a class, as a short last one may."""
    ends, first = [], 0
    for end in range(1, len(blocks) + 1):
        if all(np.isin(blocks[first:end], own).any() for own in by_class):
            ends.append(first := end)
    if len(ends) < folds:
        raise BelbenchError(
            f"{folds} folds need {folds} stretches that each hold every class, but there are only "
            f"{len(ends)}. "
            + ("Lower the protocol's `folds`." if ends[1:] else "More data is needed.")
        )
    return np.split(blocks, [group[-1] for group in np.array_split(ends, folds)[:-1]])


def _apart(trials: xr.Dataset, is_test: NDArray) -> NDArray:
    """Train on all else that shares no sample with the test part."""
    return np.select([is_test, overlaps(trials, is_test)], [TEST, UNUSED], TRAIN)


def _interleaved(trials: xr.Dataset, folds: int, seconds: float) -> list[NDArray]:
    """Deal short chunks of each run to the folds in turn, so that both parts span the same time."""
    chunk = (trials.start.values // seconds).astype(int) + trials.run.values
    return [_apart(trials, chunk % folds == fold) for fold in range(folds)]


def _first_blocks(trials: xr.Dataset, among: NDArray, count: int) -> NDArray:
    blocks = list(dict.fromkeys(trials.block.values[among].tolist()))
    if len(blocks) < count:
        raise BelbenchError(
            f"The protocol calibrates on {count} blocks, but the training part has only "
            f"{len(blocks)}. Lower its `calibration`."
        )
    return among & np.isin(trials.block.values, blocks[:count])


def _as_a_stranger(trials: xr.Dataset, calibration: int) -> NDArray:
    """Test on everything after the calibration blocks."""
    is_first = _first_blocks(trials, np.ones(trials.sizes["epoch"], dtype=bool), calibration)
    return _apart(trials, ~is_first) if not is_first.all() else np.full(len(is_first), TRAIN)


def _seconds_of(trials: xr.Dataset, chosen: NDArray) -> float:
    """The time that the chosen trials' blocks took, without the pauses between them."""
    start, stop = (on_one_clock(trials, end)[chosen] for end in ("start", "stop"))
    table = pd.DataFrame({"start": start, "stop": stop})
    spans = table.groupby([trials.block.values[chosen], trials.run.values[chosen]])
    return float((spans.stop.max() - spans.start.min()).sum())


def _at_random(trials: xr.Dataset, test_share: float, random: np.random.Generator) -> NDArray:
    """Split each class. An official test set is left alone."""
    part = np.where(_official(trials) == TEST, UNUSED, TRAIN)
    units = trials.block.values if trials.attrs.get("whole_blocks") else np.arange(len(part))
    for value in range(len(trials.classes)):
        is_member = (trials.label.values == value) & (part == TRAIN)
        members = np.unique(units[is_member])
        count = round(test_share * len(members))
        part[is_member & np.isin(units, random.permutation(members)[:count])] = TEST
    return part


def _official(trials: xr.Dataset) -> NDArray:
    return np.where(trials.session.values == "test", TEST, TRAIN)


def _draw(
    part: NDArray, label: NDArray, sizes: dict[int, int], random: np.random.Generator
) -> None:
    """Keep a fixed number of windows in each part, equally many of each class."""
    classes = max(2, label.max() + 1)
    for which, size in sizes.items():
        for value in range(classes):
            members = np.flatnonzero((part == which) & (label == value))
            part[random.permutation(members)[size // classes :]] = UNUSED


def _check_classes(trials: xr.Dataset, part: NDArray, fold: int, needed: dict[int, str]) -> None:
    for which, name in needed.items():
        for value in set(range(len(trials.classes))) - set(trials.label.values[part == which]):
            dropped = [f"{n} {why}" for why, n in trials.attrs.get("dropped", {}).items()]
            cause = f" (trials dropped: {'; '.join(dropped)})" * bool(dropped)
            raise BelbenchError(
                f"The {name} part of fold {fold} has no trial of class '{trials.classes[value]}'"
                f"{cause}. Check `classes`, leave out the recording that lacks it, or use another "
                "protocol: by_block, where each file holds one class."
            )


def _check_own_target(trials: xr.Dataset, part: NDArray, fold: int) -> None:
    """A classifier that knows which stimulus is the target can find it by its look alone."""
    flashes = pd.DataFrame({name: trials[name].values for name in ("selection", "code", "label")})
    trained, tested = (
        flashes[(part == which) & (flashes.label == 1)].groupby("selection").code.first()
        for which in (TRAIN, TEST)
    )
    shares = trained.value_counts(normalize=True)
    usual = shares.index[(shares >= 0.5) & (shares > 1 / flashes.code.nunique())]
    for code in tested[tested.isin(usual) | tested.index.isin(trained.index)]:
        raise BelbenchError(
            f"Fold {fold} would train and test on this person's own target, stimulus {code}. A "
            "classifier could then recognise that stimulus with no P300 at all. Use the protocol "
            "by_subject, or leave out whole recordings that have other targets."
        )


def make_folds(
    trials: xr.Dataset,
    split: str,
    folds: int,
    test_share: float = 0.3,
    train_windows: int = 500,
    test_windows: int = 300,
    seed: int = 0,
    *,
    chunk_seconds: float = 3,
    calibration: int | None = None,
    others: bool = False,
) -> xr.Dataset:
    """Return `part` (fold, epoch), and the share of test trials that overlap a training trial.

    The splits `final` and `everyone` train on everything. `calibration` keeps only that many of the
    training part's first blocks. With `others`, other people will join the training part, so it
    may lack a class or be empty.
    """
    if split == "official" and "test" not in trials.session.values:
        raise BelbenchError("The official split needs a session named `test`. Use by_session.")
    randoms = np.random.default_rng(seed).spawn(folds)
    if split in ("session", "run"):
        name = "file" if split == "run" and "file" in trials.coords else split
        parts = _leave_one_out(trials[name].values, folds, split)
    elif split == "subject":
        parts = [_as_a_stranger(trials, calibration or 0)]
    elif split == "interleaved":
        parts = _interleaved(trials, folds, chunk_seconds)
    elif split == "block":
        parts = _by_block(trials, folds)
    elif split == "random":
        parts = [_at_random(trials, test_share, random) for random in randoms]
    else:
        parts = [_official(trials) if split == "official" else np.full(len(trials.epoch), TRAIN)]

    is_final = split in ("final", "everyone")
    needed = {} if others or split == "subject" else {TRAIN: "training"}
    needed |= {} if is_final else {TEST: "test"}
    shares, seconds = [], []
    for fold, (part, random) in enumerate(zip(parts, randoms, strict=True), 1):
        if calibration is not None and split != "subject":
            part[(part == TRAIN) & ~_first_blocks(trials, part == TRAIN, calibration)] = UNUSED
        if calibration is not None:
            seconds.append(_seconds_of(trials, part == TRAIN))
        if "is_rejected" in trials.coords:
            part[(part == TRAIN) & trials.is_rejected.values] = UNUSED
        if "window_samples" in trials.attrs and split != "final":
            _draw(part, trials.label.values, {TRAIN: train_windows, TEST: test_windows}, random)
        _check_classes(trials, part, fold, needed)
        if trials.attrs.get("reading", {}).get("one_selection_a_file"):
            _check_own_target(trials, part, fold)
        touched = overlaps(trials, part == TRAIN)[part == TEST]
        shares.append(touched.sum() / max(len(touched), 1))
    meanings = {"flag_values": np.arange(3, dtype=np.int8), "flag_meanings": "unused train test"}
    result = xr.Dataset(
        {
            "part": (("fold", "epoch"), np.array(parts, dtype=np.int8), meanings),
            "overlap_share": ("fold", shares),
        }
        | ({"calibration_time": ("fold", seconds, {"units": "s"})} if seconds else {}),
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

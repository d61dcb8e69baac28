"""From a reader's runs to one subject's recording."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from hashlib import sha1

import numpy as np
import pandas as pd
import xarray as xr

from belbench.data.channels import find_channels
from belbench.data.notes import warning
from belbench.data.run import Run
from belbench.data.selections import number_selections
from belbench.data.trials import EVENT_FIELDS, MICROVOLTS, NO_LABEL, ONE_STRETCH, SECONDS
from belbench.data.words import listed
from belbench.errors import BelbenchError
from belbench.sources._checks import pieces
from belbench.sources._decisions.levels import VOLTAGE
from belbench.sources.duplicates import Mark, mark_of
from belbench.sources.quality import assess, timing_doubts

# Events closer than this overlap in their EEG, so they are resampled and split in blocks.
DENSE_INTERVAL, BLOCK_SECONDS = 2.0, 20.0
FEWEST_SELECTIONS = 5  # for them to serve as blocks
_FEWEST_BLOCKS = 3
_LEVEL_TOLERANCE = 0.09  # of a level's height, which two digits can be off by
_SHORTEST_STATE = 0.5  # seconds; a briefer event is a flash, and epochs are meant to overlap those


def resample(run: Run, rate: float) -> Run:
    """Bring a run to another rate. Events are in seconds, so they stay where they are."""
    if np.isclose(run.rate, rate, rtol=1e-5):
        return run
    from scipy.signal import resample_poly

    ratio = Fraction(rate / run.rate).limit_denominator(5000)
    # Without its offset, which the filter's ripple would turn into a tone.
    offset = np.ma.median(np.ma.masked_invalid(run.signal), axis=1).filled(0)[:, None]
    signal = resample_poly(run.signal - offset, *ratio.as_integer_ratio(), axis=1, padtype="edge")
    note = f"Run {run.name} was resampled from {run.rate:g} Hz to {rate:g} Hz."
    return replace(run, signal=signal + offset, rate=rate, notes=[*run.notes, note])


def _without_channels(run: Run, names: set[str]) -> Run:
    rows = [row for row, name in enumerate(run.channels) if name not in names]
    if not rows:
        raise BelbenchError("Every channel is marked as bad in some run. Set `ignore_bad_marks`.")
    if len(rows) == len(run.channels):
        return run
    note = f"Left out of every run, as some mark them as bad: {', '.join(sorted(names))}."
    channels = [run.channels[row] for row in rows]
    return replace(run, signal=run.signal[rows], channels=channels, notes=[*run.notes, note])


def with_shared_channels(source: Iterable[Run]) -> list[Run]:
    """Mark as bad the channels that some run lacks, so that `to_recording` leaves them out."""
    runs = list(source)
    names = [set(run.channels) for run in runs]
    lacking = sorted(set.union(*names) - set.intersection(*names))
    return [replace(run, bad_channels=run.bad_channels + lacking) for run in runs]


def _conform(run: Run, first: Run) -> Run:
    """Give a run the first run's channels and rate. A lone channel without data becomes flat."""
    if run.channels != first.channels:
        order = find_channels(
            run.channels,
            first.channels,
            f"Session {run.session}, run {run.name} (all runs need the first one's channels)",
        )
        run = replace(run, signal=run.signal[order], channels=first.channels)
    is_finite = np.isfinite(run.signal)
    if not is_finite.all():
        signal = np.where(is_finite, run.signal, np.nan)
        signal[~is_finite.any(axis=1) & is_finite.any()] = 0
        run = replace(run, signal=signal)
    return resample(run, first.rate)


def _next_other_class(events: pd.DataFrame, classes: pd.Series) -> np.ndarray:
    """For each event, when the next lasting event of another class begins in its run."""
    limits = np.full(len(events), np.inf)
    is_state = (classes.notna() & (events.duration >= _SHORTEST_STATE)).to_numpy()
    for name in classes.dropna().unique() if is_state.any() else ():
        is_own = (classes == name).to_numpy()
        # Of events at one time, the later row is not the next event.
        rivals = events.onset.where(is_state & ~is_own)
        following = rivals.groupby(events.run).bfill()
        limits[is_own] = following.where(following > events.onset).fillna(np.inf)[is_own]
    return limits


def _label_events(runs: list[Run], labels: dict[str, int], others: Sequence[str]) -> pd.DataFrame:
    numbered = np.repeat(np.arange(1, len(runs) + 1), [len(run.events) for run in runs])
    events = pd.concat([run.events for run in runs], ignore_index=True).assign(run=numbered)
    following = events.onset.where(events.onset.diff().ne(0) | events.run.diff().ne(0))
    events["next"] = (
        following.groupby(events.run).shift(-1).groupby(events.run).bfill().fillna(np.inf)
    )
    known = dict.fromkeys(others, np.inf) | {k: v for k, v in labels.items() if v != NO_LABEL}
    events["limit"] = _next_other_class(events, events.marker.map(known))
    labelled = events[events.marker.isin(labels.keys())]
    if labelled.empty:
        found = ", ".join(f"'{marker}'" for marker in events.marker.unique()[:20]) or "no events"
        raise BelbenchError(
            f"No event has one of the markers {', '.join(labels)}. The recordings hold: {found}. "
            "Correct `classes`; `belbench inspect FILE` counts a file's markers."
        )
    return labelled.assign(label=labelled.marker.map(labels))


def _resolve_collisions(events: pd.DataFrame, rate: float) -> tuple[pd.DataFrame, dict[str, int]]:
    """Of events on one sample, equal ones count once, and differing ones are all dropped."""
    events = events.assign(sample=np.rint(events.onset * rate))
    distinct = events.drop_duplicates(["run", "sample", "label", "code"])
    kept = distinct.drop_duplicates(["run", "sample"], keep=False)
    counts = {
        "repeats an event on the same sample": len(events) - len(distinct),
        "shares its sample with a different event": len(distinct) - len(kept),
    }
    return kept, {reason: count for reason, count in counts.items() if count}


def _fewest_files(events: pd.DataFrame) -> int:
    """Where each file holds one class, return the files of the rarest class, and otherwise 0."""
    labels = events.groupby("file").label
    files = labels.first().value_counts()
    return int(files.min()) if labels.nunique().max() == 1 < len(files) else 0


def _number_blocks(events: pd.DataFrame) -> np.ndarray:
    """Number the independent units: files, selections, stretches of flashes, or single events."""
    if _fewest_files(events) > 1:
        return events.groupby("file").ngroup().to_numpy() + 1
    if events.selection.max() >= FEWEST_SELECTIONS:
        return events.selection.to_numpy()
    is_dense = events.groupby("run").onset.diff().median() < DENSE_INTERVAL
    if is_dense and events.duration.median() < DENSE_INTERVAL / 4:
        blocks = events.groupby(["run", events.onset // BLOCK_SECONDS]).ngroup()
        if blocks.groupby(events.label).nunique().min() < 2:  # too short for any fold
            return np.arange(len(events)) * _FEWEST_BLOCKS // len(events) + 1
        return blocks.to_numpy() + 1
    return np.arange(1, len(events) + 1)


def _kept_together(
    events: pd.DataFrame, groups: np.ndarray, are_files_blocks: bool, dropped: dict[str, int]
) -> tuple[pd.DataFrame, list[str]]:
    """Make one block of the trials that share samples. Across files, only the first are kept."""
    note = warning(
        f"The {len(events)} trials are overlapping windows of {groups.max()} longer ones. Those "
        "that share samples stay together in every fold."
    )
    is_later = events.file != events.file.groupby(groups).transform("first")
    if is_later.any():
        dropped["shares samples with a trial of another file"] = int(is_later.sum())
    return (events if are_files_blocks else events.assign(block=groups))[~is_later], [note]


def _design_doubts(runs: list[Run], events: pd.DataFrame, markers: Iterable[str]) -> list[str]:
    doubts = []
    labels = events.label[events.label != NO_LABEL].to_numpy()
    if _fewest_files(events[events.label != NO_LABEL]) == 1:
        doubts.append(ONE_STRETCH)
    elif 1 < len(set(labels)) == np.count_nonzero(np.diff(labels)) + 1:
        sorted_later = " This does not hold if the trials were only sorted by class afterwards."
        doubts.append(ONE_STRETCH + sorted_later * runs[0].is_trial)
    wanted = {marker.casefold(): marker for marker in markers}
    counts = Counter(marker for run in runs for marker in run.events["marker"].tolist())
    doubts += [
        f"{count} events have the marker '{marker}' and give no trials, though it differs from "
        f"'{wanted[marker.casefold()]}' only in letter case. Add it to `classes`."
        for marker, count in counts.items()
        if marker not in markers and marker.casefold() in wanted
    ]
    if idle := [
        r.name for r in runs if len(r.events) >= 20 and not r.events["marker"].isin(markers).any()
    ]:
        doubts.append(
            f"No event of run {listed(idle)} has a class's marker, so it gives no trials."
        )
    if len({run.is_trial for run in runs}) > 1:
        doubts.append(
            "There are both continuous recordings and cut trials. If those were cut from these, "
            "each is tested on what it was trained on: let `path` fit only one kind."
        )
    return list(map(warning, doubts))


def _by_class(runs: list[Run], events: pd.DataFrame) -> list[Run]:
    """The runs with only the events that give trials, and their classes as markers."""
    events = events.assign(marker=events.label.astype(str))
    return [
        run if run.is_trial else replace(run, events=events[events.run == number])
        for number, run in enumerate(runs, 1)
    ]


def _as_the_config_names_it(run: Run, markers: Iterable[str]) -> Run:
    """Where a trigger can be read in several ways, the config's markers settle it."""
    wanted = set(markers)
    events = max([run.events, *run.plainer_events], key=lambda e: len(wanted & set(e["marker"])))
    notes = ["The trigger is read as it stands, which has more of the markers under `classes`."]
    if any(VOLTAGE in note for note in run.notes):  # a level may round either way
        levels = pd.Series(pd.to_numeric([*wanted], errors="coerce"), [*wanted]).dropna()
        gaps = {
            m: (levels / pd.to_numeric(m, errors="coerce") - 1).abs() for m in set(events["marker"])
        }
        near = {m: gap.idxmin() for m, gap in gaps.items() if gap.min() < _LEVEL_TOLERANCE}
        events, notes = events.replace({"marker": near}), []
    return run if events is run.events else replace(run, events=events, notes=run.notes + notes)


def _number_files(runs: list[Run]) -> np.ndarray:
    """Number each run's file from 1. Trials and runs from one file are tested together."""
    keys = [
        (run.session, run.file) if run.file or run.is_trial else number
        for number, run in enumerate(runs)
    ]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys), 1)}
    return np.array([numbers[key] for key in keys], dtype=np.int32)


def _repeated_trials(runs: list[Run]) -> list[int]:
    """The numbers of the cut trials that are exact copies of an earlier one."""
    first_seen: dict[bytes, int] = {}
    return [
        number
        for number, run in enumerate(runs, 1)
        if run.is_trial
        and np.ptp(run.signal, axis=1).any()
        and first_seen.setdefault(sha1(run.signal.tobytes()).digest(), number) != number
    ]


def _marks(runs: list[Run], files: np.ndarray) -> list[Mark]:
    groups: dict[int, list[Run]] = {}
    for number, (run, file) in enumerate(zip(runs, files, strict=True)):
        groups.setdefault(-file if run.is_trial else number, []).append(run)
    return [
        mark_of(f"session {group[0].session}, run {group[0].name}", [run.signal for run in group])
        for group in groups.values()
    ]


def _join(runs: list[Run]) -> np.ndarray:
    """Empty the list while joining its signals, so that a subject is in memory only once."""
    stop = sum(run.signal.shape[1] for run in runs)
    joined = np.empty((len(runs[0].channels), stop), dtype=np.float32)
    while runs:
        signal = runs.pop().signal
        joined[:, stop - signal.shape[1] : stop] = signal
        stop -= signal.shape[1]
    return joined


def to_recording(
    source: Iterable[Run],
    markers: dict[str, str | None],
    classes: Sequence[str],
    axes: list[list[int]] | None = None,
    other_markers: Sequence[str] = (),
    one_selection_a_file: bool = False,
) -> xr.Dataset:
    """Gather runs into a recording. `markers` maps each marker of interest to one of `classes`.

    Of two, the second is the positive one. A marker mapped to None gives trials without a label.
    `other_markers` give no trials, but are states that no trial should reach into.
    """
    runs = list(source)
    bad = {name for run in runs for name in run.bad_channels}
    for number in range(len(runs)):  # in place, so that a subject is in memory only once
        runs[number] = _as_the_config_names_it(_without_channels(runs[number], bad), markers)
        runs[number] = _conform(pieces.without_padding(runs[number]), runs[0])
    first, files = runs[0], _number_files(runs)
    labels = {k: NO_LABEL if name is None else classes.index(name) for k, name in markers.items()}
    events, dropped = _resolve_collisions(_label_events(runs, labels, other_markers), first.rate)
    if (is_copy := events.run.isin(_repeated_trials(runs))).any():
        events, dropped["is a copy of an earlier trial"] = events[~is_copy], int(is_copy.sum())
    events = events.assign(file=files[events.run - 1])
    events = number_selections(events, axes or [], one_selection_a_file)
    events["block"] = _number_blocks(events)
    is_whole = _fewest_files(events) > 1
    sharing: list[str] = []
    groups = pieces.sharing_groups(runs, events)
    # Flashes share samples whatever their class, which gives no class away.
    if groups is not None and events.label.groupby(groups).nunique().max() == 1:
        events, sharing = _kept_together(events, groups, is_whole, dropped)
        is_whole = True
    quality = assess([run.signal for run in runs], first.channels)
    notes = [note for run in runs for note in run.notes] + quality.pop("notes")
    notes += _design_doubts(runs, events, [*markers, *other_markers])
    notes += [*sharing, *pieces.doubts(runs)]
    notes += timing_doubts(_by_class(runs, events))

    coords: dict[str, tuple] = {
        "channel": ("channel", first.channels),
        "run_name": ("run", [run.name for run in runs]),
        "run_session": ("run", [run.session for run in runs]),
        "run_length": ("run", [run.signal.shape[1] for run in runs]),
    }
    if files[-1] < len(runs):
        coords["run_file"] = ("run", files)
    for name in EVENT_FIELDS:
        coords[f"event_{name}"] = ("event", events[name].to_numpy(np.int32))
    for name in ("onset", "duration", "limit", "next"):
        coords[f"event_{name}"] = ("event", events[name].to_numpy(), SECONDS)
    attrs = quality | {
        "rate": float(first.rate),
        "source_rate": float(first.rate),
        "source_channels": first.channels,
        "classes": list(classes),
        "notes": list(dict.fromkeys(notes)),
        "dropped": dropped,
        "bad_channels": sorted(bad),
        "bad_spans": [[n, *map(float, s)] for n, run in enumerate(runs, 1) for s in run.bad_spans],
        "cut_trials": int(any(run.is_trial for run in runs)),
        "whole_blocks": int(is_whole),
        "recordings": _marks(runs, files),
        "simulated": int(any(run.simulated for run in runs)),
        "partial": int(any(run.partial for run in runs)),
    }
    return xr.Dataset({"signal": (("channel", "sample"), _join(runs), MICROVOLTS)}, coords, attrs)

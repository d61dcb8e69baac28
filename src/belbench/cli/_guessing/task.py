"""What task a recording's events suggest. Without a ground for a guess, there is none."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from belbench.cli._guessing.flickers import flicker_classes
from belbench.config.loading import load_settings
from belbench.data.run import UNLABELLED, Run
from belbench.sources.conversion import DENSE_INTERVAL
from belbench.sources.markers import is_bad_mark, is_splice

EVOKED, MOVEMENT, FLICKERS = "recommended", "recommended_imagery", "recommended_ssvep"
STATES = "imagery"  # the decoder of movement would look at the motor cortex alone
LIMBS = re.compile("left|right|hand|fist|foot|feet|tongue|mov|imag", re.IGNORECASE)
# The codes of GDF, which the Graz datasets and OpenViBE use, and OpenViBE's names for them.
CUES = {
    "left": "769|OVTK_GDF_Left",
    "right": "770|OVTK_GDF_Right",
    "feet": "771|OVTK_GDF_Foot",
    "tongue": "772|OVTK_GDF_Tongue",
    "down": "774|OVTK_GDF_Down",
    "up": "780|OVTK_GDF_Up",
}
FLASHES = {
    "nontarget": r"33286|(OVTK_StimulationId_)?no[nt]?[-_ ]?target|standard|stnd",
    "target": r"33285|(OVTK_StimulationId_)?target|targ|deviant|oddball",
}
NO_STIMULUS = re.compile(rf"{UNLABELLED}|(Comment|SyncStatus|Time 0)/.*|768|32\d\d\d|OVTK_.*")
LONG_BLOCK = 8.0  # seconds, which hold two epochs of a movement
LONGEST_FLICKER = 5.0  # seconds after its cue
RARE_SHARE = 0.02  # below it, a marker that occurs once or twice starts or ends something


@dataclass
class Task:
    classes: dict[str, str] = field(default_factory=dict)
    ground: str = ""  # why these classes, or why none
    pipeline: str = EVOKED
    stimuli: list[str] = field(default_factory=list)  # equals, of which each person attends one
    steps: dict[str, dict[str, Any]] = field(default_factory=dict)  # where its own do not fit


@dataclass
class Sample:
    """What is kept of the runs that were read."""

    events: pd.DataFrame  # with the `run` of each, and the seconds of signal `after` it
    are_trials: bool
    rate: float

    @classmethod
    def of(cls, runs: list[Run]) -> "Sample":
        events = pd.concat([run.events for run in runs], ignore_index=True)
        each = pd.DataFrame({"length": [run.signal.shape[1] / run.rate for run in runs]})
        each = each.loc[each.index.repeat([len(run.events) for run in runs])]
        events = events.assign(run=each.index, after=each["length"].to_numpy() - events["onset"])
        return cls(events, all(run.is_trial for run in runs), min(run.rate for run in runs))


def guess_task(sample: Sample, spectra: Sequence[tuple[str, NDArray]] = ()) -> Task:
    """`spectra` are those of single events, each with its marker."""
    spellings = sample.events.marker.value_counts().index
    usual = {marker.casefold(): marker for marker in spellings[::-1]}
    events = sample.events.assign(marker=sample.events.marker.str.casefold().map(usual))
    known = _known(events, FLASHES, EVOKED) or _known(events, CUES, MOVEMENT)
    stimuli = _stimuli(replace(sample, events=events))
    flickers = flicker_classes(sorted(stimuli.marker.unique()), spectra)
    task = known or (
        Task(*flickers, FLICKERS) if flickers[0] else _from_counts(stimuli, sample.are_trials)
    )
    if task.classes:
        events = events[events.marker.isin(task.classes.keys())]
        alike = {marker: usual[marker.casefold()] for marker in spellings}
        task.classes |= {m: task.classes[own] for m, own in alike.items() if own in task.classes}
    if len(events):
        epoch: dict[str, Any] = _fitting_epoch(events, task.pipeline, sample.are_trials)
        if task.pipeline != EVOKED and events.duration.median() >= LONG_BLOCK:
            epoch = {"tile": True}
            if task.pipeline == MOVEMENT and not LIMBS.search(" ".join(task.classes.values())):
                task.pipeline = STATES
        task.steps = {"epoch": epoch} if epoch else {}
    band: Any = load_settings().pipelines[task.pipeline].steps["filter"]
    if band.high and band.high >= sample.rate / 2:
        task.steps["filter"] = {"high": math.floor(0.45 * sample.rate)}
    return task


def _known(events: pd.DataFrame, names: dict[str, str], pipeline: str) -> Task | None:
    classes = {
        marker: name
        for name, forms in names.items()
        for marker in events.marker.unique()
        if re.fullmatch(forms, marker, flags=re.IGNORECASE)
    }
    if len(set(classes.values())) < 2:
        return None
    return Task(classes, "these markers have their usual meaning", pipeline)


def _stimuli(sample: Sample) -> pd.DataFrame:
    events = sample.events
    counts = events.marker.value_counts()
    runs = events.run.nunique()
    few = 0 if sample.are_trials else min(2 * runs, max(runs, RARE_SHARE * len(events)))
    lasting = set(events.marker[events.duration >= LONG_BLOCK])
    kept = [
        marker
        for marker, count in counts.items()
        if (count > few or marker in lasting)
        and not (is_bad_mark(marker) or is_splice(marker) or NO_STIMULUS.fullmatch(marker))
    ]
    # Between the labelled stretches of a label column, 0 is usually no class.
    if (
        len(kept) > 2
        and "0" in kept
        and counts["0"] >= 0.45 * len(events)
        and not sample.are_trials
    ):
        kept.remove("0")
    return events[events.marker.isin(kept)]


def _from_counts(events: pd.DataFrame, are_trials: bool) -> Task:
    counts = events.marker.value_counts()
    if len(counts) < 2:
        return Task(ground="Fewer than two markers recur: say where the events are, below.")
    spacing = events.after if are_trials else events.groupby("run").onset.diff()
    is_dense = spacing.median() < DENSE_INTERVAL - 0.01
    pipeline, markers = EVOKED if is_dense else MOVEMENT, sorted(counts.index)
    own_names = dict(zip(markers, markers, strict=True))
    if len(counts) == 2 and is_dense and counts.iloc[0] >= 2 * counts.iloc[1]:
        classes = dict(zip(counts.index, ["nontarget", "target"], strict=True))
        return Task(classes, "the rarer of two quick markers is the target")
    if are_trials and len(counts) > max(2, len(events) / 2):
        return Task(ground="Nearly every trial has a label of its own.", pipeline=pipeline)
    if are_trials:
        return Task(own_names, "the labels of the trials are the classes", pipeline)
    if events.duration.median() >= (DENSE_INTERVAL if len(counts) == 2 else LONG_BLOCK):
        return Task(own_names, "these lasting states are the classes", pipeline)
    # Cues come in a random order. A trial's start, cue and end always follow each other.
    pairs = pd.crosstab(events.marker.to_numpy()[:-1], events.marker.to_numpy()[1:])
    is_cycle = (
        len(events) >= 10 and (pairs.max(axis=1) == pairs.sum(axis=1))[pairs.sum(axis=1) >= 5].any()
    )
    is_even = counts.iloc[0] <= 1.5 * counts.iloc[-1]
    if not is_cycle and (len(counts) == 2 or (is_even and not is_dense and len(counts) <= 6)):
        return Task(own_names, "these markers, in no fixed order, are the classes", pipeline)
    are_equals = (
        is_dense and not is_cycle and len(counts) > 2 and counts.iloc[0] <= 2 * counts.iloc[-1]
    )
    ground = "The markers do not show which of them are the classes."
    return Task({}, ground, pipeline, markers if are_equals else [])


def _fitting_epoch(events: pd.DataFrame, pipeline: str, are_trials: bool) -> dict[str, float]:
    step: Any = load_settings().pipelines[pipeline].steps["epoch"]
    if are_trials:
        first, last = (
            -events.onset.min(),
            events.after[events.after >= events.after.median() / 2].min(),
        )
    elif pipeline != EVOKED:  # an epoch should end before the next cue
        first, last = 0.0, events.groupby("run").onset.diff().median()
    else:
        return {}
    if pipeline == FLICKERS and not are_trials and last > step.stop:
        # The gaze takes a moment to arrive, and the flicker may end well before the next cue.
        stop = float(min(events.duration.median() or 0.7 * last, LONGEST_FLICKER))
        if stop > step.stop:
            return {"start": round(min(1, stop - step.stop), 2), "stop": round(stop, 2)}
    if first <= step.start and not last < step.stop:
        return {}
    start, stop = max(first, step.start), min(last, max(first, step.start) + step.stop - step.start)
    if stop - start < min(step.stop - step.start, last - first) / 4:
        start, stop = first, last  # time zero is at the trial's end
    return {
        "start": math.ceil(start * 100 - 1e-6) / 100,
        "stop": math.floor(stop * 100 + 1e-6) / 100,
    }

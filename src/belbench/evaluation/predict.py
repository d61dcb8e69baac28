"""Applying a saved model, with its whole chain, to a recording."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from belbench.data.run import NO_CODE, UNLABELLED, Run, make_events
from belbench.errors import BelbenchError
from belbench.evaluation.running_sums import contests
from belbench.evaluation.saved_model import SavedModel
from belbench.evaluation.training import score_trials
from belbench.sources.conversion import resample, to_recording
from belbench.sources.reading import read_runs
from belbench.steps import equalise, step_module
from belbench.steps.chain import run_signal_step

# A model from a catalogue dataset reads these with that dataset's reader.
CATALOGUE_SUFFIXES = {".arff", ".mat", ".ts", ".txt", ".zip"}
WHOLE_RUN = "(whole run)"


@dataclass
class Prediction:
    trials: pd.DataFrame
    selections: pd.DataFrame  # empty without stimulus codes
    notes: list[str]


def _read(model: SavedModel, paths: Sequence[Path], events: Path | None) -> list[Run]:
    """Read exactly the channels that the model was trained on."""
    reading = model.about["reading"] | {
        "channels": model.about["source_channels"],
        "nearest": False,
    }
    if paths[0].suffix.lower() not in CATALOGUE_SUFFIXES:
        reading["reader"] = None
    files = [{"path": path, "run": path.stem, "events": events and str(events)} for path in paths]
    # New recordings need not be in the training data's format, nor have its labels.
    options = reading["options"]
    unlabelled = options | dict.fromkeys(("labels", "markers"))
    try:
        return list(read_runs(reading, files))
    except BelbenchError:
        with suppress(BelbenchError):
            return list(read_runs(reading | {"options": unlabelled, "reader": None}, files))
        raise


def _scores_whole_runs(model: SavedModel) -> bool:
    """Say whether a recording needs no events: it is one trial, or is cut into many."""
    about = model.about
    is_tiled = any(entry["settings"].get("tile") for entry in about["history"])
    return bool("window_samples" in about or about.get("cut_trials") or is_tiled)


def _adapt(run: Run, model: SavedModel) -> Run:
    """Bring a run to the model's rate, if it holds every frequency that the model uses."""
    steps = {entry["step"]: entry["settings"] for entry in model.about["history"]}
    rate = model.about["source_rate"]
    needed = steps.get("filter", {}).get("high") or steps.get("trace", {}).get("frequency")
    if run.rate < 0.9999 * rate and run.rate <= 2 * (needed or rate):
        raise BelbenchError(
            f"Run {run.name} is sampled at {run.rate:g} Hz, but the model was trained at {rate:g} "
            f"Hz and uses frequencies up to {needed or rate / 2:g} Hz. Train one at this rate."
        )
    if run.events.empty and _scores_whole_runs(model):
        zero = -(model.about["reading"]["options"].get("tmin") or 0)
        length = run.signal.shape[1] / run.rate - zero
        run = replace(run, events=make_events([zero], [WHOLE_RUN], length))
    return resample(run, rate)


def _mended(trials: xr.Dataset) -> xr.Dataset:
    faulty, gains = equalise.find_faults(trials)
    if not faulty:
        return trials
    notes = [*trials.notes, equalise.fault_note(faulty, "these recordings")]
    return equalise.apply(trials, gains).assign_attrs(notes=notes)


def _selections(trials: pd.DataFrame) -> pd.DataFrame:
    """The stimulus that leads on each axis once all of a selection's repetitions are summed."""
    rows = []
    for contest in contests(trials) if trials.selection.all() else ():
        flashes, margins = trials.iloc[contest.rows], contest.margins[-1]
        rows.append(
            {
                "selection": contest.selection,
                "axis": flashes.axis.iloc[0],
                "repetitions": len(contest.margins),
                "selected": contest.codes[margins.argmax()],
                "lead": margins.max(),
                "target": " ".join(map(str, flashes.code[flashes.label == 1].unique())),
            }
        )
    return pd.DataFrame(rows)


def predict_runs(
    model: SavedModel, source: Iterable[Run], markers: Sequence[str] = ()
) -> Prediction:
    """Score the events that have a class's marker, a stimulus code, or one of `markers`."""
    if "control" in model.about:
        raise BelbenchError(
            "This model is a control, which is there to judge others by. Use theirs."
        )
    about, runs = model.about, [_adapt(run, model) for run in source]
    coded = [marker for run in runs for marker in run.events.marker[run.events.code != NO_CODE]]
    unlabelled = dict.fromkeys(
        [*markers, *coded, UNLABELLED, *[WHOLE_RUN] * _scores_whole_runs(model)]
    )
    reading = about["reading"]
    data = to_recording(
        runs,
        unlabelled | reading["markers"],
        about["classes"],
        reading["axes"],
        one_selection_a_file=reading.get("one_selection_a_file", False),
    )
    names = data.run_name.values
    for entry in about["history"]:
        if entry["step"] == "share" and about.get("mends_new_people"):
            data = _mended(data)
        if entry["step"] in model.learnt:
            data = step_module(entry["step"]).apply(data, model.learnt[entry["step"]])
        else:
            # The epochs' length is the training data's, not these events'.
            length = {"stop": about["epoch_stop"]} if entry["step"] == "epoch" else {}
            # Every event gets its answer, as it would in use.
            kept = {"overlap": "keep"} if entry["step"] in ("epoch", "segment") else {}
            data = run_signal_step(data, entry["step"], entry["settings"] | length | kept)
    scored = score_trials(model.estimator, data, model.classifier)

    flash = ["code", "selection", "repetition", "axis"]
    each = {}
    if scored.score.ndim == 2:
        each = {
            f"score_{n}": s for n, s in zip(about["classes"], scored.score.values.T, strict=True)
        }
        scored = scored.assign(score=scored.score.max("class"))
    trials = scored.to_dataframe()[["run", "onset", *flash, "label", "score", "predicted"]]
    selections = pd.DataFrame() if each else _selections(trials)
    if len(selections):
        trials = trials.merge(selections[["selection", "axis", "selected"]], how="left")
    else:
        trials = trials.drop(columns=flash)
    classes = np.array([*about["classes"], ""])  # a label of -1 is none
    trials = trials.assign(
        run=names[trials.run - 1],
        label=classes[trials.label],
        predicted=classes[trials.predicted],
        **each,
    )
    notes = model.notes + data.notes
    notes += [f"Dropped {count}: {reason}." for reason, count in data.dropped.items()]
    notes += ["The model learns from each block's labels after answering it."] * model.classifier[
        "online"
    ]
    if about.get("uses_test_signal") or getattr(model.estimator, "uses_test_signal_", False):
        notes.append(
            "The model adapts to these recordings' signal, so give it one person at a time."
        )
    if about["simulated"] or data.simulated:
        notes.append("The model or the recording is SIMULATED.")
        trials = trials.assign(data="SIMULATED")
    return Prediction(trials, selections, notes)


def predict(
    model: SavedModel,
    paths: Sequence[Path],
    events: Path | None = None,
    markers: Sequence[str] = (),
) -> Prediction:
    """Read the files as the model's training data was read, and score them."""
    return predict_runs(model, _read(model, list(map(Path, paths)), events), markers)

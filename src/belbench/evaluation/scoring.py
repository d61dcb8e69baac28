"""From stored predictions to rows of scores."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from belbench.data import artefacts
from belbench.evaluation.metrics import measure
from belbench.evaluation.running_sums import has_selections, running_scores, selection_curve

KEYS = ["experiment", "subject", "protocol", "fold", "pipeline", "classifier"]
TRIAL_COLUMNS = ["label", "score", "predicted", "is_test", "block", "onset"]
FLASH_COLUMNS = ["code", "selection", "repetition", "axis"]
CURVE_COLUMNS = ["repetitions", "seconds", "choices", "accuracy", "bits_per_minute"]


@dataclass
class Scored:
    scores: pd.DataFrame  # KEYS, metric, value
    selections: pd.DataFrame  # KEYS, CURVE_COLUMNS
    trials: pd.DataFrame  # the test predictions
    notes: list[str] = field(default_factory=list)  # what the folds did to their trials
    # Each (pipeline, classifier) that used the test part's signal, though not its labels.
    uses_test_signal: list[tuple[str, str]] = field(default_factory=list)


def _scores_in(trials: pd.DataFrame) -> NDArray:
    """The `score` column or, for more than two classes, the columns `score_0` and so on."""
    by_class = [name for name in trials.columns if name.startswith("score_")]
    return trials[by_class or "score"].to_numpy()


def _measure(trials: pd.DataFrame, prefix: str = "") -> dict[str, float]:
    score, predicted = _scores_in(trials), trials.predicted.to_numpy()
    if prefix == "running_":
        score = trials.running_score.to_numpy()
        predicted = score > 0
    values = measure(trials.label.to_numpy(), score, predicted)
    return {prefix + name: value for name, value in values.items()}


def _as_table(data: xr.Dataset) -> pd.DataFrame:
    columns = {name: data.variables[name].values for name in TRIAL_COLUMNS + FLASH_COLUMNS}
    if (score := columns["score"]).ndim == 2:
        columns |= {"score": score.max(axis=1)} | {f"score_{k}": s for k, s in enumerate(score.T)}
    return pd.DataFrame(columns)


def score_predictions(paths: Iterable[Path]) -> Scored:
    """Score prediction files, each of which says in its `identity` attribute what it belongs to."""
    scores: list[dict[str, Any]] = []
    curves, tests, notes, adapted = [], [], [], []
    for path in paths:
        data = artefacts.load(path)
        trials, attrs = _as_table(data), data.attrs
        keys, count = {key: attrs["identity"][key] for key in KEYS}, len(attrs["classes"])
        notes += attrs.get("fold_notes", [])
        adapted += [(keys["pipeline"], keys["classifier"])] * attrs.get("uses_test_signal", 0)
        test, training = trials[trials.is_test].reset_index(drop=True), trials[~trials.is_test]
        values = _measure(test)
        if training.label.nunique() == count:  # a stranger has no training part of their own
            values |= _measure(training, "train_")
        values["baseline_accuracy"] = test.label.value_counts(normalize=True).max()
        if count == 2 and has_selections(test):
            test["running_score"] = running_scores(test)
            curve = selection_curve(test, attrs["reading"]["repetitions"])
            values |= _measure(test, "running_")
            values["selection_accuracy"] = curve.accuracy.iloc[-1]
            curves.append(curve.assign(**keys))
        scores += [keys | {"metric": name, "value": value} for name, value in values.items()]
        tests.append(test.drop(columns=["is_test", "onset", *FLASH_COLUMNS]).assign(**keys))
    selections = pd.concat(curves) if curves else pd.DataFrame()
    return Scored(
        pd.DataFrame(scores),
        selections.reindex(columns=KEYS + CURVE_COLUMNS),
        pd.concat(tests),
        list(dict.fromkeys(notes)),
        list(dict.fromkeys(adapted)),
    )

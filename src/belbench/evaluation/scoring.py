"""From stored predictions to rows of scores."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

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


def _measure(trials: pd.DataFrame, prefix: str = "", score: str = "score") -> dict[str, float]:
    predicted = trials.predicted if score == "score" else trials[score] > 0
    values = measure(trials.label.to_numpy(), trials[score].to_numpy(), predicted.to_numpy())
    return {prefix + name: value for name, value in values.items()}


def score_predictions(paths: Iterable[Path]) -> Scored:
    """Score prediction files, each of which says in its `identity` attribute what it belongs to."""
    scores: list[dict[str, Any]] = []
    curves, tests = [], []
    for path in paths:
        with artefacts.open_lazily(path) as data:
            trials = pd.DataFrame(
                {name: data.variables[name].values for name in TRIAL_COLUMNS + FLASH_COLUMNS}
            )
            keys = {key: data.identity[key] for key in KEYS}
            repetitions = data.attrs["reading"]["repetitions"]
        test = trials[trials.is_test].reset_index(drop=True)
        values = _measure(test) | _measure(trials[~trials.is_test], "train_")
        values["baseline_accuracy"] = test.label.value_counts(normalize=True).max()
        if has_selections(test):
            test["running_score"] = running_scores(test)
            curve = selection_curve(test, repetitions)
            values |= _measure(test, "running_", "running_score")
            values["selection_accuracy"] = curve.accuracy.iloc[-1]
            curves.append(curve.assign(**keys))
        scores += [keys | {"metric": name, "value": value} for name, value in values.items()]
        tests.append(test.drop(columns=["is_test", "onset", *FLASH_COLUMNS]).assign(**keys))
    selections = pd.concat(curves) if curves else pd.DataFrame()
    return Scored(
        pd.DataFrame(scores), selections.reindex(columns=KEYS + CURVE_COLUMNS), pd.concat(tests)
    )

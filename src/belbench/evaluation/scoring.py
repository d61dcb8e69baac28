"""From stored predictions to rows of scores."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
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
    controls: dict[str, dict[str, Any]] = field(default_factory=dict)  # what each used


def _measure(columns: dict[str, NDArray], rows: NDArray, prefix: str = "") -> dict[str, float]:
    values = measure(*(columns[name][rows] for name in ("label", "score", "predicted")))
    return {prefix + name: value for name, value in values.items()}


def _as_table(columns: dict[str, NDArray], rows: NDArray) -> pd.DataFrame:
    columns = {name: values[rows] for name, values in columns.items()}
    if (score := columns["score"]).ndim == 2:
        columns |= {"score": score.max(axis=1)} | {f"score_{k}": s for k, s in enumerate(score.T)}
    return pd.DataFrame(columns)


def score_predictions(paths: Iterable[Path]) -> Scored:
    """Score prediction files, each of which says in its `identity` attribute what it belongs to."""
    scores: list[dict[str, Any]] = []
    curves, tests, owners, notes, adapted = [], [], [], [], []
    controls, numbers = {}, []
    for path in paths:
        data = artefacts.load(path)
        columns = {name: data.variables[name].values for name in TRIAL_COLUMNS + FLASH_COLUMNS}
        attrs, is_test, label = data.attrs, columns["is_test"], columns["label"]
        keys, count = {key: attrs["identity"][key] for key in KEYS}, len(attrs["classes"])
        if "control" in attrs:
            controls[keys["pipeline"]] = attrs["control"]
            if "unsupported" in attrs["control"]:  # its 0.5 would look like a test that was passed
                continue
        notes += attrs.get("fold_notes", [])
        adapted += [(keys["pipeline"], keys["classifier"])] * attrs.get("uses_test_signal", 0)
        test, values = _as_table(columns, is_test), _measure(columns, is_test)
        if len(np.unique(label[~is_test])) == count:  # a stranger has no training part
            values |= _measure(columns, ~is_test, "train_")
        values |= {k: v for k, v in attrs.items() if k.startswith(("others_auc", "accuracy_from_"))}
        values["baseline_accuracy"] = np.bincount(label[is_test]).max() / len(test)
        if count == 2 and has_selections(test):
            test["running_score"] = running = running_scores(test)
            curve = selection_curve(test, attrs["reading"]["repetitions"])
            found = measure(label[is_test], running, running > 0)
            values |= {f"running_{name}": value for name, value in found.items()}
            values["selection_accuracy"] = curve.accuracy.iloc[-1]
            curves.append(curve.assign(**keys))
        scores += [keys | {"metric": name, "value": value} for name, value in values.items()]
        tests.append(test)
        numbers.append(data.epoch.values[is_test])
        owners.append(keys)
    selections = pd.concat(curves) if curves else pd.DataFrame()
    trials = pd.concat(tests).drop(columns=["is_test", "onset", *FLASH_COLUMNS])
    # The keys follow the first file's columns, and precede any that only a later file has.
    place = len(trials.columns.intersection(tests[0].columns))
    for number, key in enumerate(KEYS):
        names = np.array([owner[key] for owner in owners], dtype=int if key == "fold" else object)
        trials.insert(place + number, key, names.repeat(list(map(len, tests))))
    return Scored(
        pd.DataFrame(scores),
        selections.reindex(columns=KEYS + CURVE_COLUMNS),
        trials.assign(epoch=np.concatenate(numbers)),
        list(dict.fromkeys(notes)),
        list(dict.fromkeys(adapted)),
        controls,
    )

"""A subject's results, and their mean over subjects, each with the right independent unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.evaluation import inference
from belbench.evaluation.metrics import measure

METRICS = ["accuracy", "balanced_accuracy", "auc"]
Entry = tuple[str, str]  # pipeline, classifier
ESTIMATE_COLUMNS = ["group", "protocol", "pipeline", "classifier", "metric", "value"]
INFERRED_COLUMNS = ["low", "high", "p", "effect_size", "method", "units"]
_BY_BASE_RATE = "in the larger class"  # ends the name of such a group
_BASE_RATE_GAP = 0.05  # subjects whose larger class differs by more have different base rates


@dataclass
class Result:
    """One subject's value of one metric, with replicates that are indexed by their unit."""

    value: float
    replicates: pd.Series
    chance: float
    majority: float = np.nan  # for an accuracy: that of always answering the larger class
    one_answer: float = 0.0  # the share of folds in which every test trial got the same answer

    def minus(self, other: "Result") -> "Result":
        gaps, constant = (
            (self.replicates - other.replicates).dropna(),
            min(self.one_answer, other.one_answer),
        )
        return Result(self.value - other.value, gaps, 0, self.majority, constant)


def _scores_in(trials: pd.DataFrame) -> NDArray:
    """The `score` column or, for more than two classes, the columns `score_0` and so on."""
    by_class = [name for name in trials.columns if name.startswith("score_")]
    return trials[by_class or "score"].to_numpy()


def _without_each_block(trials: pd.DataFrame) -> dict[int, dict[str, float]] | None:
    """Return one fold's metrics without each block in turn; None if a class rests on one block."""
    label, block = trials.label.to_numpy(), trials.block.to_numpy()
    if any(len(np.unique(block[label == value])) < 2 for value in np.unique(label)):
        return None
    readings = {"": (_scores_in(trials), trials.predicted.to_numpy())}
    if "running_score" in trials and trials.running_score.notna().all():
        readings["running_"] = (
            trials.running_score.to_numpy(),
            trials.running_score.to_numpy() > 0,
        )
    rows: dict[int, dict[str, float]] = {}
    for unit in np.unique(block):
        kept = block != unit
        for prefix, (score, predicted) in readings.items():
            values = measure(label[kept], score[kept], predicted[kept])
            rows.setdefault(unit, {}).update({prefix + k: v for k, v in values.items()})
    return rows


def jackknife_replicates(trials: pd.DataFrame, by_fold: pd.DataFrame) -> pd.DataFrame:
    """Return every metric with one unit left out, indexed by (stratum, unit).

    The estimate weighs folds equally whatever their size, so each fold is a stratum of blocks. If
    one has too few blocks for that, the folds themselves are the units.
    """
    rows: dict[tuple, dict[str, float]] = {}
    for fold, tests in trials.groupby("fold"):
        replicates = _without_each_block(tests)
        if replicates is None:
            return pd.concat({0: (by_fold.sum() - by_fold) / max(len(by_fold) - 1, 1)})
        rows |= {(fold, unit): values for unit, values in replicates.items()}
    return pd.DataFrame.from_dict(rows, orient="index")


def _jackknife_spread(replicates: pd.Series) -> inference.Spread:
    strata = [values.to_numpy() for _, values in replicates.groupby(level=0)] or [np.empty(0)]
    return inference.of_mean(list(map(inference.by_jackknife, strata)))


def _across_folds(replicates: pd.DataFrame, by_fold: pd.DataFrame) -> pd.DataFrame:
    """Where folds share blocks, a block leaves all of them at once."""
    if not replicates.index.get_level_values(0).all():  # the folds are the units already
        return replicates
    shifts = replicates - by_fold[replicates.columns].reindex(replicates.index, level=0)
    return pd.concat(
        {0: by_fold[replicates.columns].mean() + shifts.groupby(level=1).sum() / len(by_fold)}
    )


def _chance(metric: str, majority: pd.Series, n_classes: int) -> float:
    if metric == "running_accuracy":
        # A running sum calls one of k stimuli the target, whatever the scores: 1 - 2 (k - 1) / k^2.
        return float(np.mean(1 - 2 * majority * (1 - majority)))
    if metric == "accuracy":
        return float(majority.mean())
    return 1 / n_classes if metric == "balanced_accuracy" else 0.5


def _one_answer(tests: pd.DataFrame, metric: str) -> float:
    """An AUC rests on the scores, which may still vary when the answers do not."""
    column = (
        "running_score"
        if metric.startswith("running_")
        else "score"
        if metric == "auc"
        else "predicted"
    )
    spans = tests[column].groupby(tests.fold).agg(["min", "max"])
    return float((spans["min"] == spans["max"]).mean())


def subject_results(
    scores: pd.DataFrame, trials: pd.DataFrame, protocols: dict[str, Any]
) -> Iterator[tuple[tuple, Result]]:
    """Yield ((protocol, pipeline, classifier, metric), result) for one subject."""
    keys, n_classes = ["protocol", "pipeline", "classifier"], trials.label.max() + 1
    by_fold = scores.pivot(index=[*keys, "fold"], columns="metric", values="value").sort_index()
    for key, tests in trials.groupby(keys, sort=False):
        folds, split = by_fold.loc[key].dropna(axis=1), protocols[key[0]]["split"]
        replicates = folds if split == "random" else jackknife_replicates(tests, folds)
        replicates = _across_folds(replicates, folds) if split == "interleaved" else replicates
        for metric in (prefix + name for prefix in ("", "running_") for name in METRICS):
            if metric in folds:
                is_accuracy = metric.removeprefix("running_") == "accuracy"
                result = Result(
                    folds[metric].mean(),
                    replicates.get(metric, pd.Series(dtype=float)),
                    _chance(metric, folds.baseline_accuracy, n_classes),
                    folds.baseline_accuracy.mean() if is_accuracy else np.nan,
                    _one_answer(tests, metric),
                )
                yield (*key, metric), result


def _by_base_rate(results: dict[Any, Result]) -> dict[str, list]:
    """Group the subjects by the share of their larger class; no groups if they are all alike."""
    ranked = sorted(results, key=lambda name: results[name].majority)
    shares = np.array([results[name].majority for name in ranked])
    parts = np.split(np.arange(len(ranked)), np.flatnonzero(np.diff(shares) > _BASE_RATE_GAP) + 1)
    named = {
        f"{shares[rows].mean():.0%} {_BY_BASE_RATE}": [ranked[r] for r in rows] for rows in parts
    }
    return named if len(parts) > 1 else {}


def _is_by_base_rate(estimates: pd.DataFrame) -> pd.Series:
    """Mark the rows of the groups that `_by_base_rate` made."""
    return estimates["group"].str.endswith(_BY_BASE_RATE)


def summarise(results: list[Result], protocol: dict[str, Any], overlap: bool) -> dict[str, Any]:
    """Return the mean over subjects, with its interval and its test against chance."""
    values = np.array([result.value for result in results])
    chance = float(np.mean([result.chance for result in results]))
    replicates = [result.replicates for result in results]
    spread: inference.Spread | None
    if len(results) >= inference.MIN_UNITS:
        method, spread = "subjects", inference.over_units(values)
    elif protocol["split"] != "random":
        method, spread = "blocks", inference.of_mean(list(map(_jackknife_spread, replicates)))
    elif overlap:
        method, spread = "none", None
    else:
        spreads = [inference.over_repeats(r.to_numpy(), protocol["test_share"]) for r in replicates]
        method, spread = "repeats", inference.of_mean(spreads)
    one_answer = float(np.mean([result.one_answer for result in results]))
    if one_answer == 1:  # the spread would be that of the class counts, not of any skill
        method, spread = "one answer", None
    inferred = inference.infer(values.mean(), spread, chance)
    return inferred | {
        "value": values.mean(),
        "chance": chance,
        "method": method,
        "units": getattr(spread, "units", 0),
        "standard_error": np.sqrt(spread.variance)
        if spread and inferred["low"] < inferred["high"]
        else np.nan,
        "subjects": len(results),
        "one_answer": one_answer,
        "mixed_base_rates": int(bool(_by_base_rate(dict(enumerate(results))))),
        "majority_baseline": float(np.mean([result.majority for result in results])),
    }

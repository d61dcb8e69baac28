"""A subject's results, and their mean over subjects, each with the right independent unit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.evaluation import _dependence, inference
from belbench.evaluation.metrics import measure

METRICS = ["accuracy", "balanced_accuracy", "auc"]
Entry = tuple[str, str]  # pipeline, classifier
ESTIMATE_COLUMNS = ["group", "protocol", "pipeline", "classifier", "metric", "value"]
INFERRED_COLUMNS = ["low", "high", "p", "effect_size", "method", "units"]
_BY_BASE_RATE = "in the larger class"  # ends the name of such a group
BASE_RATE_GAP = 0.05  # subjects whose larger class differs by more have different base rates


@dataclass
class Result:
    """One subject's value of one metric, with replicates that are indexed by their unit."""

    value: float
    replicates: pd.Series
    chance: float
    majority: float = np.nan  # for an accuracy: that of always answering the larger class
    one_answer: float = 0.0  # the share of folds in which every test trial got the same answer
    inflation: float = 1.0  # of the replicates' variance, for what training adds to it
    lead_inflation: float = 1.0  # the least of that for a difference from another classifier
    resolution: float = 0.0  # about what one test trial can change
    aucs: tuple[float, float] = (np.nan, np.nan)  # on the test part, and on others trained on

    def minus(self, other: "Result") -> "Result":
        gaps, constant = (
            (self.replicates - other.replicates).dropna(),
            min(self.one_answer, other.one_answer),
        )
        factor = max(self.lead_inflation, self.inflation, other.inflation)
        gap = self.value - other.value
        return Result(gap, gaps, 0, self.majority, constant, factor, factor, self.resolution)


def _scores_in(trials: pd.DataFrame) -> NDArray:
    """The `score` column or, for more than two classes, the columns `score_0` and so on."""
    by_class = [name for name in trials.columns if name.startswith("score_")]
    return trials[by_class or "score"].to_numpy()


def _has_blocks(trials: pd.DataFrame) -> bool:
    """Has every class two blocks or more in every fold, so that one can be left out?"""
    return bool(trials.groupby(["fold", "label"]).block.nunique().min() > 1)


def _without_each_block(trials: pd.DataFrame) -> dict[int, dict[str, float]]:
    """Return one fold's metrics without each block in turn."""
    label, block = trials.label.to_numpy(), trials.block.to_numpy()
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
    if not _has_blocks(trials):
        return pd.concat({0: (by_fold.sum() - by_fold) / max(len(by_fold) - 1, 1)})
    rows = {
        (fold, unit): values
        for fold, tests in trials.groupby("fold")
        for unit, values in _without_each_block(tests).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _jackknife_spread(replicates: pd.Series) -> inference.Spread:
    values, stratum = replicates.to_numpy(), replicates.index.get_level_values(0).to_numpy()
    strata = [values[stratum == k] for k in np.unique(stratum)] or [np.empty(0)]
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
    values, fold = tests[column].to_numpy(), tests.fold.to_numpy()
    return float(np.mean([len(np.unique(values[fold == k])) == 1 for k in np.unique(fold)]))


def _inflations(
    folds: pd.DataFrame, replicates: pd.DataFrame, tests: pd.DataFrame, protocol: dict[str, Any]
) -> tuple[float, float]:
    """Return the AUC's `inflation` and `lead_inflation`."""
    calibration = protocol.get("calibration")
    if calibration == 0 or (protocol["split"] == "subject" and not calibration):
        return 1.0, 1.0  # none of the person's trials is trained on
    kept = 0.0
    if "train_auc" in folds and replicates.index.nlevels > 1:
        # A standard error down, as a lucky score would otherwise narrow its own interval.
        cautious = folds.auc.mean() - _jackknife_spread(replicates.auc).variance ** 0.5
        kept = _dependence.share_kept(cautious, folds.train_auc.mean())
    trained = calibration / tests.groupby("fold").block.nunique().mean() if calibration else 1
    is_mutual = len(folds) > 1
    lead = _dependence.MUTUAL if is_mutual else _dependence.ONE_WAY
    # A few unlucky calibration trials look like noise, and would get the smallest factor.
    least = _dependence.MUTUAL if calibration else 1
    return max(least, _dependence.inflation(kept, is_mutual, trained)), lead


def subject_results(
    scores: pd.DataFrame, trials: pd.DataFrame, protocols: dict[str, Any]
) -> Iterator[tuple[tuple, Result]]:
    """Yield ((protocol, pipeline, classifier, metric), result) for one subject."""
    keys, n_classes = ["protocol", "pipeline", "classifier"], trials.label.max() + 1
    by_fold = scores.pivot(index=[*keys, "fold"], columns="metric", values="value").sort_index()
    for key, tests in trials.groupby(keys, sort=False):
        folds, protocol = by_fold.loc[key].dropna(axis=1), protocols[key[0]]
        replicates = jackknife_replicates(tests, folds)
        if protocol["split"] in ("interleaved", "random"):
            replicates = _across_folds(replicates, folds)
        if protocol["split"] == "random" and not _has_blocks(tests):
            replicates = folds
        own, lead = _inflations(folds, replicates, tests, protocol)
        count = tests.groupby(["block", "fold"]).size().groupby(level=0).max().sum()
        for metric in (prefix + name for prefix in ("", "running_") for name in METRICS):
            if metric in folds:
                is_accuracy = metric.removeprefix("running_") == "accuracy"
                result = Result(
                    folds[metric].mean(),
                    replicates.get(metric, pd.Series(dtype=float)),
                    _chance(metric, folds.baseline_accuracy, n_classes),
                    folds.baseline_accuracy.mean() if is_accuracy else np.nan,
                    _one_answer(tests, metric),
                    _dependence.for_metric(own, metric),
                    _dependence.for_metric(lead, metric),
                    (0.5 if metric.endswith("auc") else 1) / count,
                    (
                        folds.auc.mean(),
                        folds.others_auc.mean() if "others_auc" in folds else np.nan,
                    ),
                )
                yield (*key, metric), result


def _by_base_rate(results: dict[Any, Result]) -> dict[str, list]:
    """Group the subjects by the share of their larger class; no groups if they are all alike."""
    ranked = sorted(results, key=lambda name: results[name].majority)
    shares = np.array([results[name].majority for name in ranked])
    parts = np.split(np.arange(len(ranked)), np.flatnonzero(np.diff(shares) > BASE_RATE_GAP) + 1)
    named = {
        f"{shares[rows].mean():.0%} {_BY_BASE_RATE}": [ranked[r] for r in rows] for rows in parts
    }
    return named if len(parts) > 1 else {}


def is_by_base_rate(estimates: pd.DataFrame) -> pd.Series:
    """Mark the rows of the groups that `_by_base_rate` made."""
    return estimates["group"].str.endswith(_BY_BASE_RATE)


def _spread(
    results: list[Result], protocol: dict[str, Any], overlap: bool
) -> tuple[str, inference.Spread | None]:
    """Return the independent unit, and the variance of the subjects' mean."""
    count, least = len(results), 1.0
    if count > 1 and (protocol.get("others") or protocol["split"] == "subject"):
        least = _dependence.among_people(*np.transpose([result.aucs for result in results]))
    if count >= inference.MIN_UNITS:
        # People whose scores go together also look more alike than they are.
        factor = least * (count - 1) / (count - least)
        return "subjects", inference.over_units(np.array([r.value for r in results]))._times(factor)
    if protocol["split"] == "random" and overlap:
        return "none", None
    method, spreads = "blocks", []
    for result in results:
        if protocol["split"] == "random" and result.replicates.index.nlevels == 1:
            method = "repeats"
            spread = inference.over_repeats(result.replicates.to_numpy(), protocol["test_share"])
        else:
            spread = _jackknife_spread(result.replicates)
        spread = spread._times(max(least, result.inflation))
        if result.chance == 0:  # a lead may rest on the very few trials on which the two differ
            spread = replace(spread, variance=spread.variance + result.resolution**2)
        spreads.append(spread)
    return method, inference.of_mean(spreads)


def summarise(results: list[Result], protocol: dict[str, Any], overlap: bool) -> dict[str, Any]:
    """Return the mean over subjects, with its interval and its test against chance."""
    values = np.array([result.value for result in results])
    chance = float(np.mean([result.chance for result in results]))
    method, spread = _spread(results, protocol, overlap)
    one_answer = float(np.mean([result.one_answer for result in results]))
    if one_answer == 1:  # the spread would be that of the class counts, not of any skill
        method, spread = "one answer", None
    infer = inference._infer_share if method == "blocks" else inference.infer
    inferred = infer(values.mean(), spread, chance)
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

"""An experiment's estimates and paired comparisons, each over the right independent unit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from belbench.evaluation import inference
from belbench.evaluation.metrics import measure

METRICS = ["accuracy", "balanced_accuracy", "auc"]
Entry = tuple[str, str]  # pipeline, classifier
ESTIMATE_COLUMNS = ["group", "protocol", "pipeline", "classifier", "metric", "value"]
INFERRED_COLUMNS = ["low", "high", "p", "effect_size", "method", "units"]


@dataclass
class Result:
    """One subject's value of one metric, with replicates that are indexed by their unit."""

    value: float
    replicates: pd.Series
    chance: float

    def minus(self, other: "Result") -> "Result":
        return Result(self.value - other.value, (self.replicates - other.replicates).dropna(), 0)


def _without_each_block(trials: pd.DataFrame) -> dict[int, dict[str, float]] | None:
    """Return one fold's metrics without each block in turn; None if a class rests on one block."""
    label, block = trials.label.to_numpy(), trials.block.to_numpy()
    if any(len(np.unique(block[label == value])) < 2 for value in (0, 1)):
        return None
    readings = {"": (trials.score.to_numpy(), trials.predicted.to_numpy())}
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


def subject_results(
    scores: pd.DataFrame, trials: pd.DataFrame, protocols: dict[str, Any]
) -> Iterator[tuple[tuple, Result]]:
    """Yield ((protocol, pipeline, classifier, metric), result) for one subject."""
    keys = ["protocol", "pipeline", "classifier"]
    by_fold = scores.pivot(index=[*keys, "fold"], columns="metric", values="value").sort_index()
    for key, tests in trials.groupby(keys, sort=False):
        folds = by_fold.loc[key].dropna(axis=1)
        is_random = protocols[key[0]]["split"] == "random"
        replicates = folds if is_random else jackknife_replicates(tests, folds)
        for prefix in ("", "running_"):
            for name in METRICS:
                if (metric := prefix + name) in folds:
                    chance = folds.baseline_accuracy.mean() if name == "accuracy" else 0.5
                    units = replicates.get(metric, pd.Series(dtype=float))
                    yield (*key, metric), Result(folds[metric].mean(), units, chance)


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
    summary = {"value": values.mean(), "chance": chance, "method": method}
    return (
        summary
        | inference.infer(values.mean(), spread, chance)
        | {"units": getattr(spread, "units", 0)}
    )


def analyse(
    subjects: Iterable[tuple[pd.DataFrame, pd.DataFrame]],
    protocols: dict[str, Any],
    groups: dict[str, list[str]],
    pairs: list[tuple[Entry, Entry]],
    overlapping: set[tuple[str, str]],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the estimates for all subjects and for each group, and the comparisons of `pairs`.

    `subjects` yields each one's scores and test predictions. `overlapping` holds the (protocol,
    pipeline) whose test trials share samples with training trials.
    """
    results: dict[tuple, dict[str, Result]] = {}
    for scores, trials in subjects:
        for key, result in subject_results(scores, trials, protocols):
            results.setdefault(key, {})[scores.subject.iloc[0]] = result

    estimates, comparisons = [], []
    for key, by_subject in results.items():
        protocol, pipeline, classifier, metric = key
        names = dict(zip(ESTIMATE_COLUMNS[1:], key, strict=False))
        design = protocols[protocol], (protocol, pipeline) in overlapping
        for group, members in {"all": list(by_subject), **groups}.items():
            if chosen := [by_subject[s] for s in members if s in by_subject]:
                estimates.append(names | {"group": group} | summarise(chosen, *design))
        for rival in (second for first, second in pairs if first == (pipeline, classifier)):
            theirs = results.get((protocol, *rival, metric), {})
            if gaps := [ours.minus(theirs[s]) for s, ours in by_subject.items() if s in theirs]:
                row = names | {"rival_pipeline": rival[0], "rival": rival[1]}
                comparisons.append(row | summarise(gaps, *design))

    estimated = pd.DataFrame(estimates, columns=[*ESTIMATE_COLUMNS, "chance", *INFERRED_COLUMNS])
    estimated[["low", "high"]] = estimated[["low", "high"]].clip(0, 1)
    columns = [
        *ESTIMATE_COLUMNS[1:4],
        "rival_pipeline",
        "rival",
        "metric",
        "value",
        *INFERRED_COLUMNS,
    ]
    compared = pd.DataFrame(comparisons, columns=columns)
    for table, family in ((estimated, ["group"]), (compared, [])):
        table["p_holm"] = table.groupby([*family, "protocol", "metric"]).p.transform(inference.holm)
    return estimated, compared

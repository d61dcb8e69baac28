"""How well each control does, and how far each classifier's scores follow a control's."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from belbench.evaluation import inference

_COLUMNS = ["protocol", "control", "pipeline", "classifier", "measure", "value", "low", "high", "p"]
_Leaning = tuple[float, inference.Spread]


def leaning(ours: pd.DataFrame, control: pd.DataFrame) -> _Leaning | None:
    """Return the rank correlation of two sets of test scores within each class and fold.

    Within a class, two classifiers agree only where they rest on the same signal. The variance is
    over blocks. With more than two classes, it is the mean over the classes' scores.
    """
    scores = [name for name in ours if name.startswith("score_")] or ["score"]
    keys = ["fold", "epoch", "label"]
    both = ours[[*keys, "block", *scores]].merge(control[keys + scores], on=keys)
    groups = both.groupby(["fold", "label"]).ngroup().to_numpy()
    both, groups = (each[np.bincount(groups)[groups] > 2] for each in (both, groups))
    if both.empty:
        return None
    ranks = both.filter(regex="^score").groupby(groups).rank()
    centred = ranks - ranks.groupby(groups).transform("mean")
    standard = (centred / np.sqrt((centred**2).groupby(groups).transform("mean"))).fillna(0)
    products = np.multiply(*np.hsplit(standard.to_numpy(), 2)).mean(axis=1)
    blocks = pd.Series(products).groupby(both.block.to_numpy()).agg(["sum", "size"])
    others = (products.sum() - blocks["sum"]) / (len(products) - blocks["size"]).clip(lower=1)
    # Centring uses up one trial of each group.
    spread = inference.by_jackknife(others.to_numpy())
    return float(products.mean()), spread._times(len(products) / (len(products) - len(set(groups))))


class Controls:
    """Gathers the subjects one at a time. `pipelines` are those that share the controls' trials."""

    def __init__(self, controls: Sequence[str], pipelines: Sequence[str]) -> None:
        self._controls, self._pipelines = controls, pipelines
        self._found: dict[tuple[str, ...], list[_Leaning]] = {}

    def add(self, trials: pd.DataFrame) -> None:
        """`trials` are one subject's test predictions."""
        for protocol, tests in trials.groupby("protocol", sort=False) if self._controls else ():
            groups = dict(list(tests.groupby(["pipeline", "classifier"], sort=False)))
            for control, theirs in ((k[0], v) for k, v in groups.items() if k[0] in self._controls):
                for entry in (key for key in groups if key[0] in self._pipelines):
                    if found := leaning(groups[entry], theirs):
                        self._found.setdefault((protocol, control, *entry), []).append(found)

    def _leanings(self) -> Iterator[dict[str, Any]]:
        for key, found in self._found.items():
            values = np.array([value for value, _ in found])
            spread = inference.of_mean([own for _, own in found])
            if len(found) >= inference.MIN_UNITS:
                spread = inference.over_units(values)
            row = dict(zip(_COLUMNS, (*key, "leaning", values.mean()), strict=False))
            yield row | inference.infer(values.mean(), spread) | {"subjects": len(found)}

    def table(self, estimates: pd.DataFrame) -> pd.DataFrame:
        """Return each control's `auc`, as estimated, and each classifier's `leaning` on it."""
        rows = estimates[(estimates["group"] == "all") & (estimates.metric == "auc")]
        aucs = rows.assign(control=rows.pipeline, measure="auc").to_dict("records")
        table = pd.DataFrame([*aucs, *self._leanings()], columns=[*_COLUMNS, "subjects"])
        table[["low", "high"]] = table[["low", "high"]].astype(float).clip(-1, 1)
        return table

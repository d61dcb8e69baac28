"""Choosing a classifier's settings by cross-validation inside the training part."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid
from sklearn.pipeline import Pipeline

from belbench.evaluation.metrics import measure
from belbench.models.inner_folds import inner_folds

Responder = Callable[[Any, NDArray, dict[str, NDArray]], tuple[NDArray, NDArray]]


def best_settings(
    estimator: Any,
    X: NDArray,
    y: NDArray,
    extras: dict[str, NDArray],
    people: NDArray | None,
    settings: dict[str, Any],
    respond: Responder,
) -> dict[str, Any]:
    """Return the grid's first best point. `extras` are `fit`'s other arguments, one per trial.

    Where only a pipeline's last step is searched, the steps before it are fitted once per fold.
    """
    points, metric = list(ParameterGrid(settings["grid"])), settings["grid_metric"]
    prefix = f"{estimator.steps[-1][0]}__" if isinstance(estimator, Pipeline) else None
    is_last = prefix and len(estimator) > 1 and all(k.startswith(prefix) for k in settings["grid"])
    totals = np.zeros(len(points))
    for train, held in inner_folds(y, settings["grid_folds"], people):
        learner, inputs, held_inputs = estimator, X[train], X[held]
        if is_last:
            front, learner = clone(estimator[:-1]), estimator[-1:]
            inputs, held_inputs = (
                front.fit_transform(inputs, y[train]),
                front.transform(held_inputs),
            )
        given = {name: values[train] for name, values in extras.items()}
        timing = {"onsets": extras["onsets"][held]} if "onsets" in extras else {}
        for number, point in enumerate(points):
            model = clone(learner).set_params(**point).fit(inputs, y[train], **given)
            values = measure(y[held], *respond(model, held_inputs, timing))
            totals[number] += values[metric.removeprefix("roc_")]
    return points[int(np.argmax(totals.round(12)))]

"""Training any classifier on a fold, and scoring trials with it."""

from copy import deepcopy
from inspect import signature
from time import perf_counter
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from belbench.config.estimators import build_estimator
from belbench.data.trials import NO_LABEL, payload
from belbench.errors import BelbenchError
from belbench.evaluation.folds import on_one_clock

_SAMPLE_TRIALS, _SAMPLE_VALUES = 8, 4096


def _inputs(trials: xr.Dataset, settings: dict[str, Any]) -> NDArray:
    values = np.ascontiguousarray(payload(trials).values, dtype=np.float64)
    return values if settings["takes_epochs"] else values.reshape(len(values), -1)


def _timing(method: Any, trials: xr.Dataset) -> dict[str, NDArray]:
    """A method with an `onsets` parameter is told when each trial began."""
    is_wanted = "onsets" in signature(method).parameters
    return {"onsets": on_one_clock(trials, "onset")} if is_wanted else {}


def fit_classifier(training: xr.Dataset, settings: dict[str, Any], seed: int = 0) -> Any:
    """Fit the configured estimator, choosing from its `grid` by cross-validation in `training`."""
    context = {"random_state": seed, "sfreq": training.rate}
    if "time" in training.coords:
        context["tmin"] = float(training.time[0])
    estimator = build_estimator(settings["estimator"], settings["parameters"], **context)
    X, y = _inputs(training, settings), training.label.values
    timing = _timing(estimator.fit, training)
    try:
        if not settings["grid"]:
            return estimator.fit(X, y, **timing)
        from sklearn.model_selection import GridSearchCV

        # Unshuffled folds, so that neighbouring trials, which overlap, stay together.
        search = GridSearchCV(
            estimator,
            settings["grid"],
            scoring=settings["grid_metric"],
            cv=settings["grid_folds"],
            error_score="raise",
        )
        return search.fit(X, y, **timing).best_estimator_
    except ValueError as error:
        raise BelbenchError(f"{settings['estimator']} could not be trained: {error}") from error


def _respond(estimator: Any, X: NDArray, timing: dict[str, NDArray]) -> tuple[NDArray, NDArray]:
    predicted = estimator.predict(X, **timing)
    if hasattr(estimator, "decision_function"):
        return estimator.decision_function(X, **timing), predicted
    if hasattr(estimator, "predict_proba"):
        return estimator.predict_proba(X)[:, 1] - 0.5, predicted
    return predicted - 0.5, predicted


def _respond_online(estimator: Any, X: NDArray, labels: NDArray) -> tuple[NDArray, NDArray]:
    """Answer each trial first, and only then learn from its label."""
    estimator, answers = deepcopy(estimator), []
    for row, label in zip(X, labels, strict=True):
        answers.append(_respond(estimator, row[None], {}))
        if label != NO_LABEL:
            estimator.partial_fit(row[None], [label])
    scores, predicted = zip(*answers, strict=True)
    return np.concatenate(scores), np.concatenate(predicted)


def score_trials(
    estimator: Any, trials: xr.Dataset, settings: dict[str, Any], may_adapt: bool = True
) -> xr.Dataset:
    """Return each trial's `score`, higher for the positive class, and its `predicted` label."""
    X = _inputs(trials, settings)
    if settings["online"] and may_adapt:
        score, predicted = _respond_online(estimator, X, trials.label.values)
    else:
        score, predicted = _respond(estimator, X, _timing(estimator.predict, trials))
    if not (np.isfinite(score).all() and np.isin(predicted, (0, 1)).all()):
        raise BelbenchError(
            f"{settings['estimator']} gave scores that are not finite, or answers that are not "
            "classes. Check that it is a classifier, and its parameters."
        )
    variables = {
        "score": ("epoch", score.astype(float)),
        "predicted": ("epoch", np.int8(predicted)),
    }
    return xr.Dataset(variables, trials.epoch.coords, trials.attrs)


def train_on_fold(
    fold: xr.Dataset, settings: dict[str, Any], seed: int = 0
) -> tuple[Any, xr.Dataset]:
    """Return the estimator fitted on the training part, and its predictions for both parts."""
    training, test = fold.isel(epoch=~fold.is_test.values), fold.isel(epoch=fold.is_test.values)
    build_estimator(settings["estimator"], settings["parameters"])  # imports, before the clock runs
    started = perf_counter()
    estimator = fit_classifier(training, settings, seed)
    seconds = perf_counter() - started
    parts = [score_trials(estimator, training, settings, may_adapt=False)]
    if test.sizes["epoch"]:
        parts.append(score_trials(estimator, test, settings))
    order = np.argsort(np.concatenate([part.epoch.values for part in parts]))
    columns = {
        name: ("epoch", np.concatenate([part[name].values for part in parts])[order])
        for name in ("score", "predicted")
    }
    attrs = fold.attrs | {"fit_seconds": seconds, "uses_feedback": int(settings["online"])}
    return estimator, xr.Dataset(columns, fold.epoch.coords, attrs)


def _sample_inputs(trials: xr.Dataset, settings: dict[str, Any]) -> NDArray:
    """A few trials from all over the data, as the estimator takes them."""
    count = np.clip(_SAMPLE_VALUES // payload(trials)[0].size, 2, _SAMPLE_TRIALS)
    rows = np.linspace(0, trials.sizes["epoch"] - 1, count).astype(int)
    return _inputs(trials.isel(epoch=rows), settings).astype(np.float32)

"""Training any classifier on a fold, and scoring trials with it."""

from copy import deepcopy
from inspect import signature
from time import perf_counter
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from belbench.config.estimators import build_estimator, resolve
from belbench.data.trials import NO_LABEL, OWN, own_trials, payload
from belbench.errors import BelbenchError
from belbench.evaluation._search import best_settings
from belbench.evaluation.folds import on_one_clock
from belbench.evaluation.metrics import measure
from belbench.models.skorch_adapter import adapted
from belbench.models.torch_base import TorchClassifier

_SAMPLE_TRIALS, _SAMPLE_VALUES, _OTHERS_SCORED = 8, 4096, 1000


def _inputs(trials: xr.Dataset, settings: dict[str, Any]) -> NDArray:
    values = np.ascontiguousarray(payload(trials).values, dtype=np.float64)
    return values if settings["takes_epochs"] else values.reshape(len(values), -1)


def _timing(method: Any, trials: xr.Dataset) -> dict[str, NDArray]:
    """A method with an `onsets` parameter is told when each trial began."""
    is_wanted = "onsets" in signature(method).parameters
    return {"onsets": on_one_clock(trials, "onset")} if is_wanted else {}


def _untrained(training: xr.Dataset, settings: dict[str, Any], seed: int) -> Any:
    context = {"random_state": seed, "sfreq": training.rate}
    about: dict[str, Any] = {}
    if "time" in training.coords:
        about["tmin"] = float(training.time[0])
    if "channel" in training.coords:
        about["channel_names"] = training.channel.values.tolist()
    if "classes" in training.attrs:
        about["class_names"] = list(training.classes)
    recipe = {key: settings[key] for key in ("estimator", "parameters")}
    estimator = build_estimator(recipe["estimator"], recipe["parameters"], **context, **about)
    machine = {
        "threads": settings.get("threads", 1),
        "device": "cuda" if settings.get("gpu") else "cpu",
    }
    for part in (estimator, *estimator.get_params().values()):
        if isinstance(part, TorchClassifier):
            part.set_params(**machine)
    return adapted(estimator, recipe, **context, **machine)


def fit_classifier(training: xr.Dataset, settings: dict[str, Any], seed: int = 0) -> Any:
    """Fit the configured estimator, choosing from its `grid` by cross-validation in `training`."""
    estimator = _untrained(training, settings, seed)
    X, y = _inputs(training, settings), training.label.values
    people = training.person.values if "person" in training.coords else None
    extras = _timing(estimator.fit, training)
    offered = {"blocks": training.block.values} if "block" in training.coords else {}
    if people is not None:
        offered |= {"groups": people, "is_own": (people == OWN) & (not training.for_anyone)}
    extras |= {k: v for k, v in offered.items() if k in signature(estimator.fit).parameters}
    try:
        if settings["grid"]:
            best = best_settings(estimator, X, y, extras, people, settings, _respond)
            estimator.set_params(**best)
        return estimator.fit(X, y, **extras)
    except ValueError as error:
        raise BelbenchError(f"{settings['estimator']} could not be trained: {error}") from error


def _respond(estimator: Any, X: NDArray, timing: dict[str, NDArray]) -> tuple[NDArray, NDArray]:
    """Return the scores, (trials,) for two classes or else (trials, classes), and the answers."""
    count = len(getattr(estimator, "classes_", (0, 1)))
    predicted = estimator.predict(X, **timing)
    # Among more classes, only probabilities are sure to compare from trial to trial.
    if count > 2 and hasattr(estimator, "predict_proba"):
        return estimator.predict_proba(X), predicted
    if hasattr(estimator, "decision_function"):
        return estimator.decision_function(X, **timing), predicted
    if hasattr(estimator, "predict_proba"):
        return estimator.predict_proba(X)[:, 1] - 0.5, predicted
    return (np.eye(count)[predicted] if count > 2 else predicted - 0.5), predicted


def _respond_online(
    estimator: Any, X: NDArray, labels: NDArray, blocks: NDArray
) -> tuple[NDArray, NDArray]:
    """Answer a whole block first, and only then learn from its labels.

    Within a block, one label tells of the next: a target flash is seldom followed by another, and
    a window has its neighbour's class. Learning after each trial would turn that into a score.
    """
    estimator, answers = deepcopy(estimator), []
    for rows in np.split(np.arange(len(X)), np.flatnonzero(np.diff(blocks)) + 1):
        answers.append(_respond(estimator, X[rows], {}))
        if len(known := rows[labels[rows] != NO_LABEL]):
            estimator.partial_fit(X[known], labels[known])
    scores, predicted = zip(*answers, strict=True)
    return np.concatenate(scores), np.concatenate(predicted)


def score_trials(
    estimator: Any, trials: xr.Dataset, settings: dict[str, Any], may_adapt: bool = True
) -> xr.Dataset:
    """Return each trial's `score`, higher for the positive class, and its `predicted` label.

    With more than two classes, `score` is (epoch, class).
    """
    X = _inputs(trials, settings)
    if settings["online"] and may_adapt:
        score, predicted = _respond_online(estimator, X, trials.label.values, trials.block.values)
    else:
        score, predicted = _respond(estimator, X, _timing(estimator.predict, trials))
    count = len(trials.attrs.get("classes", (0, 1)))
    is_whole = score.shape[1:] == (() if count == 2 else (count,)) and np.isfinite(score).all()
    if not (is_whole and np.isin(predicted, range(count)).all()):
        raise BelbenchError(
            f"{settings['estimator']} gave scores that are not finite, or answers that are not "
            "classes. Check that it is a classifier, and its parameters."
        )
    variables = {
        "score": (("epoch", "class")[: score.ndim], score.astype(float)),
        "predicted": ("epoch", predicted.astype(np.int8 if count < 128 else np.int32)),
    }
    return xr.Dataset(variables, trials.epoch.coords, trials.attrs)


def _on_others(estimator: Any, fold: xr.Dataset, settings: dict[str, Any]) -> dict[str, float]:
    """The AUC on some of the other people's trials, which shows how much was learnt by heart."""
    if "person" not in fold.coords or not fold.is_test.any():
        return {}
    rows = np.random.default_rng(0).permutation(np.flatnonzero(fold.person.values != OWN))
    some = fold.isel(epoch=np.sort(rows[:_OTHERS_SCORED]))
    if len(np.unique(some.label)) < len(fold.classes):
        return {}
    scored = score_trials(estimator, some, settings, may_adapt=False)
    found = measure(some.label.values, scored.score.values, scored.predicted.values)
    return {"others_auc": found["auc"]}


def _on_shorter_windows(fold: xr.Dataset, settings: dict[str, Any], seed: int) -> dict[str, float]:
    """The test accuracy when training and test see only the start of each epoch."""
    found, is_test = {}, fold.is_test.values
    for percent in settings.get("shorter_windows", ()) if is_test.any() else ():
        short = fold.isel(time=slice(round(percent / 100 * fold.sizes["time"])))
        estimator = fit_classifier(short.isel(epoch=~is_test), settings, seed)
        scored = score_trials(estimator, short.isel(epoch=is_test), settings)
        found[f"accuracy_from_{percent}_percent"] = float((scored.predicted == scored.label).mean())
    return found


def train_on_fold(
    fold: xr.Dataset, settings: dict[str, Any], seed: int = 0
) -> tuple[Any, xr.Dataset]:
    """Return the estimator fitted on the training part, and its predictions for both parts."""
    resolve(settings["estimator"])  # imports, before the clock runs
    started = perf_counter()
    estimator = fit_classifier(fold.isel(epoch=~fold.is_test.values), settings, seed)
    seconds, own = perf_counter() - started, own_trials(fold)
    parts = [
        score_trials(estimator, own.isel(epoch=rows), settings, may_adapt=is_test)
        for is_test in (False, True)
        if (rows := own.is_test.values == is_test).any()
    ]
    order = np.argsort(np.concatenate([part.epoch.values for part in parts]))
    columns = {
        name: (parts[0][name].dims, np.concatenate([part[name].values for part in parts])[order])
        for name in ("score", "predicted")
    }
    attrs = fold.attrs | {"fit_seconds": seconds, "uses_feedback": int(settings["online"])}
    attrs |= _on_others(estimator, fold, settings) | _on_shorter_windows(fold, settings, seed)
    attrs |= {"uses_test_signal": 1} if getattr(estimator, "uses_test_signal_", False) else {}
    return estimator, xr.Dataset(columns, own.epoch.coords, attrs)


def sample_inputs(trials: xr.Dataset, settings: dict[str, Any]) -> NDArray:
    """A few trials from all over the data, as the estimator takes them."""
    count = np.clip(_SAMPLE_VALUES // payload(trials)[0].size, 2, _SAMPLE_TRIALS)
    rows = np.linspace(0, trials.sizes["epoch"] - 1, count).astype(int)
    return _inputs(trials.isel(epoch=rows), settings).astype(np.float32)

"""Building any scikit-learn estimator from its import path."""

from importlib import import_module
from inspect import signature
from typing import Any

from belbench.errors import BelbenchError, suggest


def build_estimator(path: str, parameters: dict[str, Any], **context: Any) -> Any:
    """Call the class or function at `path`.

    `context` fills parameters that the estimator has, at any depth, and the user left unset: the
    seed and the sampling rate.
    """
    module_name, _, name = path.rpartition(".")
    try:
        module = import_module(module_name)
    except ImportError as error:
        raise BelbenchError(f"cannot import {path} ({error}). Is it installed?") from None
    if not hasattr(module, name):
        raise BelbenchError(f"{module_name} has no '{name}'. {suggest(name, dir(module))}")
    try:
        estimator = getattr(module, name)(**parameters)
    except TypeError as error:
        raise BelbenchError(f"{error}. {_nearest(getattr(module, name), parameters)}") from None
    if not (hasattr(estimator, "fit") and hasattr(estimator, "get_params")):
        raise BelbenchError(f"{path} is not a scikit-learn estimator.")
    unset = {
        key: key.rpartition("__")[2] for key in estimator.get_params() if key not in parameters
    }
    return estimator.set_params(
        **{k: context[last] for k, last in unset.items() if last in context}
    )


def _nearest(factory: Any, parameters: dict[str, Any]) -> str:
    valid = signature(factory).parameters
    return next((suggest(key, valid) for key in parameters if key not in valid), "")


def check_classifier(name: str, settings: dict[str, Any]) -> None:
    """Raise a config error unless the classifier can be built and used as its settings ask."""
    try:
        estimator = build_estimator(settings["estimator"], settings["parameters"])
        valid = estimator.get_params()
        for key in settings["grid"].keys() - valid.keys():
            raise BelbenchError(f"grid: unknown parameter '{key}'. {suggest(key, valid)}")
        if not hasattr(estimator, "predict"):
            raise BelbenchError("it cannot predict, so it is not a classifier.")
        if settings["online"] and not hasattr(estimator, "partial_fit"):
            raise BelbenchError("`online` needs an estimator with partial_fit.")
    except BelbenchError as error:
        raise BelbenchError(f"Config error: classifiers.{name}: {error}") from None


def _takes_many_classes(settings: dict[str, Any]) -> bool:
    estimator = build_estimator(settings["estimator"], settings["parameters"])
    tags = getattr(estimator, "__sklearn_tags__", lambda: None)()
    return getattr(getattr(tags, "classifier_tags", None), "multi_class", True)

"""Building any scikit-learn estimator from its import path."""

import sys
from collections.abc import Iterator
from importlib import import_module
from inspect import signature
from typing import Any

from belbench.errors import BelbenchError, suggest

NETWORKS = "belbench.models.networks."
NEEDS_TORCH = "Neural networks need PyTorch: pip install 'belbench[torch]'"
# skorch wants classes for these, which a config can only name.
_CLASS_KEYS = ("module", "criterion", "optimizer")


def resolve(path: str) -> Any:
    """Import the class or function at `path`."""
    module_name, _, name = path.rpartition(".")
    try:
        module = import_module(module_name)
    except ImportError as error:
        is_torch = error.name in ("torch", "skorch", "safetensors")
        advice = NEEDS_TORCH if is_torch else "Is it installed?"
        raise BelbenchError(f"cannot import {path} ({error}). {advice}") from None
    except (Exception, SystemExit) as error:  # importing runs the module
        raise BelbenchError(f"cannot import {path} ({type(error).__name__}: {error}).") from None
    if not hasattr(module, name):
        raise BelbenchError(f"{module_name} has no '{name}'. {suggest(name, dir(module))}")
    return getattr(module, name)


def is_subclass(value: Any, library: str, name: str) -> bool:
    """Without importing the library: a class that derives from it has done so already."""
    base = getattr(sys.modules.get(library), name, ())
    return isinstance(value, type) and issubclass(value, base)


def _is_nested(value: Any) -> bool:
    is_entry = isinstance(value, dict) and value.keys() <= {"estimator", "parameters"}
    return is_entry and isinstance(value.get("estimator"), str)


def _names_a_class(key: str, value: Any) -> bool:
    is_path = isinstance(value, str) and "." in value and value.replace(".", "").isidentifier()
    return is_path and (key.rpartition("__")[2] in _CLASS_KEYS or value.startswith("torch."))


def import_paths(value: Any, key: str = "") -> Iterator[str]:
    """Every class or function that a classifier's entry names, at any depth."""
    if _names_a_class(key, value) or (key == "estimator" and _names_a_class("module", value)):
        yield value
    elif isinstance(value, dict):
        yield from (path for k, item in value.items() for path in import_paths(item, str(k)))
    elif isinstance(value, list | tuple):
        yield from (path for item in value for path in import_paths(item, key))


def with_classes(parameters: dict[str, Any]) -> dict[str, Any]:
    """A network's parameters, with the classes that they name."""
    return {k: resolve(v) if _names_a_class(k, v) else v for k, v in parameters.items()}


def _built(value: Any) -> Any:
    """A parameter can be an entry of its own, as a pipeline's steps and skorch's callbacks are."""
    if _is_nested(value):
        return _call(value["estimator"], value.get("parameters") or {})
    if isinstance(value, list) and any(import_paths(value)):
        items = list(map(_built, value))
        return tuple(items) if len(items) == 2 and isinstance(items[0], str) else items
    return value


def _call(path: str, parameters: dict[str, Any]) -> Any:
    factory = resolve(path)
    parameters = {key: _built(value) for key, value in parameters.items()}
    if is_subclass(factory, "skorch", "NeuralNet"):
        parameters = with_classes(parameters)
    try:
        return factory(**parameters)
    except TypeError as error:
        raise BelbenchError(f"{error}. {_nearest(factory, parameters)}") from None
    except Exception as error:
        raise BelbenchError(f"{path} failed ({type(error).__name__}: {error}).") from None


def build_estimator(path: str, parameters: dict[str, Any], **context: Any) -> Any:
    """Call the class or function at `path`.

    `context` fills parameters that the estimator has, at any depth, and the user left unset: the
    seed and the sampling rate.
    """
    if is_subclass(resolve(path), "torch.nn", "Module"):
        raise BelbenchError(
            f"{path} is a PyTorch module, which needs training. Write `estimator: {NETWORKS}"
            f"Network` and `parameters: {{module: {path}}}`."
        )
    estimator = _call(path, parameters)
    if not (hasattr(estimator, "fit") and hasattr(estimator, "get_params")):
        raise BelbenchError(f"{path} is not a scikit-learn estimator.")
    given = set(_given(parameters))
    unset = {key: key.rpartition("__")[2] for key in estimator.get_params() if key not in given}
    filled = {key: context[last] for key, last in unset.items() if last in context}
    return estimator.set_params(**filled) if filled else estimator


def _given(parameters: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """The parameters that the user has set, as `get_params` names them."""
    for key, value in parameters.items():
        yield prefix + key
        steps = value if isinstance(value, list) else []
        pairs = [(key, value), *(s for s in steps if isinstance(s, list) and len(s) == 2)]
        for name, entry in (pair for pair in pairs if _is_nested(pair[1])):
            yield from _given(entry.get("parameters") or {}, f"{prefix}{name}__")


def _nearest(factory: Any, parameters: dict[str, Any]) -> str:
    valid = signature(factory).parameters
    return next((suggest(key, valid) for key in parameters if key not in valid), "")


def check_classifier(name: str, settings: dict[str, Any]) -> None:
    """Raise a config error unless the classifier can be built and used as its settings ask."""
    try:
        estimator = build_estimator(settings["estimator"], settings["parameters"])
        valid = estimator.get_params()
        for key in settings["grid"].keys() - valid.keys():
            # skorch lists a parameter of its module or optimiser only once that is set.
            if not any(f"{part}__" in key for part in _CLASS_KEYS):
                raise BelbenchError(f"grid: unknown parameter '{key}'. {suggest(key, valid)}")
        if not hasattr(estimator, "predict"):
            raise BelbenchError("it cannot predict, so it is not a classifier.")
        if settings["online"] and not hasattr(estimator, "partial_fit"):
            raise BelbenchError("`online` needs an estimator with partial_fit.")
        if settings["estimator"].startswith((NETWORKS, "braindecode.")):
            list(map(resolve, import_paths(settings["parameters"])))
            if not settings["takes_epochs"]:
                raise BelbenchError("it takes whole epochs, so add `takes_epochs: true`.")
    except BelbenchError as error:
        raise BelbenchError(f"Config error: classifiers.{name}: {error}") from None


def _takes_many_classes(settings: dict[str, Any]) -> bool:
    estimator = build_estimator(settings["estimator"], settings["parameters"])
    tags = getattr(estimator, "__sklearn_tags__", lambda: None)()
    return getattr(getattr(tags, "classifier_tags", None), "multi_class", True)

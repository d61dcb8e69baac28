"""A trained classifier with its whole preprocessing chain, as a skops file."""

import json
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile

import numpy as np
import skops.io
import xarray as xr
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.exceptions import InconsistentVersionWarning

from belbench.config.estimators import import_paths, resolve
from belbench.data.artefacts import FORMAT_VERSION, check_version
from belbench.data.files import atomic
from belbench.data.notes import warning
from belbench.errors import BelbenchError
from belbench.evaluation.training import _respond
from belbench.models.torch_base import UntrustedError, trusting

TRUSTED_PACKAGES = ("belbench.models.", "sklearn.", "pyriemann.")
_RETRAIN = (
    "To retrain it, run the workflow that made it again; or install the versions that it was "
    "saved under"
)


@dataclass
class SavedModel:
    estimator: Any
    classifier: dict[str, Any]  # its settings in the config
    about: dict[str, Any]  # the training data's attributes: `reading`, `history`, `classes`, ...
    learnt: dict[str, xr.Dataset]  # by fitted step
    sample: NDArray | None = None  # a few of the estimator's inputs, to check it by when loading
    notes: list[str] = field(default_factory=list)  # from loading


def _scores(estimator: Any, sample: NDArray) -> NDArray:
    return np.asarray(_respond(estimator, sample.astype(np.float64), {})[0], dtype=float)


def save_model(model: SavedModel, path: Path) -> None:
    """Settings are one JSON text and each learnt variable one array, which skops writes quickly."""
    arrays, layout = {}, []
    for step, learnt in model.learnt.items():
        for name, variable in learnt.variables.items():
            values = variable.values
            arrays[f"{step}/{name}"] = values.astype(str) if values.dtype.kind == "O" else values
            layout.append([step, name, variable.dims])
    content = {
        "format_version": FORMAT_VERSION,
        "estimator": model.estimator,
        "arrays": arrays,
        "text": json.dumps(
            {"classifier": model.classifier, "about": model.about, "layout": layout}
        ),
    }
    if model.sample is not None:
        content["sample"] = [model.sample, _scores(model.estimator, model.sample)]
    with atomic(path) as partial:
        skops.io.dump(content, partial, compression=ZIP_DEFLATED, compresslevel=1)


def save_if_possible(model: SavedModel, path: Path) -> str | None:
    """If the estimator cannot be stored, save all but it, and return a note that says so."""
    named = tuple(import_paths(model.classifier))
    try:
        save_model(model, path)
        # Other libraries' objects can be written and yet not come back whole.
        if not all(name.startswith(TRUSTED_PACKAGES) for name in named):
            load_model(path, (*named, *skops.io.get_untrusted_types(file=path)))
        return None
    except Exception as error:
        cause: BaseException = error.__cause__ or error
        if isinstance(cause, OSError):  # the disk's fault, not the estimator's
            raise
        why = str(cause).replace(str(path), "the file").partition("\n")[0][:150].rstrip(".")
    note = (
        f"{model.classifier['estimator']} cannot be stored ({why}). Its scores stand, but there is "
        "no model to reuse."
    )
    save_model(replace(model, estimator=note, sample=None), path)
    return note


def _is_estimator(name: str) -> bool:
    if not name.startswith(TRUSTED_PACKAGES) or "__" in name.rpartition(".")[0]:
        return False
    found = resolve(name)
    return isinstance(found, type) and issubclass(found, BaseEstimator)


def _repeats_its_scores(estimator: Any, sample: NDArray, recorded: NDArray) -> bool:
    try:
        tolerance = 1e-4 * np.abs(recorded).max()
        return np.allclose(_scores(estimator, sample), recorded, rtol=0, atol=tolerance)
    except Exception:  # an estimator whose insides have changed can fail in any way
        return False


def _check(model: SavedModel, recorded: NDArray | None, version: str | None, path: object) -> None:
    """`version` is the scikit-learn that saved the model, if it is not today's."""
    used = ", ".join(f"{name} {v}" for name, v in model.about.get("versions", {}).items())
    advice = _RETRAIN + f" ({used})" * bool(used) + "."
    if model.sample is not None and recorded is not None:
        if not _repeats_its_scores(model.estimator, model.sample, recorded):
            raise BelbenchError(
                f"{path}: cannot be trusted, as it no longer gives the scores that it gave when "
                f"it was saved. {advice}"
            )
    elif version:
        doubt = f"{path} cannot be trusted: it was saved under scikit-learn {version}, and holds"
        model.notes.append(warning(f"{doubt} no trials to check it by. {advice}"))
        warnings.warn(model.notes[-1], stacklevel=3)


def load_model(path: Path | str, trust: tuple[str, ...] = ()) -> SavedModel:
    """Load a model without running code from the file.

    It may hold arrays, plain values, estimators of belbench, scikit-learn and pyRiemann, and the
    types named in `trust`.
    """
    try:
        types = skops.io.get_untrusted_types(file=path)
        unknown = [name for name in types if name not in trust and not _is_estimator(name)]
        with warnings.catch_warnings(record=True, action="always") as caught, trusting(trust):
            content = None if unknown else skops.io.load(path, trusted=types)
    except UntrustedError as error:
        unknown = list(error.args)
    except (OSError, BadZipFile) as error:
        raise BelbenchError(f"{path}: cannot be read as a belbench model ({error}).") from error
    except (KeyError, ValueError, ImportError, AttributeError, TypeError, RuntimeError) as error:
        raise BelbenchError(
            f"{path}: cannot be read as a belbench model ({error}). It may be from other versions "
            f"of the libraries. {_RETRAIN}."
        ) from error
    if unknown:
        raise BelbenchError(
            f"{path}: holds types that belbench does not know. If you trust the file, add: "
            + " ".join(f"--trust {name}" for name in unknown)
        )
    content = content if isinstance(content, dict) else {}
    check_version(content.get("format_version"), Path(path))
    if isinstance(content["estimator"], str):
        raise BelbenchError(f"{path}: {content['estimator']}")
    text = json.loads(content["text"])
    learnt: dict[str, xr.Dataset] = {}
    for step, name, dims in text["layout"]:
        learnt.setdefault(step, xr.Dataset())[name] = (dims, content["arrays"][f"{step}/{name}"])
    sample, recorded = content.get("sample", (None, None))
    model = SavedModel(content["estimator"], text["classifier"], text["about"], learnt, sample)
    others = [w.message for w in caught or () if isinstance(w.message, InconsistentVersionWarning)]
    _check(model, recorded, others[0].original_sklearn_version if others else None, path)
    return model

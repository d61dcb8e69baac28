"""A trained classifier with its whole preprocessing chain, as a skops file."""

import json
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile

import skops.io
import xarray as xr
from sklearn.base import BaseEstimator

from belbench.data.artefacts import FORMAT_VERSION, check_version
from belbench.data.files import atomic
from belbench.errors import BelbenchError

TRUSTED_PACKAGES = ("belbench.models.", "sklearn.", "pyriemann.")


@dataclass
class SavedModel:
    estimator: Any
    classifier: dict[str, Any]  # its settings in the config
    about: dict[str, Any]  # the training data's attributes: `reading`, `history`, `classes`, ...
    learnt: dict[str, xr.Dataset]  # by fitted step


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
    with atomic(path) as partial:
        skops.io.dump(content, partial, compression=ZIP_DEFLATED, compresslevel=1)


def _is_estimator(name: str) -> bool:
    module, _, attribute = name.rpartition(".")
    if not name.startswith(TRUSTED_PACKAGES) or "__" in module:
        return False
    found = getattr(import_module(module), attribute, None)
    return isinstance(found, type) and issubclass(found, BaseEstimator)


def load_model(path: Path | str, trust: tuple[str, ...] = ()) -> SavedModel:
    """Load a model without running code from the file.

    It may hold arrays, plain values, estimators of belbench, scikit-learn and pyRiemann, and the
    types named in `trust`.
    """
    try:
        types = skops.io.get_untrusted_types(file=path)
        unknown = [name for name in types if name not in trust and not _is_estimator(name)]
        content = None if unknown else skops.io.load(path, trusted=types)
    except (OSError, BadZipFile, KeyError, ValueError, ImportError) as error:
        raise BelbenchError(f"{path}: cannot be read as a belbench model ({error}).") from error
    if unknown:
        raise BelbenchError(
            f"{path}: holds types that belbench does not know. If you trust the file, add: "
            + " ".join(f"--trust {name}" for name in unknown)
        )
    content = content if isinstance(content, dict) else {}
    check_version(content.get("format_version"), Path(path))
    text = json.loads(content["text"])
    learnt: dict[str, xr.Dataset] = {}
    for step, name, dims in text["layout"]:
        learnt.setdefault(step, xr.Dataset())[name] = (dims, content["arrays"][f"{step}/{name}"])
    return SavedModel(content["estimator"], text["classifier"], text["about"], learnt)

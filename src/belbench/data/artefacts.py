"""Reading and writing the netCDF artefacts."""

import json
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from belbench.data import _netcdf
from belbench.data.files import atomic
from belbench.errors import BelbenchError

FORMAT_VERSION = 1
# Lists the attributes held as JSON text: netCDF has no None, bool, mapping or one-item list.
JSON_KEYS = "json_attributes"


def check_version(version: Any, path: Path) -> None:
    if version is None:
        raise BelbenchError(f"{path}: was not written by belbench (it has no format_version).")
    if version > FORMAT_VERSION:
        raise BelbenchError(f"{path}: has format {version}, from a newer belbench. Upgrade.")


def save(data: xr.Dataset, path: Path, **attributes: Any) -> None:
    """Write an artefact whole or not at all. A variable without units gets `1`."""
    data = data.drop_encoding()  # a stale string width would cut longer names short
    for variable in data.variables.values():
        variable.attrs.setdefault("units", "1")
    attributes = data.attrs | attributes | {"format_version": FORMAT_VERSION}
    as_json = [k for k, v in attributes.items() if isinstance(v, bool | list | tuple | dict | None)]
    data.attrs = attributes | {key: json.dumps(attributes[key]) for key in as_json}
    data.attrs[JSON_KEYS] = " ".join(as_json)
    with atomic(path, data.nbytes) as draft:
        _netcdf.write(data, draft)


def _opened(path: Path | str, opener: Callable[[Path | str], xr.Dataset]) -> xr.Dataset:
    try:
        data = opener(path)
    except OSError as error:
        raise BelbenchError(
            f"{path}: cannot be read as netCDF ({error.strerror}). Delete it and run again."
        ) from None
    check_version(data.attrs.get("format_version"), Path(path))
    for key, value in data.attrs.items():
        data.attrs[key] = value.item() if getattr(value, "ndim", None) == 0 else value
    for key in data.attrs.pop(JSON_KEYS, "").split():
        data.attrs[key] = json.loads(data.attrs[key])
    return data


def open_lazily(path: Path | str) -> xr.Dataset:
    """Open an artefact without reading its arrays; use it in a `with` block."""
    options = {"engine": "netcdf4", "decode_times": False, "decode_timedelta": False}
    return _opened(path, partial(xr.open_dataset, **options))  # type: ignore[arg-type]


def load(path: Path | str) -> xr.Dataset:
    return _opened(path, _netcdf.read)

"""The named arrays in MATLAB, EEGLAB, NumPy and HDF5 files."""

import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from belbench.errors import BelbenchError
from belbench.sources import limits
from belbench.sources._formats import packed
from belbench.sources._formats.companions import own_part
from belbench.sources._formats.names import key, shortlist
from belbench.sources.file_kinds import suffix_of


class Variables(dict[str, np.ndarray]):
    """Arrays, named as MATLAB would reach them: `data.X`, `runs{2}.X`."""

    notes: Sequence[str] = ()  # about what was not loaded, or came from elsewhere

    def known(self, names: Sequence[str]) -> Iterator[tuple[str, np.ndarray]]:
        """Yield the variables and fields that have one of the usual names, the best first."""
        keys = {name: key(last_field(name)) for name, value in self.items() if value.size}
        for wanted in names:
            yield from ((name, self[name]) for name in keys if keys[name] == wanted)

    def number(self, names: Sequence[str]) -> float | None:
        values = (v for _, v in self.known(names) if v.size == 1 and is_numeric(v))
        return next((float(value.item()) for value in values), None)

    def beside(self, name: str, field: str) -> np.ndarray | None:
        """Return another field of the struct that `name` is in."""
        return self.get(name.removesuffix(last_field(name)) + field)


def last_field(name: str) -> str:
    return name.rpartition(".")[2]


def without_index(name: str) -> str:
    return re.sub(r"\{\d+\}", "", name)


def is_numeric(value: np.ndarray) -> bool:
    return value.dtype.kind in "iuf"


def load_variables(path: Path) -> Variables:
    if suffix_of(path) in (".npy", ".npz"):
        return _load_numpy(path)
    if suffix_of(path) not in (".mat", ".set"):
        from belbench.sources._formats.arrays.hdf5 import load_hdf5

        return _plain(load_hdf5(path))
    import pymatreader

    packed.check_mat(path)
    for _, shape, _ in pymatreader.whosmat(path):
        limits.check_values(path, math.prod(shape))
    with warnings.catch_warnings(action="ignore"):
        variables = Variables(_flatten(pymatreader.read_mat(path)))
    if suffix_of(path) == ".set":
        _add_eeglab_samples(path, variables)
    return variables


def _flatten(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, np.ndarray]]:
    for name, value in fields.items():
        # FieldTrip's `cfg` is the history of the analysis, and EEGLAB's `epoch` repeats `event`.
        is_history = (name, True) in [("cfg", "trial" in fields), ("epoch", "pnts" in fields)]
        if name.startswith("__") or is_history:
            continue
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif isinstance(value, list) and any(_is_nested(cell) for cell in value):
            cells = {f"{name}{{{i}}}": cell for i, cell in enumerate(value, start=1)}
            yield from _flatten(cells, prefix)
        elif isinstance(value, list) and any(np.ndim(cell) for cell in value):
            empty = "" if any(isinstance(cell, str) for cell in value) else np.nan
            yield prefix + name, np.array([empty if np.ndim(cell) else cell for cell in value])
        else:
            yield prefix + name, np.asarray(value)


def _is_nested(cell: Any) -> bool:
    return isinstance(cell, dict | list) or bool(np.ndim(cell) and np.size(cell))


def _add_eeglab_samples(path: Path, variables: Variables) -> None:
    """EEGLAB may keep the samples in an `.fdt` file, whose name `data` then holds."""
    name = "EEG.data" if "EEG.data" in variables else "data"
    shape = [int(variables.number([field]) or 1) for field in ("nbchan", "pnts", "trials")]
    limits.check_shape(path, shape[0], shape[1] * shape[2])
    samples = variables[name]
    if not is_numeric(samples):
        variables.notes = notes = list[str]()
        part = own_part(path, path.with_name(Path(str(samples)).name), ".fdt", notes)
        samples = np.fromfile(part, dtype="<f4", count=math.prod(shape))
        if samples.size < math.prod(shape):
            raise EOFError(f"{part.name} has {samples.size:,} of {math.prod(shape):,} values")
    variables[name] = samples.reshape(shape, order="F")


def _load_numpy(path: Path) -> Variables:
    if suffix_of(path) == ".npy":
        with path.open("rb") as stream:
            found = {"array": _read_array(path, stream)}
    else:
        packed.check_zip(path, limits.MAX_FILE_BYTES)
        found = {}
        with zipfile.ZipFile(path) as archive:
            for member in filter(lambda name: name.endswith(".npy"), archive.namelist()):
                with archive.open(member) as inner:
                    found[member.removesuffix(".npy")] = _read_array(path, inner)
    unread = [name for name, value in found.items() if value is None]
    variables = _plain({name: value for name, value in found.items() if value is not None})
    if unread and not any(value.ndim > 1 for value in variables.values()):
        raise BelbenchError(
            f"{path}: holds Python objects ({', '.join(unread)}), which are not loaded because a "
            "pickle can run any code. Save plain arrays of numbers or text with `numpy.savez`."
        )
    if unread:
        variables.notes = [f"Not loaded, being Python objects: {shortlist(unread)}."]
    return variables


def _plain(arrays: dict[str, np.ndarray]) -> Variables:
    """Part records into their fields, decode text, and drop axes of length 1."""
    variables = Variables()
    for name, value in arrays.items():
        if value.dtype.names:
            variables |= _plain({f"{name}.{field}": value[field] for field in value.dtype.names})
        else:
            value = np.char.decode(value, "utf-8", "replace") if value.dtype.kind == "S" else value
            variables[name] = value if value.ndim == 3 and value.shape[1] == 1 else value.squeeze()
    return variables


def _read_array(path: Path, stream: IO[bytes]) -> np.ndarray | None:
    """Return None for an array of Python objects."""
    npy = np.lib.format
    is_first_version = npy.read_magic(stream) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        return None
    limits.check_values(path, math.prod(shape) * max(1, dtype.itemsize // 8))
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)

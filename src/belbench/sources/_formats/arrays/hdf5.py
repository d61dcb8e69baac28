"""Plain HDF5: its datasets and attributes, named as the fields of structs would be."""

import re
from collections import Counter
from pathlib import Path

import h5py
import numpy as np

from belbench.sources import limits

NUMBERED = re.compile(r"(.*?)[_ -]?(\d+)")


def load_hdf5(path: Path) -> dict[str, np.ndarray]:
    """Links, and datasets that are stored in other files, are not followed."""
    with h5py.File(path) as file:
        items: dict[str, h5py.Group | h5py.Dataset] = {"": file}
        file.visititems(items.__setitem__)
        datasets = {
            name: item
            for name, item in items.items()
            if isinstance(item, h5py.Dataset)
            and item.size
            and not (item.is_virtual or item.external)
        }
        sizes = (item.size * max(1, item.dtype.itemsize // 8) for item in datasets.values())
        limits.check_values(path, sum(sizes))
        found = {name: item[()] for name, item in datasets.items()}
        for name, item in items.items():
            found |= {f"{name}/{key}".lstrip("/"): value for key, value in item.attrs.items()}
        holders = [name for name, item in items.items() if getattr(item, "ndim", 2) > 1]
    cells = _as_cells(holders)
    arrays = {name: array for name, value in found.items() if (array := _array(value)) is not None}
    rank = {name: position for position, name in enumerate(cells)}
    renamed = {}
    for name in sorted(arrays, key=lambda name: rank.get(_cell_of(name, cells), -1)):
        cell = _cell_of(name, cells)
        renamed[(cells.get(cell, "") + name.removeprefix(cell)).replace("/", ".")] = arrays[name]
    return renamed


def _as_cells(names: list[str]) -> dict[str, str]:
    """`trial_0`, `trial_1` and so on become the cells `trial{1}` and `trial{2}`, in order."""
    numbered = [(fit[1], int(fit[2]), n) for n in names if (fit := NUMBERED.fullmatch(n))]
    sizes, seen, cells = Counter(stem for stem, _, _ in numbered), Counter[str](), dict[str, str]()
    for stem, _, name in sorted(numbered):
        if sizes[stem] > 1 and not _cell_of(name, cells):
            seen[stem] += 1
            cells[name] = f"{stem.rstrip('/') or 'cell'}{{{seen[stem]}}}"
    return cells


def _cell_of(name: str, cells: dict[str, str]) -> str:
    parts = name.split("/")
    return next((c for i in range(len(parts)) if (c := "/".join(parts[: i + 1])) in cells), "")


def _array(value: object) -> np.ndarray | None:
    """None for references and other things that are neither numbers nor text."""
    array = np.asarray(value)
    if array.dtype.kind != "O":
        return array
    texts = [v.decode(errors="replace") if isinstance(v, bytes) else v for v in array.flat]
    is_text = all(isinstance(text, str) for text in texts)
    return np.array(texts, dtype=str).reshape(array.shape) if is_text else None

"""Recognising one recording under two names, even if it was saved again with other rounding."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

_PLACES, _TOLERANCE = 24, 0.02
Mark = dict[str, Any]  # a recording's `name`, its `length` in samples, and its `steps`


def mark_of(name: str, pieces: Sequence[NDArray]) -> Mark:
    """The size of the step between two samples, over all channels, at evenly spaced places."""
    ends = np.cumsum([piece.shape[1] for piece in pieces])
    steps = []
    for place in np.linspace(0, ends[-1], _PLACES + 2)[1:-1].astype(int):
        number = int(np.searchsorted(ends, place, "right"))
        start = place - (ends[number] - pieces[number].shape[1])
        pair = np.nan_to_num(pieces[number][:, start : start + 2].astype(float))
        steps.append(float(f"{np.linalg.norm(np.diff(pair)):.4g}"))
    return {"name": name, "length": int(ends[-1]), "steps": steps}


def are_same(first: Mark, second: Mark) -> bool:
    if first["length"] != second["length"]:
        return False
    one, other = np.array(first["steps"]), np.array(second["steps"])
    # A constant or a ramp says nothing, however often it recurs.
    return bool(one.std() > 0.05 * one.mean() and np.std(one - other) < _TOLERANCE * one.std())


def shared(first: Sequence[Mark], second: Sequence[Mark]) -> Iterator[tuple[str, str]]:
    """Yield the names of each recording that both lists hold."""
    return ((a["name"], b["name"]) for a, b in product(first, second) if are_same(a, b))

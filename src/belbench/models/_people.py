"""What the imagery and SSVEP decoders share: whose trials are whose, and where electrodes lie."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from belbench.data.channels import standard_name
from belbench.data.electrodes import positions


def whose(
    count: int, groups: ArrayLike | None, is_own: ArrayLike | None
) -> tuple[NDArray, NDArray]:
    """Return each trial's person, and whether that is the one who will use the model."""
    people = np.zeros(count, int) if groups is None else np.asarray(groups)
    is_alone = len(np.unique(people)) == 1
    return people, np.full(count, is_alone) if is_own is None else np.asarray(is_own, bool)


def places(names: Sequence[str] | None, count: int) -> NDArray:
    """Return (count, 3) positions on a unit sphere, NaN where the name gives none."""
    if names is not None and len(names) != count:
        raise ValueError(f"there are {count} channels, and {len(names)} names.")
    known, unknown = positions(), np.full(3, np.nan)
    return np.array([known.get(standard_name(name), unknown) for name in names or [""] * count])


def distances(found: NDArray, *names: str) -> NDArray:
    """From each of the positions to the nearest of the named electrodes."""
    return np.min([np.linalg.norm(found - positions()[name], axis=1) for name in names], axis=0)


def nearest(apart: NDArray, count: int) -> NDArray:
    """The `count` nearest and any that tie with them; all channels, if under two have a place."""
    if (placed := np.isfinite(apart).sum()) < 2:
        return np.arange(len(apart))
    return np.flatnonzero(apart <= np.sort(apart)[min(count, placed) - 1] + 0.01)

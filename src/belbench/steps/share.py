"""Reducing trials to what several people have in common. A fold that pools people does this."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from belbench.errors import BelbenchError


def dimension_of(trials: xr.Dataset) -> str:
    return "feature" if "features" in trials else "channel"


def in_common(people: Sequence[xr.Dataset]) -> dict[str, Any]:
    """Return `apply`'s settings: the names that all have, and the slowest person's times."""
    dimension = dimension_of(people[0])
    held = [set(person[dimension].values.tolist()) for person in people]
    names = [name for name in people[0][dimension].values.tolist() if all(name in h for h in held)]
    if not names:
        raise BelbenchError(
            f"The subjects share no {dimension}, so they cannot be pooled. Give their channels the "
            "same names with `rename`, or leave out those that differ."
        )
    if dimension == "feature":
        return {"names": names}
    times = min((person.time.values for person in people), key=lambda t: t[0] - t[1])
    end = min(person.time.values[-1] for person in people)
    return {"names": names, "times": times[times <= end + 1e-9].tolist()}


def apply(
    trials: xr.Dataset, names: Sequence[str], times: Sequence[float] | None = None
) -> xr.Dataset:
    """Keep the named channels or features, and read epochs at `times` by cubic splines."""
    if trials[dimension_of(trials)].values.tolist() != list(names):
        trials = trials.sel({dimension_of(trials): list(names)})
    if times is None or np.array_equal(trials.time.values, times):
        return trials
    from scipy.interpolate import CubicSpline

    signal = CubicSpline(trials.time.values, trials.signal.values, axis=2)(times)
    return (
        trials.drop_dims("time")
        .assign(signal=(trials.signal.dims, signal.astype(np.float32), trials.signal.attrs))
        .assign_coords(time=("time", list(times), trials.time.attrs))
        .assign_attrs(rate=round(1 / (times[1] - times[0]), 6))
    )

"""The simplest features of a slow potential."""

import xarray as xr

from belbench.data.trials import with_features


def apply(epochs: xr.Dataset, count: int = 2) -> xr.Dataset:
    """Return the mean over time of each of the first `count` channels."""
    means = epochs.signal.values[:, :count].mean(axis=2, keepdims=True, dtype=float)
    return with_features(epochs, means, ["mean"], "uV")

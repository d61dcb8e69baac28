"""Standardising each feature."""

import xarray as xr

from belbench.data.trials import payload, pooled_dims
from belbench.steps.scale import apply

__all__ = ["apply", "fit"]


def fit(training: xr.Dataset) -> xr.Dataset:
    values, dims = payload(training).astype(float), pooled_dims(training)
    return xr.Dataset({"centre": values.mean(dims), "spread": values.std(dims)})

"""Scaling each channel to [-1, 1]."""

import xarray as xr

from belbench.data.trials import payload, pooled_dims, with_payload


def fit(training: xr.Dataset) -> xr.Dataset:
    values, dims = payload(training).astype(float), pooled_dims(training)
    low, high = values.min(dims), values.max(dims)
    return xr.Dataset({"centre": (high + low) / 2, "spread": (high - low) / 2})


def apply(trials: xr.Dataset, learnt: xr.Dataset) -> xr.Dataset:
    """What was constant in training becomes 0."""
    scaled = (payload(trials) - learnt.centre) / learnt.spread.where(learnt.spread > 0)
    return with_payload(trials, scaled.fillna(0), units="1")

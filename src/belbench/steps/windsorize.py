"""Clipping each channel at percentiles."""

import xarray as xr

from belbench.data.trials import payload, pooled_dims, with_payload


def fit(training: xr.Dataset, low: float = 10, high: float = 90) -> xr.Dataset:
    values = payload(training)
    limits = values.quantile([low / 100, high / 100], pooled_dims(training), skipna=False)
    lower, upper = limits.assign_attrs(values.attrs).drop_vars("quantile")
    return xr.Dataset({"lower": lower, "upper": upper})


def apply(trials: xr.Dataset, learnt: xr.Dataset) -> xr.Dataset:
    return with_payload(trials, payload(trials).clip(learnt.lower, learnt.upper))

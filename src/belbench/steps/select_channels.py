"""Genetic selection of channels: a gene keeps or drops all of one channel's features."""

from typing import Any

import xarray as xr

from belbench.steps import select_features
from belbench.steps.select_features import apply

__all__ = ["apply", "fit"]


def fit(training: xr.Dataset, **settings: Any) -> xr.Dataset:
    return select_features.fit(training, groups=training.feature_channel.values, **settings)

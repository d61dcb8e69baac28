"""Genetic selection of features."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from belbench.config.estimators import build_estimator
from belbench.models.genetic import GeneticSelector


def fit(
    training: xr.Dataset,
    population: int = 30,
    generations: int = 20,
    folds: int = 5,
    estimator: str | None = None,
    parameters: dict[str, Any] | None = None,
    seed: int = 0,
    groups: NDArray | None = None,
) -> xr.Dataset:
    """Return the chosen `mask`, and the best and mean fitness of every generation."""
    judge = build_estimator(estimator, parameters or {}, random_state=seed) if estimator else None
    selector = GeneticSelector(judge, groups, population, generations, cv=folds, random_state=seed)
    people = training.person.values if "person" in training.coords else None
    selector.fit(training.features.values, training.label.values, people)
    return xr.Dataset(
        {
            "mask": ("feature", selector.support_),
            "best_fitness": ("generation", selector.best_fitness_),
            "mean_fitness": ("generation", selector.mean_fitness_),
        },
        {**training.feature.coords, "generation": np.arange(1, generations + 1)},
    )


def apply(trials: xr.Dataset, learnt: xr.Dataset) -> xr.Dataset:
    return trials.isel(feature=learnt["mask"].values)

"""Pooling one comparison over datasets, by random effects."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, stdtrit

from belbench.evaluation.inference import CONFIDENCE


@dataclass
class Pooled:
    value: float
    low: float
    high: float
    tau: float  # the standard deviation of the true lead from dataset to dataset
    i_squared: float  # the share of the observed variance that is due to that
    p_heterogeneity: float
    weights: list[float]
    degrees: int


def random_effects(values: ArrayLike, standard_errors: ArrayLike) -> Pooled:
    """DerSimonian and Laird's estimate, with Hartung and Knapp's t interval.

    That interval allows for tau being estimated from few datasets. It is never let be narrower than
    if they all agreed.
    """
    y, variances = np.asarray(values, dtype=float), np.asarray(standard_errors, dtype=float) ** 2
    fixed, degrees = 1 / variances, len(y) - 1
    q = fixed @ (y - np.average(y, weights=fixed)) ** 2
    excess = max(0.0, q - degrees)
    between = excess / (fixed.sum() - fixed @ fixed / fixed.sum())
    weights = 1 / (variances + between)
    mean = np.average(y, weights=weights)
    scale = max(1.0, weights @ (y - mean) ** 2 / degrees)
    half = stdtrit(degrees, (1 + CONFIDENCE) / 2) * np.sqrt(scale / weights.sum())
    shares = (weights / weights.sum()).tolist()
    i_squared = excess / q if excess else 0.0
    low, high = np.clip([mean - half, mean + half], -1, 1)  # no lead is larger
    return Pooled(mean, low, high, between**0.5, i_squared, chdtrc(degrees, q), shares, degrees)


def independent(people: Mapping[str, set[tuple[str, str]]]) -> list[str]:
    """Keep experiments that share nobody: of those that do, the larger, or else the first."""
    kept: list[str] = []
    for name in sorted(people, key=lambda name: -len(people[name])):
        if all(people[name].isdisjoint(people[other]) for other in kept):
            kept.append(name)
    return [name for name in people if name in kept]

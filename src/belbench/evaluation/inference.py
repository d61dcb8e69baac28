"""Intervals and tests from replicates over independent units."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import expit, logit, stdtr, stdtrit

MIN_UNITS = 5
CONFIDENCE = 0.95
NO_VARIANCE = 1e-24


@dataclass(frozen=True)
class Spread:
    """The variance of an estimate, and how many independent units it rests on."""

    variance: float
    degrees: float
    units: int

    def _times(self, factor: float) -> "Spread":
        return Spread(factor * self.variance, self.degrees, self.units)


def _scaled(replicates: ArrayLike, factor: float) -> Spread:
    values = np.asarray(replicates, dtype=float)
    variance = factor * values.var(ddof=1) if len(values) > 1 else np.nan
    return Spread(float(variance), len(values) - 1, len(values))


def over_units(values: NDArray) -> Spread:
    """For the mean of one value per independent unit."""
    return _scaled(values, 1 / len(values))


def over_repeats(values: NDArray, test_share: float) -> Spread:
    """For the mean over random splits of the same trials (the corrected resampled t-test)."""
    return _scaled(values, 1 / len(values) + test_share / (1 - test_share))


def by_jackknife(values: NDArray) -> Spread:
    """From the estimates that each leave one unit out."""
    return _scaled(values, (len(values) - 1) ** 2 / max(len(values), 1))


def of_mean(spreads: Sequence[Spread]) -> Spread:
    """For the mean of independent estimates, with Satterthwaite's degrees of freedom."""
    total = sum(spread.variance for spread in spreads)
    weight = sum(spread.variance**2 / max(spread.degrees, 1) for spread in spreads)
    degrees = total**2 / weight if weight > 0 else sum(spread.degrees for spread in spreads)
    return Spread(total / len(spreads) ** 2, degrees, sum(spread.units for spread in spreads))


def infer(value: float, spread: Spread | None, null: float = 0.0) -> dict[str, float]:
    """Return the 95% interval, the two-sided p against `null`, and the effect in unit deviations.

    All are NaN without enough units.
    """
    if spread is None or spread.units < MIN_UNITS or np.isnan(spread.variance):
        return dict.fromkeys(("low", "high", "p", "effect_size", "degrees"), np.nan)
    if spread.variance < NO_VARIANCE:
        # Every unit agrees: the sign test. Only a score of 0 or 1 has an exact binomial bound.
        p = 1.0 if np.isclose(value, null) else 2 * 0.5**spread.units
        bound, low, high = ((1 - CONFIDENCE) / 2) ** (1 / spread.units), np.nan, np.nan
        if np.isclose(value, 1):
            low, high = bound, value
        elif np.isclose(value, 0) and null > 0:
            low, high = value, 1 - bound
        return {"low": low, "high": high, "p": p, "effect_size": np.nan, "degrees": np.nan}
    error = np.sqrt(spread.variance)
    half, t = stdtrit(spread.degrees, (1 + CONFIDENCE) / 2) * error, (value - null) / error
    return {
        "low": value - half,
        "high": value + half,
        "p": 2 * stdtr(spread.degrees, -abs(t)),
        "effect_size": t / np.sqrt(spread.units),
        "degrees": spread.degrees,
    }


def _infer_share(value: float, spread: Spread | None, null: float) -> dict[str, float]:
    """As `infer`, but on the logit scale, since a score near 1 errs further down than up."""
    if spread is None or spread.variance < NO_VARIANCE or not (0 < value < 1 and 0 < null < 1):
        return infer(value, spread, null)
    found = infer(logit(value), spread._times((value * (1 - value)) ** -2), logit(null))
    return found | {end: expit(found[end]) for end in ("low", "high")}


def holm(p_values: ArrayLike) -> NDArray:
    """Adjust p-values for their number, by Holm's method. NaN is no test, and stays."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    adjusted = np.full_like(p, np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted

"""Sampling rates and gaps, from timestamps that jitter and are rounded."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from belbench.data.units import SECONDS_PER
from belbench.errors import BelbenchError

Floats = NDArray[np.float64]

ROUND_RATES = (100, 125, 160, 200, 220, 240, 250, 300, 400, 500, 600, 1000, 1200, 2000, 2400, 5000)
COMMON_RATES = np.array([*ROUND_RATES, *(2**n for n in range(5, 15))])
DRIFT = 0.003  # how far a device's clock may be from its nominal rate
DISAGREEMENT = 0.015  # less than the 2.4% between 250 and 256 Hz
LOWEST_RATE = 17.0
UNIX_SECONDS = (1e9, 4e9)
LONGEST_GAP = 3600.0


@dataclass
class Clock:
    """Where each stored sample lies in the run, once gaps are filled."""

    rate: float
    slots: NDArray[np.int64] | None = None  # None: the samples follow each other
    stamps: Floats | None = None  # seconds, on the recording's own clock

    def seconds(self, samples: NDArray[np.integer]) -> Floats:
        return (samples if self.slots is None else self.slots[samples]) / self.rate

    def seconds_at(self, stamps: Floats) -> Floats:
        """Convert readings of the recording's clock to seconds from the first sample."""
        assert self.stamps is not None
        known = np.maximum.accumulate(self.stamps)
        inside = np.interp(stamps, known, self.seconds(np.arange(len(known))))
        return inside + stamps - np.clip(stamps, known[0], known[-1])


def in_seconds(stamps: Floats, unit: str | None) -> Floats | None:
    """Convert timestamps to seconds and fill in missing ones; None if they cannot be times."""
    known = np.flatnonzero(np.isfinite(stamps))
    if len(known) < 2:
        return None
    filled = np.interp(np.arange(len(stamps)), known, stamps[known])
    scale = SECONDS_PER.get(unit or "") or _guess_scale(filled)
    return filled * scale if scale else None


def _guess_scale(stamps: Floats) -> float | None:
    for scale in SECONDS_PER.values():
        if UNIX_SECONDS[0] < stamps[0] * scale < UNIX_SECONDS[1]:
            return scale
    if np.all(np.diff(stamps) == 1):
        return None  # sample numbers and milliseconds at 1000 Hz look the same
    step = np.median(np.diff(stamps)) or np.mean(np.diff(stamps))
    # Units are a factor of 1000 apart, so only one gives a rate that EEG is recorded at.
    return next((s for s in SECONDS_PER.values() if 0 < step * s < 1 / LOWEST_RATE), None)


def make_clock(
    path: Path, stated: float | None, given: float | None, stamps: Floats | None, notes: list[str]
) -> Clock:
    """Settle the rate: the file's own, else the `rate` option, else that of the timestamps."""
    measured = measure_rate(stamps) if stamps is not None else None
    rate = stated or given or _inferred_rate(path, measured, notes)
    if not 0 < rate < np.inf:
        raise BelbenchError(f"{path}: states a sampling rate of {rate:g} Hz. Correct the file.")
    if stated and given and not np.isclose(stated, given):
        notes.append(f"The file's own rate of {stated:g} Hz is used, not the {given:g} Hz given.")
    if stamps is None or measured is None:
        return Clock(rate)
    if abs(measured / rate - 1) > DISAGREEMENT:
        notes.append(f"The timestamps suggest {measured:.5g} Hz, but {rate:g} Hz is used.")
        return Clock(rate, stamps=stamps)
    return Clock(rate, _slots(path, stamps, rate, notes), stamps)


def _inferred_rate(path: Path, measured: float | None, notes: list[str]) -> float:
    if measured is None:
        raise BelbenchError(
            f"{path}: gives neither its sampling rate nor timestamps that show it. "
            "Set `rate`, in Hz."
        )
    if measured < LOWEST_RATE:
        raise BelbenchError(
            f"{path}: its timestamps show {measured:.3g} rows a second, too few for EEG. "
            "Export every sample, or set `rate` if the timestamps are wrong."
        )
    nearest = float(COMMON_RATES[np.abs(COMMON_RATES - measured).argmin()])
    rate = nearest if abs(measured / nearest - 1) < DRIFT else float(f"{measured:.5g}")
    notes.append(f"The rate of {rate:g} Hz was inferred from the timestamps.")
    return rate


def measure_rate(stamps: Floats) -> float | None:
    """Fit one slope through all unbroken stretches, which averages out jitter and rounding."""
    if not np.any(np.diff(stamps) > 0):
        return None
    covariance = variance = 0.0
    for stretch in np.split(stamps, _breaks(stamps) + 1):
        position = np.arange(len(stretch)) - (len(stretch) - 1) / 2
        covariance += float(position @ (stretch - stretch[0]))
        variance += float(position @ position)
    return variance / covariance if covariance > 0 else None


def _breaks(stamps: Floats) -> NDArray[np.int64]:
    """Return the samples after which the clock jumps by more than its jitter explains."""
    steps = np.diff(stamps)
    typical, large = np.percentile(steps[steps > 0], [50, 95], method="lower")
    steady = np.mean(np.abs(steps - typical) <= typical / 2) > 0.95
    # Wireless devices stamp samples on arrival, in bursts.
    longest = 4 * typical if steady else max(1.0, 4 * large)
    return np.flatnonzero(np.abs(steps) > longest)


def _slots(path: Path, stamps: Floats, rate: float, notes: list[str]) -> NDArray[np.int64] | None:
    breaks = _breaks(stamps)
    jumps = stamps[breaks + 1] - stamps[breaks]
    if np.any(jumps < 0):
        notes.append(f"The timestamps go back {np.sum(jumps < 0)} times; their order is ignored.")
        return None
    if not len(breaks):
        return None
    if jumps.max() > LONGEST_GAP:
        raise BelbenchError(
            f"{path}: the timestamps jump by {jumps.max():.0f} s after sample "
            f"{breaks[jumps.argmax()] + 1}. Correct them, or split the file there into two runs."
        )
    steps = np.ones(len(stamps), dtype=np.int64)
    steps[breaks + 1] = np.maximum(np.round(jumps * rate), 1)
    notes.append(
        f"Gaps in the timestamps count as missing: {len(breaks)}, {jumps.sum():.2f} s in all."
    )
    return np.cumsum(steps) - 1

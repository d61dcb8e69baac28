"""Sampling rates and gaps, from timestamps that jitter and are rounded."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from belbench.data.notes import warning
from belbench.data.units import SECONDS_PER, UNIX_SECONDS
from belbench.errors import BelbenchError
from belbench.sources._decisions.timing import Timing, fit_timing

Floats = NDArray[np.float64]

ROUND_RATES = (100, 125, 160, 200, 220, 240, 250, 300, 400, 500, 600, 1000, 1200, 2000, 2400, 5000)
COMMON_RATES = np.array([*ROUND_RATES, *(2**n for n in range(5, 15))])
DRIFT = 0.003  # how far a device's clock may be from its nominal rate
DISAGREEMENT = 0.015  # less than the 2.4% between 250 and 256 Hz
LOWEST_RATE = 17.0
LONGEST_GAP = 3600.0
_HARMLESS_MISFIT = 0.02  # seconds


@dataclass
class Clock:
    """Where each stored sample lies in the run, once gaps are filled."""

    rate: float
    slots: NDArray[np.int64] | None = None  # None: the samples follow each other
    stamps: Floats | None = None  # seconds, on the recording's own clock and without jitter
    recorded: Floats | None = None  # the stamps as the file has them, if they jitter
    doubt: float = 0.0  # seconds by which an event that is placed by its stamp may be off
    splices: list[int] = field(default_factory=list)  # samples at which the clock was set back
    counts: NDArray[np.int64] | None = None  # the sample counter, if there is one

    def seconds(self, samples: NDArray[np.integer]) -> Floats:
        return (samples if self.slots is None else self.slots[samples]) / self.rate

    def seconds_of_rows(self, rows: NDArray, length: int) -> Floats:
        """The same for rows that may be fractions, or lie outside the `length` that is stored."""
        inside = np.nan_to_num(rows).clip(0, length - 1).astype(int)
        return self.seconds(inside) + (rows - inside) / self.rate

    def rows_at(self, seconds: Floats) -> Floats:
        slots = seconds * self.rate
        return slots if self.slots is None else np.interp(slots, self.slots, range(len(self.slots)))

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
    is_whole = len(known) == len(stamps)
    filled = stamps if is_whole else np.interp(np.arange(len(stamps)), known, stamps[known])
    if not is_whole:  # before the first and after the last known stamp, time runs on as well
        beyond = np.arange(len(stamps)) - np.arange(len(stamps)).clip(known[0], known[-1])
        filled = filled + beyond * np.median(np.diff(stamps[known]) / np.diff(known))
    scale = SECONDS_PER.get(unit or "") or _guess_scale(filled)
    return None if not scale else filled if scale == 1 else filled * scale


def _guess_scale(stamps: Floats) -> float | None:
    for scale in SECONDS_PER.values():
        if UNIX_SECONDS[0] < stamps[0] * scale < UNIX_SECONDS[1]:
            return scale
    steps = np.diff(stamps)
    if np.all((steps == 1) | (steps < 0)):
        return None  # sample numbers and milliseconds at 1000 Hz look the same
    usual, mean = np.median(steps), np.mean(steps[steps >= 0])
    step = usual if usual > mean / 100 else mean  # a packet's samples may all but share a stamp
    # Units are a factor of 1000 apart, so only one gives a rate that EEG is recorded at.
    return next((s for s in SECONDS_PER.values() if 0 < step * s < 1 / LOWEST_RATE), None)


def make_clock(
    path: Path, stated: float | None, given: float | None, stamps: Floats | None, notes: list[str]
) -> Clock:
    """Settle the rate: the file's own, else the `rate` option, else that of the timestamps."""
    timing = _fit(stamps, stated or given)
    is_disputed = stated and not _agrees(timing, stated)
    if is_disputed and given and _agrees(second := _fit(stamps, given), given):
        notes.append(f"The file says {stated:g} Hz, but `rate` and its timestamps {given:g} Hz.")
        stated, timing = None, second
    measured = 1 / timing.period if timing else None
    rate = stated or given or _inferred_rate(path, measured, notes)
    if not 0 < rate < np.inf:
        raise BelbenchError(f"{path}: states a sampling rate of {rate:g} Hz. Correct the file.")
    if stated and given and not np.isclose(stated, given):
        notes.append(
            f"The file's own rate of {stated:g} Hz is used, not the {given:g} Hz given, unless "
            "`overrule_rate` is set."
        )
    if timing is None:
        return Clock(rate)
    clock = Clock(rate, None, timing.stamps, splices=timing.restarts)
    clock.doubt = max(timing.jitter, 1.5 * timing.misfit)
    if timing.stamps is not stamps:
        clock.recorded = stamps
    notes += map(warning, _doubts(timing, rate))
    is_unusual = not (stated or given or rate in COMMON_RATES)
    if is_unusual and (timing.gaps or timing.jitter > timing.period):
        notes.append(
            warning(f"{rate:g} Hz is an unusual rate, and the timestamps are uneven. Set `rate`.")
        )
    if _agrees(timing, rate):
        clock.slots = _slots(path, timing, notes)
    return clock


def _agrees(timing: Timing | None, rate: float) -> bool:
    return timing is not None and abs(timing.period * rate - 1) <= DISAGREEMENT


def _fit(stamps: Floats | None, nominal: float | None) -> Timing | None:
    if stamps is None:
        return None
    is_usable = nominal is not None and 0 < nominal < np.inf
    return fit_timing(stamps, np.sort([nominal] if is_usable else COMMON_RATES), DRIFT)


def _doubts(timing: Timing, rate: float) -> list[str]:
    doubts = []
    if not _agrees(timing, rate):
        doubts.append(
            f"The timestamps suggest {1 / timing.period:.5g} Hz, but {rate:g} Hz is used. Either "
            "samples were lost, or one of the two is wrong. If the timestamps are right, set "
            "`rate`."
        )
    if timing.restarts:
        doubts.append(
            f"The timestamps go back {len(timing.restarts)} times, first at sample "
            f"{timing.restarts[0] + 1}. The rows are read in their order, as spliced pieces."
        )
    if timing.misfit > max(_HARMLESS_MISFIT, 2 * timing.period):
        doubts.append(
            f"The timestamps stray by up to {1000 * timing.misfit:.0f} ms from a steady rate, in a "
            "way that no gap explains. Samples may have been lost or repeated."
        )
    return doubts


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
    timing = _fit(stamps, None)
    return 1 / timing.period if timing else None


def _slots(path: Path, timing: Timing, notes: list[str]) -> NDArray[np.int64] | None:
    if not timing.gaps:
        return None
    sample, lost = max(timing.gaps.items(), key=lambda gap: gap[1])
    if lost * timing.period > LONGEST_GAP:
        raise BelbenchError(
            f"{path}: the timestamps jump by {lost * timing.period:.0f} s after sample {sample}. "
            "Correct them, or split the file there into two runs."
        )
    steps = np.ones(len(timing.stamps), dtype=np.int64)
    steps[list(timing.gaps)] += list(timing.gaps.values())
    seconds = sum(timing.gaps.values()) * timing.period
    notes.append(
        f"Gaps in the timestamps count as missing: {len(timing.gaps)}, {seconds:.2f} s in all."
    )
    return np.cumsum(steps) - 1

"""The model behind every clock: a stamp is its sample's time plus a delay that comes and goes.

Jitter, packets and stalls make samples late for a while. Only lost samples make all later ones
late for good, so a gap is a lasting rise in the least delay.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

LONGEST_STALL = 5.0  # seconds within which a device that fell behind has caught up
LEVEL_SECONDS = 2.0  # on each side of a gap, to measure it
WANDER_SECONDS = 5.0  # over which a clock's speed is taken as constant
MOST_TRIED = 4  # of the likely rates
GROSS_SCATTER = 3.0  # samples
TICKS = (1.0, 0.1, 0.01, 0.001, 0.0001)  # to which stamps may be rounded


@dataclass
class Timing:
    period: float  # seconds a sample, on the stamps' clock
    stamps: Floats  # without their jitter
    gaps: dict[int, int] = field(default_factory=dict)  # the sample after each: how many are lost
    restarts: list[int] = field(default_factory=list)  # samples at which the clock is set back
    jitter: float = 0.0  # seconds by which single stamps miss the model
    misfit: float = 0.0  # seconds by which a whole second of stamps misses it


@dataclass
class _Fit:
    period: float
    gaps: dict[int, int]  # by position among the anchors
    scatter: float  # in samples


def fit_timing(stamps: Floats, likely: Floats, drift: float) -> Timing | None:
    """Explain stamps by a rate and gaps; None if they do not advance.

    Where several explanations fit, a rate within `drift` of a `likely` one is preferred.
    """
    stamps, restarts = _without_restarts(stamps)
    if len(stamps) < 2 or stamps[-1] <= stamps[0]:
        return None
    steps = np.diff(stamps)
    mean, tick = float(steps.mean()), _tick(steps)
    if max(steps.max() - mean, mean - steps.min()) <= mean / 2 + 0.6 * tick:
        del steps
        position = np.arange(len(stamps)) - (len(stamps) - 1) / 2
        period = float(position @ (stamps - stamps[0]) / (position @ position))
        return Timing(period, stamps, restarts=restarts, jitter=tick / 2)
    unbroken = _unbroken_period(steps)
    anchors = _anchors(steps, unbroken)
    times = stamps[anchors] - stamps[0]
    # The mean step assumes that nothing was lost, so it errs towards finding no gaps.
    best = _converge(anchors, times, mean, tick)
    is_off_rate = np.abs(best.period * likely - 1).min() > drift / 10
    if best.gaps or (best.scatter > 0.5 and is_off_rate) or best.scatter > GROSS_SCATTER:
        periods = [unbroken, _ordinary_period(steps, unbroken)]
        near = likely[(likely * mean > 1 - 10 * drift) & (likely * min(periods) < 1 + 10 * drift)]
        near = np.sort(near[np.argsort(np.abs(np.log(near * unbroken)))[:MOST_TRIED]])
        fits = [best, *(_converge(anchors, times, 1 / rate, tick, True) for rate in near)]
        fits += [_converge(anchors, times, period, tick) for period in periods if period != mean]
        best = _best(fits, likely, drift)
    smooth = _smoothed(stamps, anchors, best)
    errors = stamps - smooth
    each = max(3, round(len(anchors) / len(stamps) / best.period))
    seconds = errors[anchors][: len(anchors) // each * each].reshape(-1, each)
    return Timing(
        best.period,
        smooth,
        {int(anchors[position - 1]) + 1: lost for position, lost in best.gaps.items()},
        restarts,
        jitter=float(np.percentile(np.abs(errors), 95)),
        misfit=float(np.abs(np.median(seconds, axis=1)).max(initial=0)),
    )


def _without_restarts(stamps: Floats) -> tuple[Floats, list[int]]:
    """Mend single wild stamps, and let a clock that was set back run on."""
    if not np.any(np.diff(stamps) < -0.2):
        return stamps, []
    stamps = stamps.copy()
    before, own, after = stamps[:-2], stamps[1:-1], stamps[2:]
    is_wild = (np.abs(after - before) < 0.1) & (np.abs(own - before) > 0.2)
    own[is_wild] = (before[is_wild] + after[is_wild]) / 2
    steps = np.diff(stamps)
    is_back = (steps < -1) | ((steps < -0.2) & (stamps[1:] <= stamps[0]))
    if not is_back.all():
        stamps[1:] += np.cumsum(np.where(is_back, np.median(steps[~is_back]) - steps, 0))
    return stamps, (np.flatnonzero(is_back) + 1).tolist()


def _tick(steps: Floats) -> float:
    last = steps[-5000:]  # with a fixed number of digits, the last stamps are the coarsest
    last = last[last > 1e-6]
    fitting = (t for t in TICKS if np.all(np.abs(last - np.rint(last / t) * t) < 1e-6))
    return next(fitting, 0.0) if len(last) else 0.0


def _unbroken_period(steps: Floats) -> float:
    """Return the mean step without the pauses."""
    is_pause = steps > max(1.0, 4 * np.percentile(steps[steps > 0], 95, method="lower"))
    unbroken = steps[~is_pause]
    are_packets = is_pause.sum() >= 10 and unbroken.sum() < 0.02 * steps.sum()
    return float(steps.mean() if are_packets or unbroken.sum() <= 0 else unbroken.mean())


def _ordinary_period(steps: Floats, unbroken: float) -> float:
    """Return the mean step without any that is unusual, as if each of those were a gap."""
    usual = np.median(steps)
    ordinary = steps[np.abs(steps - usual) <= 0.55 * usual]
    is_steady = len(ordinary) > len(steps) / 2 and usual > unbroken / 5
    return float(ordinary.mean()) if is_steady else unbroken


def _anchors(steps: Floats, period: float) -> Integers:
    """Return the samples whose stamps are their own. A packet's stamp is its last sample's."""
    is_shared = np.abs(steps) < period / 5
    if is_shared.mean() < 0.4:
        return np.arange(len(steps) + 1)
    return np.flatnonzero(np.append(~is_shared, True))


def _converge(
    anchors: Integers, times: Floats, period: float, tick: float, is_likely: bool = False
) -> _Fit:
    """Find the gaps and the rate in turn. A likely rate stays unless another fits far better."""
    fit = None
    for _ in range(5):
        gaps, is_prompt = _gaps(anchors, times, period, tick)
        is_settled = fit is not None and fit.gaps == gaps
        # One slope through all unbroken stretches, each with its own offset.
        stretch = np.searchsorted(list(gaps), np.flatnonzero(is_prompt), side="right")
        counts = np.bincount(stretch).clip(min=1)
        x, y = (
            values - (np.bincount(stretch, values) / counts)[stretch]
            for values in (anchors[is_prompt], times[is_prompt])
        )
        slope = float(x @ y / (x @ x)) if x @ y > 0 else period
        held, fit = (_Fit(p, gaps, float(np.std(y / p - x))) for p in (period, slope))
        if is_likely and held.scatter <= 1.1 * fit.scatter:
            return held
        if is_settled or abs(slope / period - 1) < 5e-5:
            break
        period, is_likely = slope, False
    assert fit is not None
    return fit


def _best(fits: list[_Fit], likely: Floats, drift: float) -> _Fit:
    """More gaps always fit better, so they must also give a likely rate or mend a gross error."""
    simple = fits[0]
    for fit in fits[1:]:
        is_gross = simple.scatter > GROSS_SCATTER or fit.scatter < 1e-3
        if fit.scatter < simple.scatter / 2 and (is_gross or len(fit.gaps) <= len(simple.gaps)):
            simple = fit
    usual = [fit for fit in fits if np.abs(fit.period * likely - 1).min() < drift]
    if not usual:
        return simple
    best = usual[0]
    for fit in usual[1:]:
        is_same_rate = abs(fit.period / best.period - 1) < 2 * drift
        may_replace = (
            is_same_rate or best.scatter > GROSS_SCATTER or len(fit.gaps) < 2 * len(best.gaps)
        )
        if may_replace and fit.scatter < 0.95 * best.scatter:
            best = fit
    # A sawtooth of delays is fitted perfectly by a wrong rate, with a gap at every tooth.
    is_sawtooth = len(simple.gaps) > 1.5 * len(best.gaps) + 10 and best.scatter < 2 * GROSS_SCATTER
    return best if is_sawtooth or best.scatter <= max(2 * simple.scatter, 0.5) else simple


def _gaps(
    anchors: Integers, times: Floats, period: float, tick: float
) -> tuple[dict[int, int], NDArray[np.bool_]]:
    """Return the gaps, and which anchors were not held up by a stall."""
    delay = times / period - anchors  # in samples
    per_second = len(anchors) / (anchors[-1] + 1) / period
    ahead = pd.Series(delay[::-1]).rolling(max(8, int(LONGEST_STALL * per_second)), min_periods=1)
    least = ahead.min().to_numpy()[::-1]
    excess, rounding = delay - least, 0.6 * tick / period
    is_prompt = excess <= 2 + 5 * np.median(excess)
    jitter = np.percentile(excess[is_prompt], 90)
    rises = (np.flatnonzero(np.diff(least) > 0.5 + max(rounding, jitter / 2)) + 1).tolist()
    reach, worst = max(3, int(LEVEL_SECONDS * per_second)), excess[is_prompt].max()
    gaps, previous = {}, 0
    for rise, following in pairwise([*rises, len(delay)]):
        before = delay[max(previous, rise - reach) : rise]
        after = delay[rise : min(following, rise + reach)]
        lost = np.sort(after)[len(after) // 5] - np.sort(before)[len(before) // 5]
        # At the very end, a late packet has no time left to catch up.
        is_last = len(delay) - rise < reach / 4
        if lost > 0.5 + max(rounding, worst if is_last else jitter):
            gaps[rise], previous = round(lost), rise
    return gaps, is_prompt


def _smoothed(stamps: Floats, anchors: Integers, fit: _Fit) -> Floats:
    """Follow the usual delay within each stretch, as a clock's speed wanders."""
    smooth = np.arange(len(stamps), dtype=np.float64) * fit.period
    offsets = stamps[anchors] - smooth[anchors]
    for start, stop in pairwise([0, *fit.gaps, len(anchors)]):
        samples = np.arange(anchors[start - 1] + 1 if start else 0, anchors[stop - 1] + 1)
        count = min(max(1, int(len(samples) * fit.period / WANDER_SECONDS)), stop - start)
        parts = np.array_split(np.arange(start, stop), count)
        middles = [anchors[part].mean() for part in parts]
        smooth[samples] += np.interp(samples, middles, [np.median(offsets[p]) for p in parts])
    return smooth

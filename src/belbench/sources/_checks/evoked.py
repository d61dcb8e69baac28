"""What tells quick stimuli apart must follow them, and by the same time throughout.

The statistic is the difference between one marker's signal and the other markers', in standard
errors, squared and summed over whitened channels. By chance it is about the number of channels.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from belbench.data.run import Run

RATE, CHANNELS, PARTS = 32, 8, 16  # a run's events are summed in so many parts, by their time
REACH, SEARCHED, MOST_DRIFT = 96, 48, 96  # samples at RATE
FEWEST_EVENTS, MOST_MARKERS, LONGEST_SPACING, LONGEST_EVENT = 8, 3, 3.0, 0.5
LEAST_MOVE = 0.1  # seconds; a real P300 slows by less
MISTAKEN_RATES = (256 / 250, 250 / 256)
TIMES = np.arange(-SEARCHED, SEARCHED + 1)


def doubt(runs: Sequence[Run]) -> str | None:
    """Judge each run, and then all together, where a weak response shows better."""
    sums: dict[str, list[tuple[NDArray, float]]] = {}
    for run in filter(_is_evoked, runs):
        own = _differences(run)
        if found := _judged(list(own.values())):
            return found
        for marker, difference in own.items():
            sums.setdefault(f"{marker} {run.channels}", []).append(difference)
    pooled = [each for each in sums.values() if len(each) > 1]
    return _judged([(np.sum([d for d, _ in p], axis=0), sum(v for _, v in p)) for p in pooled])


def _is_evoked(run: Run) -> bool:
    events = run.events
    return (
        len(events) >= 4 * FEWEST_EVENTS
        and run.rate >= RATE
        and np.median(np.diff(events["onset"])) < LONGEST_SPACING
        and events["duration"].median() < LONGEST_EVENT
    )


def _slow_and_white(run: Run) -> tuple[NDArray, float]:
    """Return about 0.5-7 Hz of a few channels, with unit variance, and its rate."""
    from scipy.ndimage import uniform_filter1d

    factor = int(run.rate / RATE / 2) or 1
    signal = run.signal[
        :: -(-len(run.signal) // CHANNELS), : run.signal.shape[1] // factor * factor
    ]
    signal, rate = (
        signal.reshape(len(signal), -1, factor).mean(axis=2, dtype=float),
        run.rate / factor,
    )
    # Through the steps between samples, so that a gap leaves no jump.
    signal = np.nan_to_num(np.diff(signal, prepend=signal[:, :1])).cumsum(axis=1)
    for _ in range(2):
        signal = uniform_filter1d(signal, round(rate / 32) * 2 + 1)
    signal -= uniform_filter1d(signal, round(rate) | 1)
    signal = (signal / (1.5 * np.median(np.abs(signal), axis=1, keepdims=True) + 1e-9)).clip(-4, 4)
    variances, axes = np.linalg.eigh(signal @ signal.T / signal.shape[1])
    return (axes / np.sqrt(variances.clip(min=0.01))) @ axes.T @ signal, rate


def _differences(run: Run) -> dict[str, tuple[NDArray, float]]:
    """Return the rarest markers' sums by (part or mistaken rate, channel, time), and variance."""
    counts = run.events["marker"].value_counts()
    markers = counts.index[counts >= FEWEST_EVENTS][1:][-MOST_MARKERS:]
    if markers.empty:
        return {}
    (signal, rate), onsets = _slow_and_white(run), run.events["onset"].to_numpy()
    signal, offsets = np.pad(signal, ((0, 0), (1, 1))), np.arange(-REACH, REACH + 1) / RATE
    parts = np.arange(len(onsets)) * PARTS // len(onsets)
    found = {}
    for marker in markers:
        weights = (run.events["marker"] == marker).to_numpy(dtype=float)
        weights -= (np.bincount(parts, weights) / np.bincount(parts))[parts]
        groups = [(onsets[parts == part], weights[parts == part]) for part in range(PARTS)]
        sums = []
        for times, own in [*groups, *((onsets * ratio, weights) for ratio in MISTAKEN_RATES)]:
            samples = np.rint((times[:, None] + offsets) * rate + 1).clip(0, signal.shape[1] - 1)
            sums.append(own @ signal.take(samples.astype(int), axis=1))
        found[marker] = np.array(sums), max(1.0, float(weights @ weights))
    return found


def _judged(differences: list[tuple[NDArray, float]]) -> str | None:
    if not differences:
        return None
    scaled = [sums / np.sqrt(variance) for sums, variance in differences]
    channels = scaled[0].shape[1]
    by_chance = channels + 2 * np.sqrt(20 * channels) + 40  # exceeded once in e^20 (chi-squared)
    steady = np.max([_energy(z[:PARTS].sum(axis=0)[:, REACH + TIMES]) for z in scaled], axis=0)
    moving, seconds = max(_best_path(z) for z in scaled)
    if moving > max(2 * steady.max(), steady.max() + by_chance / 2, by_chance):
        by = f"by {seconds:.1f} s" if np.isfinite(seconds) else "as if 250 and 256 Hz were confused"
        return (
            f"The response to the events moves {by} in the course of a recording. Samples were "
            "lost, the rate is wrong, or the events were timed by another clock."
        )
    early, late = steady[TIMES < 0], steady[TIMES >= 0]
    if early.max() > max(by_chance, 2 * steady[TIMES > 0.15 * RATE].max(), late.max()):
        return (
            f"What tells the events apart comes {-TIMES[early.argmax()] / RATE:.2f} s before them. "
            "If they are stimuli, their times are late, or each has its neighbour's label."
        )
    return None


def _energy(z: NDArray) -> NDArray:
    return np.square(z).sum(axis=-2)


def _best_path(z: NDArray) -> tuple[float, float]:
    """Return the strongest response whose latency drifts or jumps, and by how many seconds."""
    best = [(float(_energy(each[:, REACH + TIMES]).max()), np.inf) for each in z[PARTS:]]
    drifts = np.arange(-MOST_DRIFT, MOST_DRIFT + 1, 2)
    drifts = drifts[np.abs(drifts) >= LEAST_MOVE * RATE]
    lags = np.rint(np.outer((np.arange(PARTS) + 0.5) / PARTS - 0.5, drifts)).astype(int)
    drifting = sum(z[part][:, REACH + lags[part][:, None] + TIMES] for part in range(PARTS))
    energies = np.square(drifting).sum(axis=0).max(axis=1)
    best.append((float(energies.max()), abs(drifts[energies.argmax()]) / RATE))
    so_far, jumps = z[:PARTS, :, REACH + TIMES].cumsum(axis=0), abs(TIMES[:, None] - TIMES) / RATE
    for first in so_far[:-1]:
        rest = so_far[-1] - first
        energies = (_energy(first)[:, None] + _energy(rest) + 2 * first.T @ rest) * (
            jumps >= LEAST_MOVE
        )
        best.append((float(energies.max()), float(jumps.flat[energies.argmax()])))
    return max(best)

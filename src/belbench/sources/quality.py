"""Checks on a recording's amplitudes and timing. They warn; they never change the signal."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from belbench.data.notes import warning
from belbench.data.run import Run
from belbench.sources._checks import evoked, mains

PLAUSIBLE_MICROVOLTS = (0.1, 2000.0)
NOISY_RATIO = 5.0
SAMPLES_JUDGED = 4096
_WINDOW, _WINDOWS = 128, 32
_LARGEST_SWING = 1_000_000  # µV; more than amplifiers without a high-pass filter can drift


def spread(signal: NDArray) -> NDArray:
    """Return each channel's robust standard deviation, from evenly spaced finite samples."""
    picked = signal[:, :: max(1, signal.shape[1] // SAMPLES_JUDGED)]
    picked = picked[:, np.isfinite(picked).all(axis=0)]
    if not picked.size:
        return np.full(len(signal), np.nan)
    lower, upper = np.percentile(picked, [25, 75], axis=1)
    return (upper - lower) / 1.349


def _without_drift(signals: list[NDArray]) -> float:
    """Return the typical standard deviation within short windows, each without its trend."""
    deviations = []
    for signal in signals[:: max(1, len(signals) // _WINDOWS)]:
        width = min(_WINDOW, signal.shape[1])
        starts = np.linspace(0, signal.shape[1] - width, _WINDOWS).astype(int)
        windows = signal[:, starts[:, None] + np.arange(width)].astype(float)
        trend = np.linspace(windows[..., 0], windows[..., -1], width, axis=-1)
        deviations.append((windows - trend).std(axis=-1).ravel())
    found = np.concatenate(deviations)
    return float(np.median(found[found > 0])) if np.any(found > 0) else 0.0


def _swing(signal: NDArray) -> float:
    """The widest channel's range, whatever is missing."""
    ranges = np.fmax.reduce(signal, axis=1) - np.fmin.reduce(signal, axis=1)
    return float(np.nan_to_num(ranges).max())


def assess(signals: list[NDArray], channels: list[str]) -> dict[str, list[str]]:
    """Name the channels that are flat in some run or noisy overall, and doubt unlikely units."""
    spreads = np.array([spread(signal) for signal in signals])
    is_flat = (spreads == 0).any(axis=0)
    by_channel = np.ma.median(np.ma.masked_invalid(spreads), axis=0).filled(0)
    typical = float(np.median(by_channel[by_channel > 0])) if by_channel.any() else 0.0
    names = np.array(channels)
    notes = [f"Flat in at least one run: {', '.join(names[is_flat])}."] if is_flat.any() else []
    lowest, highest = PLAUSIBLE_MICROVOLTS
    # Amplifiers without a high-pass filter drift by millivolts.
    if typical < lowest or (typical > highest and _without_drift(signals) > highest / 2):
        notes.append(
            warning(
                f"The typical amplitude, {typical:.2g} µV, is implausible for EEG. Check the unit; "
                "a dataset's `unit` key sets it."
            )
        )
    elif (swing := max(map(_swing, signals))) > _LARGEST_SWING:
        notes.append(
            warning(
                f"A channel swings by {swing / 1000:,.0f} mV, which no EEG does: the file holds "
                "corrupt samples, or an electrode came off. The `reject` step keeps such trials "
                "out of training."
            )
        )
    return {
        "flat_channels": names[is_flat].tolist(),
        "noisy_channels": names[by_channel > NOISY_RATIO * typical].tolist(),
        "notes": notes,
    }


def timing_doubts(runs: Sequence[Run]) -> list[str]:
    """Warn where the signal itself contradicts the rate, or the events' times."""
    alike: dict[tuple, list[NDArray]] = {}
    for number, run in enumerate(runs):
        alike.setdefault((run.rate, len(run.channels), run.is_trial or -number), []).append(
            run.signal
        )
    hums = (mains.doubt(signals, rate) for (rate, _, _), signals in alike.items())
    return list(map(warning, filter(None, [next(filter(None, hums), None), evoked.doubt(runs)])))

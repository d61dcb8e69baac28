"""Glances and blinks: the slow signal of the EOG, or of the electrodes beside the eyes."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from belbench.data.electrodes import positions
from belbench.steps import filter as band_pass
from belbench.steps._controls.common import (
    TINY,
    Measured,
    is_eog,
    is_filtered_out,
    pieces,
    unsupported,
)

LOW, HIGH = 0.3, 4.0  # Hz
BIN_SECONDS, FEWEST_BINS, MOST_BINS, MOST_TRACES = 0.25, 8, 16, 4
# In each list, the first group that the recording has is used.
LEFT = (("AF7", "F7", "AF9", "F9"), ("Fp1",), ("AF3",))
RIGHT = (("AF8", "F8", "AF10", "F10"), ("Fp2",), ("AF4",))
ABOVE = (("Fp1", "Fpz", "Fp2"), ("AF7", "AF3", "AFz", "AF4", "AF8"))
CLEAR = 4.0  # standard errors


def measure(recording: xr.Dataset, trials: xr.Dataset) -> Measured:
    names = recording.channel.values.tolist()
    # The eyes answer a cue at once, even if the trial starts later.
    starts = np.minimum(trials.onset.values, trials.start.values)
    seconds = float(trials.stop[0] - starts[0])
    bins = int(np.clip(round(seconds / BIN_SECONDS), FEWEST_BINS, MOST_BINS))
    sources = [f"trace {number}" for number in range(1, MOST_TRACES + 1)]
    kinds = [*(f"mean {number}" for number in range(1, bins + 1)), "log variance"]
    traces = _traces(names)
    if why := _obstacle(recording, names, traces):
        return unsupported(trials, sources, kinds, why)
    slow = band_pass.apply(recording.assign_attrs(cut_trials=0), LOW, HIGH, order=2)
    means = np.zeros((len(starts), len(names), bins))
    for rows, piece in pieces(slow, trials, starts, seconds):
        edges = np.arange(bins) * piece.shape[2] // bins
        sizes = np.diff(edges, append=piece.shape[2]).clip(min=1)
        means[rows] = np.add.reduceat(np.nan_to_num(piece), edges, axis=2) / sizes
    values = np.zeros((len(starts), MOST_TRACES, bins + 1))
    values[:, : len(traces), :bins] = traces @ means
    values[:, : len(traces), bins] = np.log(values[:, : len(traces), :bins].var(axis=2) + TINY)
    near, far = (_class_difference(each, trials.label.values) for each in (traces @ means, means))
    is_far = np.array(list(map(_is_over_the_brain, names)))
    facts = {
        "used": [name for name, weights in zip(names, traces.T, strict=True) if weights.any()],
        "near": float(near.max()),
        "far": float(far[is_far].max()) if is_far.any() else None,
    }
    return Measured(values, sources, kinds, facts)


def _is_over_the_brain(name: str) -> bool:
    """From Fz backwards and away from the temples, where responses peak and the eyes are weak."""
    x, y, _ = positions().get(name, (1, 1, 0))
    return bool(abs(x) < 0.65 and y < 0.6 - abs(x))


def _traces(names: list[str]) -> NDArray:
    """Return weights (trace, channel): each EOG, or else left minus right, and above the eyes."""
    if eog := [row for row, name in enumerate(names) if is_eog(name)]:
        return np.eye(len(names))[eog[:MOST_TRACES]]

    def mean_of(groups: tuple[tuple[str, ...], ...]) -> NDArray:
        weights = next((w for g in groups if (w := np.isin(names, g)).any()), np.zeros(len(names)))
        return weights / max(weights.sum(), 1)

    return np.array([mean_of(LEFT) - mean_of(RIGHT), mean_of(ABOVE)])


def _obstacle(recording: xr.Dataset, names: list[str], traces: NDArray) -> str | None:
    if not traces.any():
        is_known = positions().keys() & set(names)
        return "there is no EOG, and " + (
            "no electrode beside the eyes" if is_known else "the electrodes' places are unknown"
        )
    if recording.rate <= 2 * HIGH or is_filtered_out(recording, 1, HIGH - 1):
        return "the slow signal that they cause was filtered out"
    return None


def _class_difference(means: NDArray, label: NDArray) -> NDArray:
    """Return, in µV, how much the classes differ on each channel, beyond chance.

    It counts their mean waveforms and, for blinks at no fixed time, their spread.
    """
    groups = [means[label == k] for k in np.unique(label) if np.sum(label == k) > 1]
    if len(groups) < 2:
        return np.zeros(means.shape[1])
    sizes = []
    for each in (groups, [np.std(g - g.mean(axis=0), axis=2, keepdims=True) for g in groups]):
        centres = np.array([group.mean(axis=0) for group in each])
        errors = np.array([group.var(axis=0, ddof=1) / len(group) for group in each])
        gaps = np.ptp(centres, axis=0)
        # Chance is taken off, since random blinks leave the most of it beside the eyes.
        sizes.append((gaps**2 - CLEAR**2 * errors.max(axis=0)).clip(min=0).max(axis=1) ** 0.5)
    return np.maximum(*sizes)

"""Cutting a trial around each event."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from belbench.data.continuous import runs, sample_at
from belbench.data.trials import AT_EDGE, HAS_GAP, SECONDS, drop_trials, trial_table
from belbench.errors import BelbenchError


def cut(recording: xr.Dataset, times: NDArray, interpolate: bool) -> xr.Dataset:
    """Read the signal at `times` after each event. Trials that are not whole are dropped."""
    onsets = recording.event_onset.values
    first = (onsets + times[0] - recording.attrs.get("first_time", 0)) * recording.rate
    # Halves always round up, so that all trials shift the same way.
    first = first if interpolate else np.floor(first + 0.5 + 1e-6)
    positions = first[:, None] + (times - times[0]) * recording.rate
    lengths = recording.run_length.values[recording.event_run.values - 1]
    is_inside = (positions[:, 0] >= -0.5) & (positions[:, -1] < lengths - 0.5)

    signal = np.zeros((len(onsets), recording.sizes["channel"], len(times)), dtype=np.float32)
    event_runs = recording.event_run.values
    for number, run in enumerate(runs(recording), 1):
        chosen = is_inside & (event_runs == number)
        signal[chosen] = sample_at(run, positions[chosen]).swapaxes(0, 1)
    span = (times[0], times[-1] + 1 / recording.rate)
    trials = (
        trial_table(recording, np.arange(len(onsets)), onsets, span)
        .assign(signal=(("epoch", "channel", "time"), signal, recording.signal.attrs))
        .assign_coords(channel=recording.channel, time=("time", times, SECONDS))
    )
    return drop_trials(trials, {AT_EDGE: ~is_inside, HAS_GAP: np.isnan(signal.sum(axis=(1, 2)))})


def apply(
    recording: xr.Dataset, start: float = 0.0, stop: float | None = None, interpolate: bool = False
) -> xr.Dataset:
    """Cut from `start` to `stop` s (None: as long as the events last).

    An epoch begins on the nearest sample or, with `interpolate`, at the exact time.
    """
    is_short = np.zeros(recording.sizes["event"], dtype=bool)
    if stop is None:
        # The shortest event sets the length, but not one that was cut off.
        durations = recording.event_duration.values
        is_short = durations < np.median(durations) / 2
        stop = float(durations[~is_short].min())
    count = round((stop - start) * recording.rate)
    longest = int(recording.run_length.max())
    if not 2 <= count <= longest:
        raise BelbenchError(
            f"An epoch from {start:g} to {stop:g} s has {count} samples; it needs at least 2, and "
            f"the longest run has {longest}. Set the epoch step's `start` and `stop`, in seconds."
        )
    epochs = cut(recording, start + np.arange(count) / recording.rate, interpolate)
    reasons = {"lasts under half the usual time": is_short[epochs.epoch.values]}
    return drop_trials(epochs, reasons).assign_attrs(epoch_stop=stop)

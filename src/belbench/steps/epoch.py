"""Cutting a trial around each event."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from belbench.data.continuous import runs, sample_at
from belbench.data.notes import warning
from belbench.data.trials import (
    AT_EDGE,
    HAS_GAP,
    NO_LABEL,
    ONE_STRETCH,
    SECONDS,
    drop_trials,
    marked_bad,
    trial_table,
)
from belbench.errors import BelbenchError
from belbench.steps._giveaways import with_giveaways_named

_REACHES = "reaches into another class's event"
_NO_DURATIONS = "Events without a duration are tiled up to the next marker, or the run's end."
_TOLERATED_REACH = 0.05  # of a trial's length


def _without_reaching(trials: xr.Dataset, recording: xr.Dataset, overlap: str) -> xr.Dataset:
    """Count the trials that run on into a lasting event of another class; `drop` or `keep`."""
    if "event_limit" not in recording.coords:
        return trials
    start, stop = trials.start.values, trials.stop.values
    limits = recording.event_limit.values[trials.epoch.values]
    reaches = stop - limits > _TOLERATED_REACH * (stop - start)
    if not reaches.any():
        return trials
    fate = "are left out" if overlap == "drop" else "are kept, as `overlap` asks"
    note = warning(f"Trials that reach into another class's event {fate}: {reaches.sum()}.")
    trials = trials.assign_attrs(notes=[*trials.attrs.get("notes", []), note])
    return drop_trials(trials, {_REACHES: reaches}) if overlap == "drop" else trials


def _tiled(recording: xr.Dataset, start: float, length: float) -> xr.Dataset:
    """Repeat each event every `length` s. The repeats keep its block, and so stay together."""
    onsets, durations = recording.event_onset.values, recording.event_duration.values
    ends = recording.run_length.values[recording.event_run.values - 1] / recording.rate
    ends = np.minimum(ends, recording.coords.get("event_next", np.inf))
    notes = [warning(_NO_DURATIONS)] * bool(np.any(durations == 0))
    durations = np.where(durations > 0, durations, ends - onsets)
    counts = ((durations - start + 0.5 / recording.rate) // length).astype(int).clip(min=1)
    events = np.repeat(np.arange(len(onsets)), counts)
    rank = np.arange(len(events)) - np.repeat(np.cumsum(counts) - counts, counts)
    label, block = recording.event_label.values[events], recording.event_block.values[events]
    for value in set(label.tolist()) - {NO_LABEL}:
        if len(set(block[label == value])) == 1:  # there is no other block to test on
            block[label == value] = block.max() + 1 + np.arange(np.sum(label == value))
            is_said = any(ONE_STRETCH in note for note in recording.notes + notes)
            notes += [warning(ONE_STRETCH)] * (not is_said)
    tiles = recording.isel(event=events)
    return tiles.assign_coords(
        event_onset=tiles.event_onset + rank * length, event_block=("event", block)
    ).assign_attrs(notes=recording.notes + notes, whole_blocks=1)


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
    reasons = {AT_EDGE: ~is_inside, HAS_GAP: np.isnan(signal.sum(axis=(1, 2)))}
    return drop_trials(trials, reasons | marked_bad(trials))


def apply(
    recording: xr.Dataset,
    start: float = 0.0,
    stop: float | None = None,
    interpolate: bool = False,
    overlap: str = "drop",
    tile: bool = False,
) -> xr.Dataset:
    """Cut from `start` to `stop` s (None: as long as the events last).

    An epoch begins on the nearest sample or, with `interpolate`, at the exact time. With `tile`,
    more epochs follow it without a gap, for as long as its event lasts.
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
    if tile:
        recording = _tiled(recording, start, count / recording.rate)
        is_short = np.zeros(recording.sizes["event"], dtype=bool)
    epochs = cut(recording, start + np.arange(count) / recording.rate, interpolate)
    epochs = drop_trials(epochs, {"lasts under half the usual time": is_short[epochs.epoch.values]})
    epochs = _without_reaching(epochs, recording, overlap)
    return with_giveaways_named(epochs).assign_attrs(epoch_stop=stop)

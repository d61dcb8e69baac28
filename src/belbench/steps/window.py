"""Sliding windows, kept as positions in the signal rather than as copies of it."""

import numpy as np
import xarray as xr

from belbench.data.trials import HAS_GAP, drop_trials, marked_bad, trial_table
from belbench.steps._giveaways import with_giveaways_named


def apply(recording: xr.Dataset, samples: int = 100, step: int = 1) -> xr.Dataset:
    """List every window that lies wholly inside one event, by its `first_sample` in `signal`."""
    rate, lengths = recording.rate, recording.run_length.values
    onsets, run = recording.event_onset.values, recording.event_run.values - 1
    begins = np.rint(onsets * rate).astype(int).clip(0)
    ends = np.rint((onsets + recording.event_duration.values) * rate).astype(int)
    # An event ends at the next one's start at the latest, so no window holds two labels.
    next_begins = np.where(np.diff(run, append=-1) == 0, np.roll(begins, -1), lengths[run])
    ends = np.minimum.reduce([ends, next_begins, lengths[run]])
    counts = ((ends - begins - samples) // step + 1).clip(0)

    events = np.repeat(np.arange(len(onsets)), counts)
    rank = np.arange(len(events)) - np.repeat(np.cumsum(counts) - counts, counts)
    in_run = begins[events] + step * rank
    first = in_run + (np.cumsum(lengths) - lengths)[run[events]]
    gaps_before = np.append(0, np.cumsum(np.isnan(recording.signal.values).any(axis=0)))

    windows = trial_table(recording, events, in_run / rate, (0, samples / rate))
    windows = windows.assign_coords(first_sample=("epoch", first), block=("epoch", events + 1))
    reasons = {HAS_GAP: gaps_before[first + samples] > gaps_before[first]}
    windows = drop_trials(windows, reasons | marked_bad(windows)).assign(signal=recording.signal)
    return with_giveaways_named(windows.assign_attrs(window_samples=samples))

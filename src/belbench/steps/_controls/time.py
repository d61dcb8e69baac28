"""Drift and order: the signal before each event, or else the trial's place in the recording."""

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from belbench.steps._controls.common import Measured, pieces, spectrum, unsupported

LONGEST, SHORTEST, GUARD = 2.0, 0.4, 0.1  # seconds before the event
SHORTEST_TASK = 2.0  # seconds; shorter cut trials may be flashes that follow closely
BAND = (4, 30)  # Hz
KNOTS = {"in the recording": 40, "in its run": 12}


def measure(recording: xr.Dataset, trials: xr.Dataset) -> Measured:
    """People differ in which of the two they allow, so all get the features of both."""
    names = recording.channel.values.tolist()
    sources = [*names, *(f"place {n}" for n in range(1, sum(KNOTS.values()) // 2 + 1))]
    kinds, values = ["first", "second"], np.zeros((trials.sizes["epoch"], len(sources), 2))
    if (seconds := _free_seconds(recording, trials)) >= SHORTEST:
        starts = trials.onset.values - GUARD - seconds
        # Cut from the raw signal, as a filter would carry the response back in time.
        for rows, piece in pieces(recording, trials, starts, seconds):
            hertz, power = spectrum(piece, recording.rate)
            values[rows, : len(names), 0] = np.nan_to_num(piece).mean(axis=2)
            in_band = power[..., (hertz >= BAND[0]) & (hertz <= BAND[1])]
            values[rows, : len(names), 1] = np.log(in_band.mean(axis=2))
        return Measured(values, sources, kinds, {"used": names, "before": round(seconds, 2)})
    if recording.attrs.get("cut_trials") and _is_sorted(trials):
        why = "the trials came cut and grouped by class, so their order may not be that in time"
        return unsupported(trials, sources, kinds, why)
    values[:, len(names) :] = _places(recording, trials).reshape(len(values), -1, 2)
    return Measured(values, sources, kinds, {"used": []})


def _free_seconds(recording: xr.Dataset, trials: xr.Dataset) -> float:
    """How long before an event nearly no trial, and no other class's task, is going on."""
    onsets, label, run = trials.onset.values, trials.label.values, trials.run.values
    length = float(trials.stop[0] - trials.onset[0])
    is_alternating = np.mean(label[1:] == label[:-1]) < 0.25 * np.sum(_shares(label) ** 2)
    is_flash = recording.attrs.get("cut_trials") and length < SHORTEST_TASK
    if is_alternating or is_flash or "window_samples" in trials.attrs:
        return 0.0
    starts = recording.event_onset.values
    ends = starts + np.maximum(recording.event_duration.values, length)
    free = np.zeros(len(onsets))
    for number in np.unique(run):
        own, rows = recording.event_run.values == number, run == number
        earlier = np.searchsorted(starts[own], onsets[rows] - 1e-6)
        free[rows] = onsets[rows] - np.append(0, np.maximum.accumulate(ends[own]))[earlier]
    return float(min(LONGEST, np.percentile(free, 10) - GUARD))


def _shares(label: NDArray) -> NDArray:
    return np.bincount(label) / len(label)


def _is_sorted(trials: xr.Dataset) -> bool:
    files = trials["file" if "file" in trials.coords else "run"].values
    by_file = pd.Series(trials.label.values).groupby(files)
    return bool(by_file.agg(lambda own: (own.diff() != 0).sum() == own.nunique()).any())


def _places(recording: xr.Dataset, trials: xr.Dataset) -> NDArray:
    """Smooth steps along time, from which a linear model can make any slow course."""
    lengths, run = recording.run_length.values / recording.rate, trials.run.values - 1
    files = recording.coords.get("run_file", np.arange(len(lengths)))
    files = pd.Series(lengths).groupby(np.asarray(files))
    seconds = trials.start.values
    places = (
        ((lengths.cumsum() - lengths)[run] + seconds) / lengths.sum(),
        ((files.cumsum().to_numpy() - lengths)[run] + seconds) / files.transform("sum").values[run],
    )
    return np.hstack(
        [
            np.tanh((place[:, None] - (np.arange(count) + 0.5) / count) * count)
            for place, count in zip(places, KNOTS.values(), strict=True)
        ]
    )

"""Recordings in xarray: a subject's runs lie end to end along `sample`, and are never mixed."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import xarray as xr
from numpy.typing import NDArray


def run_slices(recording: xr.Dataset) -> list[slice]:
    return [slice(*ends) for ends in pairwise([0, *np.cumsum(recording.run_length.values)])]


def runs(recording: xr.Dataset, name: str = "signal") -> Iterator[NDArray]:
    """Yield each run's part of a variable. From an open file, runs are read one at a time."""
    variable = recording.variables[name]
    return (variable[..., run].values for run in run_slices(recording))


def with_runs(recording: xr.Dataset, signals: list[NDArray], rate: float) -> xr.Dataset:
    """Return the recording with new signals, whose lengths may differ from the old."""
    joined = np.concatenate(signals, axis=-1, dtype=np.float32)
    return (
        recording.drop_dims("sample")
        .assign(signal=(("channel", "sample"), joined, recording.signal.attrs))
        .assign_coords(run_length=("run", [signal.shape[-1] for signal in signals]))
        .assign_attrs(rate=float(rate))
    )


def finite_stretches(signal: NDArray) -> Iterator[slice]:
    """Yield the stretches of (channels, samples) in which no channel is missing."""
    edges = np.flatnonzero(np.diff(np.isfinite(signal).all(axis=0), prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        yield slice(start, stop)


def map_stretches(
    recording: xr.Dataset, function: Callable[[NDArray], NDArray], dtype: type = np.float64
) -> xr.Dataset:
    """Apply a function to each unbroken stretch of each run, so that gaps never spread."""
    result = np.empty(recording.signal.shape, dtype=np.float32)
    for run, source in zip(run_slices(recording), runs(recording), strict=True):
        stretches = list(finite_stretches(source))
        if stretches != [slice(0, source.shape[1])]:
            result[:, run] = np.nan
        for stretch in stretches:
            result[:, run][:, stretch] = function(
                source[:, stretch].astype(dtype, copy=dtype is np.float64)
            )
    return recording.drop_dims("sample").assign(signal=recording.signal.copy(data=result))


def sample_at(signal: NDArray, positions: NDArray) -> NDArray:
    """Read (channels, samples) at fractional positions by cubic splines; whole ones are picked."""
    nearest = np.rint(positions).astype(int).clip(0, signal.shape[1] - 1)
    if np.allclose(positions, nearest, rtol=0, atol=1e-6):
        return signal[:, nearest]
    from scipy.ndimage import map_coordinates

    values = np.full((len(signal), *positions.shape), np.nan, dtype=np.float32)
    for stretch in finite_stretches(signal):
        inside = (nearest >= stretch.start) & (nearest < stretch.stop)
        for channel, row in enumerate(signal[:, stretch]):
            coordinates = [positions[inside] - stretch.start]
            values[channel, inside] = map_coordinates(row, coordinates, order=3, mode="nearest")
    return values

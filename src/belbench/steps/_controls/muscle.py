"""Jaw, neck and face: each channel's power above 40 Hz."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from belbench.data.flickers import flickers_of
from belbench.steps._controls.common import (
    Measured,
    is_eog,
    is_filtered_out,
    pieces,
    spectrum,
    unsupported,
)

LOW, HIGH, MAINS, CLEARANCE = 41.0, 95.0, (50.0, 60.0), 2.5  # Hz
HARMONICS = np.arange(1, 6)  # of a flicker, which are the brain's
FEWEST_AVERAGED = 4  # channels, for their mean to replace a reference that has its own noise
OF_THE_RATE = 0.47  # above it, an amplifier's own filter leaves little


def measure(recording: xr.Dataset, trials: xr.Dataset) -> Measured:
    rate, seconds = recording.rate, float(trials.stop[0] - trials.start[0])
    rows = [row for row, name in enumerate(recording.channel.values) if not is_eog(name)]
    sources, kinds = recording.channel.values[rows].tolist(), ["log power"]
    hertz = np.fft.rfftfreq(max(2, round(seconds * rate)), 1 / rate)
    band = _band(hertz, rate, seconds)
    if band.sum() < 2:
        why = f"{rate:g} Hz is too low a rate" if rate < 128 else "the trials are too short"
        return unsupported(trials, sources, kinds, f"{why} to measure above 40 Hz")
    for line in np.outer(
        list(flickers_of(trials.attrs.get("classes", ())).values()), HARMONICS
    ).flat:
        band &= abs(hertz - line) >= 1.5 / seconds
    if band.sum() < 2:
        return unsupported(trials, sources, kinds, "the flickers' harmonics fill the band")
    if is_filtered_out(recording, LOW, min(HIGH, OF_THE_RATE * rate)):
        return unsupported(trials, sources, kinds, "the signal above 40 Hz was filtered out")
    values = np.zeros((trials.sizes["epoch"], len(rows), 1))
    for own, piece in pieces(recording, trials, trials.start.values, seconds):
        eeg = piece[:, rows]
        eeg = eeg - eeg.mean(axis=1, keepdims=True) if len(rows) >= FEWEST_AVERAGED else eeg
        # The mean of logarithms follows broad noise, and hardly a single line.
        values[own, :, 0] = np.log(spectrum(eeg, rate)[1][..., band]).mean(axis=2)
    return Measured(values, sources, kinds, {"used": sources})


def _band(hertz: NDArray, rate: float, seconds: float) -> NDArray:
    hums = np.array([abs(mains - rate * round(mains / rate)) for mains in MAINS])  # as aliased
    is_clear = np.abs(hertz[:, None] - hums).min(axis=1) >= max(CLEARANCE, 2 / seconds)
    return is_clear & (hertz >= LOW) & (hertz <= min(HIGH, OF_THE_RATE * rate))

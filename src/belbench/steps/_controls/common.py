"""What the controls share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.fft import rfft, rfftfreq
from scipy.signal.windows import tukey

from belbench.data.continuous import runs

VALUES_AT_ONCE = 2_000_000
TINY = 1e-12  # keeps a flat channel's logarithm finite


@dataclass
class Measured:
    values: NDArray  # (trial, source, kind)
    sources: list[str]
    kinds: list[str]
    facts: dict[str, Any]


def unsupported(trials: xr.Dataset, sources: list[str], kinds: list[str], why: str) -> Measured:
    """Zeros, under the names that other people's features have."""
    zeros = np.zeros((trials.sizes["epoch"], len(sources), len(kinds)))
    return Measured(zeros, sources, kinds, {"unsupported": why})


def is_eog(name: str) -> bool:
    return "eog" in name.lower()


def pieces(
    recording: xr.Dataset, trials: xr.Dataset, starts: NDArray, seconds: float
) -> Iterator[tuple[NDArray, NDArray]]:
    """Yield some trials' positions, and their signal from `starts` as (trial, channel, sample)."""
    count = max(2, round(seconds * recording.rate))
    for number, signal in enumerate(runs(recording), 1):
        own = np.flatnonzero(trials.run.values == number)
        for rows in np.array_split(own, len(own) * len(signal) * count // VALUES_AT_ONCE + 1):
            firsts = np.rint(starts[rows] * recording.rate).astype(int)
            samples = (firsts[:, None] + np.arange(count)).clip(0, signal.shape[1] - 1)
            if len(rows):
                yield rows, signal.take(samples, axis=1).swapaxes(0, 1)


def spectrum(piece: NDArray, rate: float) -> tuple[NDArray, NDArray]:
    """Return frequencies, and the power of the steps between samples, where drift cannot leak."""
    steps = np.nan_to_num(np.diff(piece))
    steps *= tukey(steps.shape[-1], 0.5).astype(steps.dtype)
    return rfftfreq(piece.shape[-1], 1 / rate), np.abs(rfft(steps, piece.shape[-1])) ** 2 + TINY


def is_filtered_out(recording: xr.Dataset, low: float, high: float) -> bool:
    """Say whether a band has far less than EEG would have there, given its beta band."""
    longest = int(recording.run_length.values.argmax())
    first, length = (
        recording.run_length.values[:longest].sum(),
        recording.run_length[longest].item(),
    )
    size = min(length, round(4 * recording.rate))
    starts = first + np.linspace(0, length - size, 6).astype(int)
    piece = np.array([recording.signal[:, start : start + size].values for start in starts])
    hertz, power = spectrum(piece, recording.rate)
    # The steps' power times 1/f is about level for EEG.
    level = np.median(power, axis=(0, 1)) / hertz.clip(min=0.1)
    band, beta = (level[(hertz >= a) & (hertz <= b)] for a, b in ((low, high), (13, 25)))
    return bool(len(band) and len(beta) and np.median(band) < 0.002 * np.median(beta))

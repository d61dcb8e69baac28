"""The ingredients of plausible EEG, in microvolts."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.fft import irfft, next_fast_len, rfftfreq

from belbench.data.electrodes import positions

LINE_HZ = 50
BLINKS_PER_SECOND = 0.1


def scalp_pattern(channels: Sequence[str], centre: str, width: float) -> NDArray:
    """Return (channels, 1) weights that fall off from one electrode; 0 for those off the scalp."""
    known = positions()
    distances = [
        np.linalg.norm(known[c] - known[centre]) if c in known else np.inf for c in channels
    ]
    return np.exp(-0.5 * (np.array(distances)[:, None] / width) ** 2)


def _noise(random: Generator, count: int, length: int, rate: float, peak: float | None) -> NDArray:
    size = next_fast_len(length, real=True)
    hertz = rfftfreq(size, 1 / rate)
    shape = np.exp(-0.5 * ((hertz - peak) / 0.7) ** 2) if peak else 1 / np.sqrt(hertz.clip(0.5))
    spectrum = random.normal(size=(count, len(hertz), 2)) @ [1, 1j]
    noise = irfft(spectrum * shape, size)[:, :length]
    return noise / noise.std()


def pink_noise(random: Generator, count: int, length: int, rate: float) -> NDArray:
    """Return (count, length) noise of unit variance whose power falls as 1/f."""
    return _noise(random, count, length, rate, None)


def rhythm(random: Generator, length: int, rate: float, hertz: float) -> NDArray:
    """Return an oscillation of unit variance that waxes and wanes."""
    return _noise(random, 1, length, rate, hertz)[0]


def bumps(length: int, rate: float, times: NDArray, width: float) -> NDArray:
    """Return a Gaussian bump of height 1 and deviation `width` s at each of the times."""
    seconds, signal = np.arange(length) / rate, np.zeros(length)
    for time in times:
        near = slice(*np.searchsorted(seconds, [time - 4 * width, time + 4 * width]))
        signal[near] += np.exp(-0.5 * ((seconds[near] - time) / width) ** 2)
    return signal


def background(random: Generator, channels: Sequence[str], length: int, rate: float) -> NDArray:
    """Return spatially correlated 1/f noise with occipital alpha, blinks and line noise."""
    sources = ["Fz", "Cz", "Pz", "Oz", "T7", "T8"]
    mixing = np.hstack([scalp_pattern(channels, source, 0.7) for source in sources])
    signal = 6 * mixing @ pink_noise(random, len(sources), length, rate)
    signal += 5 * pink_noise(random, len(channels), length, rate)
    signal += 5 * scalp_pattern(channels, "Oz", 0.6) * rhythm(random, length, rate, 10)
    blinks = random.uniform(0, length / rate, random.poisson(BLINKS_PER_SECOND * length / rate))
    signal += 90 * scalp_pattern(channels, "Fpz", 0.45) * bumps(length, rate, blinks, 0.07)
    hum = np.sin(2 * np.pi * LINE_HZ * np.arange(length) / rate)
    return signal + random.uniform(1, 3, (len(channels), 1)) * hum

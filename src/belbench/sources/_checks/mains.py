"""Mains hum is at 50 or 60 Hz. Anywhere else, it gives away a wrong sampling rate."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from belbench.sources._decisions.clock import COMMON_RATES

MAINS = (50.0, 60.0)
WINDOWS, CHANNELS, LONGEST, SHORTEST = 8, 8, 4.0, 1.0  # the last two in seconds
DIP, FAINT, STRONG = 0.1, 2.0, 8.0  # times the power of the neighbouring frequencies
SEARCHED, ALWAYS_SUSPECT = (19.0, 130.0), (40.0, 70.0)  # Hz


def doubt(signals: Sequence[NDArray], rate: float) -> str | None:
    if (windows := _windows(signals, rate)) is None:
        return None
    hertz, height = _lines(windows, rate)
    slack = 0.3 + 0.25 * rate / windows.shape[-1]
    usual = [abs(mains - rate * round(mains / rate)) for mains in MAINS]  # perhaps aliased
    if any(np.any(height[abs(hertz - mains) <= slack] > FAINT) for mains in usual):
        return None
    is_searched = (hertz > SEARCHED[0]) & (hertz < min(SEARCHED[1], rate / 2 - 1))
    for mains in MAINS:  # a notch filter leaves the harmonic, and a dip
        if np.any(height[abs(hertz - mains) <= slack] < DIP):
            is_searched &= abs(hertz - 2 * mains) > 2
    if not np.any(height[is_searched] > STRONG):
        return None
    peak = hertz[is_searched][height[is_searched].argmax()]
    rates = np.array([rate * mains / peak for mains in MAINS])
    nearest = COMMON_RATES[np.abs(COMMON_RATES - rates[:, None]).argmin(axis=1)]
    is_common = np.abs(nearest / rates - 1) < slack / 3 / peak
    if not (is_common.any() or ALWAYS_SUSPECT[0] < peak < ALWAYS_SUSPECT[1]):
        return None
    likely = nearest[is_common] if is_common.any() else rates.round()
    return (
        f"There is a steady hum at {peak:.1f} Hz, and none at 50 or 60 Hz. Unless a stimulus or a "
        f"device causes it, it is the mains, and the rate is not {rate:g} Hz but "
        f"{' or '.join(f'{each:g}' for each in likely)} Hz. Then set `rate` and `overrule_rate`."
    )


def _windows(signals: Sequence[NDArray], rate: float) -> NDArray | None:
    """Return a few of (window, channel, sample), from one run or from several trials."""
    signals = signals[:: -(-len(signals) // WINDOWS)]
    each = -(-WINDOWS // len(signals))
    length = min(round(LONGEST * rate), *(signal.shape[1] // each for signal in signals))
    if length < SHORTEST * rate:
        return None
    step = -(-len(signals[0]) // CHANNELS)
    windows = np.array(
        [
            signal[::step, start : start + length]
            for signal in signals
            for start in np.linspace(0, signal.shape[1] - length, each).astype(int)
        ],
        dtype=float,
    )
    windows = windows[np.isfinite(windows).all(axis=(1, 2))]
    return windows if len(windows) >= WINDOWS / 2 else None


def _lines(windows: NDArray, rate: float) -> tuple[NDArray, NDArray]:
    """Return how far each frequency stands out in most windows of most channels."""
    length = windows.shape[-1] - 1
    spectra = np.fft.rfft(np.diff(windows) * np.hanning(length), 2 * length)
    power = np.sort(np.abs(spectra) ** 2, axis=0)
    steady, usual = power[len(power) // 4], power[len(power) // 2]
    hertz = np.fft.rfftfreq(2 * length, 1 / rate)
    kept, reach = hertz <= SEARCHED[1] + 6, round(6 / hertz[1])
    padded = np.pad(usual[:, kept], ((0, 0), (reach, reach)), mode="reflect")
    around = np.median(sliding_window_view(padded, 2 * reach + 1, axis=1)[..., ::4], axis=-1)
    return hertz[kept], np.median(steady[:, kept] / (around + 1e-12), axis=0)

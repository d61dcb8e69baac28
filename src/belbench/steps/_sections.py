"""A compiled forward-and-backward filter that steps all channels together."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

BLOCK = 256  # samples that are turned from rows into columns at a time, to stay in the cache


@njit(cache=True)
def _run(sections: NDArray, start: NDArray, x: NDArray, backward: bool) -> None:
    """Filter (samples, channels) in place, from the steady state `start` times the first sample."""
    edge = x[-1 if backward else 0]
    first, second = np.outer(start[:, 0], edge), np.outer(start[:, 1], edge)
    for sample in range(len(x)):
        row = x[len(x) - 1 - sample if backward else sample]
        for s in range(len(sections)):
            b0, b1, b2, a1, a2 = (
                sections[s, 0],
                sections[s, 1],
                sections[s, 2],
                sections[s, 4],
                sections[s, 5],
            )
            z1, z2 = first[s], second[s]
            for channel in range(len(row)):
                given = row[channel]
                row[channel] = y = b0 * given + z1[channel]
                z1[channel] = b1 * given - a1 * y + z2[channel]
                z2[channel] = b2 * given - a2 * y


@njit(cache=True)
def forward_and_backward(
    sections: NDArray, start: NDArray, signal: NDArray, padding: int
) -> NDArray:
    """As scipy's `sosfiltfilt` on (channels, samples), with `start` from its `sosfilt_zi`."""
    channels, length = signal.shape
    x = np.empty((length + 2 * padding, channels))
    for begin in range(0, length, BLOCK):
        for channel in range(channels):
            for sample in range(begin, min(begin + BLOCK, length)):
                x[padding + sample, channel] = signal[channel, sample]
    last = padding + length - 1
    for distance in range(1, padding + 1):
        x[padding - distance] = 2 * x[padding] - x[padding + distance]
        x[last + distance] = 2 * x[last] - x[last - distance]
    _run(sections, start, x, False)
    _run(sections, start, x, True)
    result = np.empty((channels, length), dtype=np.float32)
    for begin in range(0, length, BLOCK):
        for channel in range(channels):
            for sample in range(begin, min(begin + BLOCK, length)):
                result[channel, sample] = x[padding + sample, channel]
    return result

"""Trigger lines do not all switch at once, so a trigger may pass through other values."""

import numpy as np
from numpy.typing import NDArray

SETTLING_SECONDS = 0.001


def settle(
    starts: NDArray, ends: NDArray, markers: NDArray, rate: float
) -> tuple[NDArray, NDArray[np.bool_]]:
    """Return where each stretch's trigger begins, and which stretches are only steps."""
    lengths, brief = ends - starts + 1, max(1, round(SETTLING_SECONDS * rate))
    starts, is_step = starts.copy(), np.zeros(len(starts), dtype=bool)
    is_held = (lengths > brief) & ~np.isin(markers, ("", "0"))
    if not is_held.any():
        return starts, is_step
    for i in np.flatnonzero(lengths[:-1] <= brief)[::-1]:
        texts = [markers[i - 1] if i else "", markers[i], markers[i + 1]]
        if not all((text or "0").isdecimal() for text in texts):
            continue
        before, value, after = (int(text or 0) for text in texts)
        has_their_bits = value & (before | after) == value
        if value and is_held[i + 1] and (has_their_bits or before < value < after):
            is_step[i] = is_held[i] = True
            starts[i + 1 : i + 2 + np.argmin(is_step[i + 1 :])] = starts[i]
        elif value and i and is_held[i - 1] and not after and has_their_bits:
            is_step[i] = True
    return starts, is_step

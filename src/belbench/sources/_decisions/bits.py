"""Bits of a trigger that are no part of its markers. `codes` are those of its stretches."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.notes import warning

LONGEST_PULSE = 1.0  # seconds; a value that is held longer is a state
GDF_TRIAL = 768  # whose bits GDF's cues share
LOWEST_BUTTON, SECOND_BYTE = 4, 256


def without_idle_bits(name: str, codes: NDArray, seconds: NDArray, notes: list[str]) -> NDArray:
    """Inputs that nothing is connected to stay high throughout."""
    steady = codes[1:] if len(codes) > 3 and not codes[0] else codes  # a port may start at 0
    common = int(np.bitwise_and.reduce(steady)) & -SECOND_BYTE if len(steady) > 2 else 0
    if common in (0, GDF_TRIAL):
        return codes
    rests = codes % SECOND_BYTE == _usual(codes % SECOND_BYTE)
    is_pulsed = not rests.all() and np.median(seconds[~rests]) < LONGEST_PULSE
    is_high_byte = common in codes and abs(common) >= 16 * SECOND_BYTE
    if rests.mean() < 0.3 or not (is_pulsed or is_high_byte):
        return codes
    notes.append(f"The bits {common} of {name} are always set, and are taken off its markers.")
    return codes & ~common


def without_buttons(
    name: str, codes: NDArray, seconds: NDArray, is_held: NDArray, notes: list[str]
) -> NDArray:
    """A response button has a bit of its own, and switches it whatever the stimulus is doing."""
    extra = _high_buttons(codes, is_held) | _low_buttons(codes, seconds)
    if not extra:
        return codes
    own, buttons = codes & ~extra, codes & extra
    idle = _usual(own) if own[1:-1].all() or _usual(own[own > 0]) == SECOND_BYTE - 1 else 0
    pressed = buttons ^ pd.Series(seconds).groupby(buttons).sum().idxmax()
    is_alone = np.isin(own, (0, idle))
    follows_rest = np.append(True, (is_alone & (pressed == 0))[:-1])
    note = (
        f"In {name}, the bits {extra} switch on their own, as a response button's do, and are no "
        "part of the markers. `trigger_mask` says which bits are."
    )
    # Then they may as well be part of a code.
    is_doubtful = extra % SECOND_BYTE or np.any(follows_rest & ~is_alone & (pressed > 0))
    notes.append(warning(note) if is_doubtful else note)
    return np.where(is_alone, np.where(follows_rest & (pressed > 0), pressed, idle), own)


def _usual(codes: NDArray) -> int:
    return int(pd.Series(codes).mode().min()) if len(codes) else 0


def _high_buttons(codes: NDArray, is_held: NDArray) -> int:
    """Return the high bits that switch during a pulse, or stay set around one."""
    low, high = codes % SECOND_BYTE, codes & -SECOND_BYTE
    is_no_step = np.where(high[1:] > high[:-1], is_held[:-1], is_held[1:])
    during = (high[1:] ^ high[:-1])[(low[1:] == low[:-1]) & (low[1:] > 0) & is_no_step]
    is_around = (codes[:-2] == high[1:-1]) & (codes[2:] == high[1:-1]) & (low[1:-1] > 0)
    around = high[1:-1][is_around & (high[1:-1] != GDF_TRIAL)] if 0 in codes else high[:0]
    return int(np.bitwise_or.reduce(np.append(during, around).clip(min=0)))


def _low_buttons(codes: NDArray, seconds: NDArray) -> int:
    """Return the single bits that come and go within one brief pulse."""
    before, first, both, after = (np.pad(codes, (1, 2))[i : i + len(codes)] for i in range(4))
    added, lengths = first ^ both, np.convolve(seconds, np.ones(3))[2:]
    is_one_bit = (added & (added - 1) == 0) & (added > first) & (added >= LOWEST_BUTTON)
    is_inside = (before == 0) & (first > 0) & (after == first) & (lengths < LONGEST_PULSE)
    return int(np.bitwise_or.reduce(added[is_one_bit & is_inside]))

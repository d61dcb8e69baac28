"""Where electrodes lie on the scalp."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from belbench.data.channels import standard_name


@cache
def positions() -> dict[str, NDArray]:
    """Return the 10-05 positions on a unit sphere: x to the right, y to the nose, z up."""
    import mne

    montage = mne.channels.make_standard_montage("spherical_1005", head_size=1.0)
    return montage.get_positions()["ch_pos"]


def nearest(name: str, present: Sequence[str]) -> str | None:
    """Return the channel itself, or else the nearest one; None where positions are unknown."""
    by_name = {standard_name(channel): channel for channel in present}
    if name in by_name:
        return by_name[name]
    placed = [channel for channel in by_name if channel in positions()]
    if name not in positions() or not placed:
        return None
    return by_name[min(placed, key=lambda c: np.linalg.norm(positions()[c] - positions()[name]))]


def substitute(wanted: Sequence[str], present: Sequence[str]) -> list[str]:
    """Return the wanted channels, each missing one replaced by the nearest that is still free."""
    free = [channel for channel in present if standard_name(channel) not in wanted]
    chosen = []
    for name in wanted:
        own = [channel for channel in present if standard_name(channel) == name]
        if pick := nearest(name, own or free):
            chosen.append(pick)
            free = [channel for channel in free if channel != pick]
    return chosen or list(present)

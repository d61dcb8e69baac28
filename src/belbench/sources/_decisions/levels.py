"""Triggers that were recorded as a voltage, with noise and with slopes between their levels."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from belbench.data.notes import warning

FEWEST_SAMPLES, MOST_CODES, MOST_LEVELS = 500, 64, 16


VOLTAGE = "is a voltage with"


def is_analogue(held: NDArray, length: int) -> bool:
    """`held` has the value of each stretch among `length` samples."""
    if length < FEWEST_SAMPLES or len(held) <= MOST_CODES:
        return False
    codes = np.nan_to_num(held, posinf=0, neginf=0)
    is_blurred = np.mean(codes == 0) < 0.25 and np.any(codes % 1)
    is_restless = len(held) > length / 3 and np.mean(codes == 0) < 0.45
    # A converter with coarse steps flickers by one of them, at the top of a pulse too.
    steps = np.abs(np.diff(codes.astype(float)))
    is_small = steps <= min(3.5 * steps[steps > 0].min(initial=np.inf), 0.03 * np.ptp(codes))
    at_top = is_small[np.abs(codes[1:] - np.median(codes)) > np.ptp(codes) / 4]
    flickers = len(held) > length / 25 and is_small.mean() > 0.75 and at_top.sum() > len(at_top) / 2
    return bool(flickers or is_restless or (is_blurred and len(np.unique(codes)) > MOST_CODES))


def analogue_levels(name: str, values: NDArray, is_label: bool, notes: list[str]) -> NDArray:
    """Replace each sample by its level, to two digits; a marker's counts from the idle one."""
    values = pd.Series(np.where(np.isfinite(values), values, np.nan)).ffill().bfill().to_numpy()
    steps = np.diff(values, prepend=values[0], append=values[-1])
    noise = np.median(np.abs(steps))
    for share in (1 / 30, 1 / 6):  # the second merges the overshoots of a filtered pulse
        gap = max(3 * noise, share * np.ptp(values))
        is_slope = (steps[:-1] * steps[1:] > 0) & (
            np.minimum(abs(steps[:-1]), abs(steps[1:])) > gap / 4
        )
        settled = np.sort(values[~is_slope])
        groups = np.split(settled, np.flatnonzero(np.diff(settled) > gap) + 1)
        levels = np.array([group[len(group) // 2] for group in groups])
        if not 1 < len(levels) <= MOST_LEVELS:
            continue
        nearest = np.searchsorted([group[-1] for group in groups], values)
        # A trigger begins where its slope does.
        chosen = pd.Series(np.where(is_slope, np.nan, nearest)).bfill().to_numpy().astype(int)
        idle = np.bincount(chosen).argmax()
        visits = chosen[np.flatnonzero(np.diff(chosen, prepend=-1))]
        is_clean = is_label or np.mean(visits == idle) > 0.45
        if is_clean or share > 0.1:
            heights = levels if is_label else levels - levels[idle]
            heights = np.array([float(f"{h:.2g}") * (abs(h) > gap / 2) for h in heights])
            note = f"{name} {VOLTAGE} {len(levels)} levels. A level's height is its marker."
            is_sharp = max(map(np.ptp, groups)) < np.diff(levels).min()
            notes.append(note if is_clean and is_sharp else warning(f"{note} They are not sharp."))
            return heights[chosen]
    notes.append(
        warning(f"{name} changes all the time and keeps to no levels, so it has no events.")
    )
    return np.full(len(values), np.nan)

"""What a column without a name holds, judged by its values."""

import numpy as np
from numpy.typing import NDArray

FEWEST_JUDGED = 20
FIRST_JUDGED = 2000
MOST_MARKERS = 64


def counts_up(values: NDArray) -> bool:
    """Recognise a clock or a sample counter, which may wrap around."""
    steps = np.diff(values[:FIRST_JUDGED].astype(float))
    if len(steps) < FEWEST_JUDGED:
        return False
    # A clock that is stamped by packet goes back at times, but never far.
    return bool(np.mean(steps >= 0) > 0.95 and np.mean(steps > 0) > 0.01) and not is_coded(values)


def is_coded(values: NDArray) -> bool:
    """Recognise markers or labels: a few whole numbers that seldom change."""
    first = values[:FIRST_JUDGED]
    if len(first) < FEWEST_JUDGED or np.mean(np.diff(np.nan_to_num(first)) != 0) > 0.25:
        return False
    filled = np.nan_to_num(values)
    held = np.unique(filled)
    is_seldom = np.mean(np.diff(filled) != 0) <= 0.25
    return bool(1 < len(held) <= MOST_MARKERS and is_seldom and np.all(held % 1 == 0))


def is_marker_like(values: NDArray) -> bool:
    return is_coded(values) and np.mean(np.nan_to_num(values) == 0) > 0.5


def may_be_signal(values: NDArray) -> bool:
    is_empty = not np.isfinite(values[:FIRST_JUDGED]).any() and not np.isfinite(values).any()
    return not (is_empty or counts_up(values) or is_coded(values))


def numbered(count: int) -> list[str]:
    return [f"Ch{number}" for number in range(1, count + 1)]

"""The trials inside a training part by which a network knows when to stop."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

ONE_IN = 5


def _fifths(units: NDArray, may_leave: NDArray) -> Iterator[NDArray]:
    """Each way to take every fifth unit, so that it is drawn from the whole recording."""
    names = np.unique(units[may_leave])
    for last in range(min(ONE_IN, len(names))):
        yield may_leave & np.isin(units, names[::-1][last::ONE_IN])


def held_out(
    labels: NDArray, people: ArrayLike | None, is_own: ArrayLike | None, blocks: ArrayLike | None
) -> NDArray:
    """Mark whole people; or else whole blocks; or else the last trials of each class.

    Both parts have every class. The user's own trials are too precious to leave out as a person.
    """
    everyone, count = np.ones(len(labels), bool), labels.max() + 1
    people = np.zeros(len(labels), int) if people is None else np.asarray(people)
    others = everyone if is_own is None else ~np.asarray(is_own)
    choices = list(_fifths(people, others)) if len(np.unique(people[others])) > 2 else []
    if blocks is not None:
        units = np.unique(np.c_[people, blocks], axis=0, return_inverse=True)[1]
        choices += _fifths(units, everyone)
        # Where a block has one class, a fifth of all blocks may lack one.
        by_class = (_fifths(units, labels == k) for k in range(count))
        choices.append(np.any([np.isin(units, units[next(f)]) for f in by_class], axis=0))
    last = [
        rows[-max(1, len(rows) // ONE_IN) :]
        for rows in map(np.flatnonzero, np.eye(count)[labels].T)
    ]
    choices.append(np.isin(np.arange(len(labels)), np.concatenate(last)))
    for held in choices:
        if len(np.unique(labels[held])) == len(np.unique(labels[~held])) == count:
            return held
    raise ValueError("it needs at least two training trials of each class.")

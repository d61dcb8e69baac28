"""Folds inside a training part, for choosing settings."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.model_selection import GroupKFold, StratifiedKFold


def inner_folds(
    labels: NDArray, count: int, groups: ArrayLike | None = None
) -> list[tuple[NDArray, NDArray]]:
    """Return (training, held-out) rows.

    With several people, whole people are held out. Otherwise the folds are unshuffled, so that
    neighbouring trials, which overlap, stay together.
    """
    people = 1 if groups is None else len(np.unique(groups))
    if people > 1:
        folds = list(GroupKFold(min(count, people)).split(labels, labels, groups))
        classes = len(np.unique(labels))
        if whole := [f for f in folds if all(len(np.unique(labels[r])) == classes for r in f)]:
            return whole
    count = int(np.clip(np.unique(labels, return_counts=True)[1].min(), 2, count))
    return list(StratifiedKFold(count).split(labels, labels))

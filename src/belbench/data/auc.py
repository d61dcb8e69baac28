"""The area under the ROC curve, for the metrics and for the checks on a signal."""

import numpy as np
from numpy.typing import NDArray


def auc(label: NDArray, score: NDArray) -> float:
    """The chance that a positive trial outscores a negative one, ties counting half."""
    negatives, positives = np.sort(score[label == 0]), score[label == 1]
    below = np.searchsorted(negatives, positives, "left") + np.searchsorted(
        negatives, positives, "right"
    )
    return float(below.mean() / 2 / len(negatives))

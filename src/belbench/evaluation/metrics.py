"""Metrics as plain array functions; the jackknife calls them thousands of times."""

import numpy as np
from numpy.typing import NDArray

from belbench.data.auc import auc


def measure(label: NDArray, score: NDArray, predicted: NDArray) -> dict[str, float]:
    """Every class must be present. With more than two, `score` is (trials, classes).

    `auc` is then the mean over each class against the rest, and `recall_0` and so on take the place
    of sensitivity and specificity.
    """
    is_right = predicted == label
    if score.ndim == 2:
        classes = range(score.shape[1])
        recalls = {f"recall_{k}": float(is_right[label == k].mean()) for k in classes}
        return {
            "accuracy": float(is_right.mean()),
            "balanced_accuracy": float(np.mean(list(recalls.values()))),
            "auc": float(np.mean([auc(label == k, score[:, k]) for k in classes])),
        } | recalls
    sensitivity, specificity = is_right[label == 1].mean(), is_right[label == 0].mean()
    return {
        "accuracy": float(is_right.mean()),
        "balanced_accuracy": float(sensitivity + specificity) / 2,
        "auc": auc(label, score),
        "sensitivity": float(sensitivity),
        "specificity": float(specificity),
    }


def wolpaw_bits(accuracy: float, choices: int) -> float:
    """Per selection: log2 N + P log2 P + (1 - P) log2((1 - P) / (N - 1)), or 0 up to chance."""
    if accuracy <= 1 / choices:
        return 0.0
    errors = (1 - accuracy) * np.log2((1 - accuracy) / (choices - 1)) if accuracy < 1 else 0
    return float(np.log2(choices) + accuracy * np.log2(accuracy) + errors)

"""How much more a score varies than its test trials alone suggest.

A jackknife over test trials holds the trained models fixed. But a trial that is tested in one fold
is trained on in the others, so its luck counts twice. docs/statistics.md derives the factor.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

# For a lead, of which it is not known how much was learnt by heart.
MUTUAL, ONE_WAY = 2.0, 1.5


def share_kept(test_auc: float, train_auc: float) -> float:
    """How much of the classes' separation in training holds on new trials, from 0 to 1."""
    test, train = ndtri(np.clip([test_auc, train_auc], 1e-4, 1 - 1e-4))
    return float(np.clip(test / train, 0, 1)) if train > 0 and np.isfinite(test) else 0.0


def inflation(kept: float, is_mutual: bool, trained: float = 1.0) -> float:
    """The factor on the jackknife's variance: 1 for a model that learns no noise, else about 2.

    `is_mutual` says that folds train on each other's test trials, and `trained` is the number of
    trials that are ever trained on over the number that are tested.
    """
    lost = 1 - kept
    signal = 1 + 2 * lost * is_mutual + lost / trained
    return kept * signal + lost * (1 + min(trained, 1) * is_mutual)


def among_people(test_aucs: NDArray, train_aucs: NDArray) -> float:
    """The same for people who are tested on each other's models; 2 without their AUCs."""
    lowest = test_aucs.mean() - test_aucs.std(ddof=1) / len(test_aucs) ** 0.5
    return inflation(share_kept(lowest, train_aucs.mean()), is_mutual=True)


def for_metric(factor: float, metric: str) -> float:
    """Yes-or-no answers keep 2/pi of the correlation between scores."""
    return factor if metric.endswith("auc") else 1 + (factor - 1) * 2 / np.pi

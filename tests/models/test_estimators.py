"""What must hold for every model."""

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from belbench import models

LEARNERS = [
    models.DCBEL(),
    models.BELBAC(),
    models.BELBAC(n_passes=(3, 30), input_range=("given", "unit"), average=True),
    models.MLP(max_epochs=100),
    models.MLP((5,), output="logistic", max_epochs=100),
    models.SugenoFIS(),
    models.PNN(),
    models.SOMANN(rows=4, columns=3, max_epochs=50),
    models.BayesianLDA(),
]
OTHERS = [
    models.ANFIS(n_epochs=5),
    models.ANFISDetector(n_epochs=5),
    models.AmplitudeThreshold(),
    models.GeneticSelector(population_size=6, n_generations=2),
]


@parametrize_with_checks(LEARNERS + OTHERS)
def test_scikit_learn_conventions(estimator, check):
    check(estimator)


def shifted_classes(seed, shift):
    random = np.random.default_rng(seed)
    y = np.arange(800) % 2
    X = random.normal(size=(800, 12))
    X[:, :4] += shift * (y[:, None] - 0.5)
    return X, y


@pytest.mark.parametrize("learner", LEARNERS, ids=repr)
@pytest.mark.parametrize(("shift", "low", "high"), [(1.2, 0.85, 1), (0, 0.42, 0.58)])
def test_learns_a_shift_and_nothing_from_noise(learner, shift, low, high):
    model = clone(learner).fit(*shifted_classes(0, shift))
    X, y = shifted_classes(1, shift)
    assert low < roc_auc_score(y, model.decision_function(X)) <= high


@pytest.mark.parametrize("learner", LEARNERS, ids=repr)
def test_constant_and_repeated_features_give_finite_scores(learner):
    X, y = shifted_classes(0, 1)
    X[:, 0], X[:, 1] = 0, X[:, 2]
    assert np.isfinite(clone(learner).fit(X, y).decision_function(X)).all()


@pytest.mark.parametrize("learner", LEARNERS, ids=repr)
def test_learns_four_classes(learner):
    random, y = np.random.default_rng(0), np.arange(800) % 4
    X, new = random.normal(size=(2, 800, 6)) + 2.5 * np.eye(6)[y]
    names = np.array(["d", "a", "c", "b"])[y]
    model = clone(learner).fit(X, names)
    assert model.decision_function(new).shape == (800, 4)
    assert model.score(new, names) > 0.8

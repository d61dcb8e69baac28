import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline

from belbench.models import GeneticSelector, genetic


def planted(seed, columns, n_trials=1000):
    y = np.arange(n_trials) % 2
    X = np.random.default_rng(seed).normal(size=(n_trials, 18))
    X[:, columns] += 1.2 * y[:, None]
    return X, y


@pytest.mark.parametrize("seed", range(3))
def test_finds_planted_features(seed):
    selector = GeneticSelector(random_state=seed).fit(*planted(seed, [2, 7, 11]))
    assert selector.support_[[2, 7, 11]].all()
    assert selector.support_.sum() <= 13
    assert (np.diff(selector.best_fitness_) >= 0).all()  # elitism


@pytest.mark.parametrize("estimator", [None, GaussianNB()])
def test_finds_planted_channels(estimator):
    selector = GeneticSelector(estimator, groups=np.repeat(list("abcdef"), 3), n_generations=5)
    by_channel = selector.fit(*planted(0, [3, 12])).support_.reshape(6, 3)
    assert by_channel[[1, 4]].all()
    assert not by_channel.all()
    assert (by_channel == by_channel[:, :1]).all()


def test_noise_flatters_the_fitness_but_scores_chance_on_new_trials():
    model = make_pipeline(GeneticSelector(), LinearDiscriminantAnalysis())
    model.fit(*planted(0, [], n_trials=100))
    assert model[0].best_fitness_[-1] > 0.58
    assert model.score(*planted(1, [], n_trials=4000)) == pytest.approx(0.5, abs=0.03)


def test_no_mask_is_evaluated_twice(monkeypatch):
    seen = []

    def record(mask):
        seen.append(tuple(mask))
        return mask.mean()

    monkeypatch.setattr(genetic, "lda_fitness", lambda *_: record)
    selector = GeneticSelector().fit(*planted(0, []))
    assert len(seen) == len(set(seen)) == selector.n_evaluations_ > 30


@pytest.mark.parametrize("seed", range(3))
def test_fast_fitness_is_scikit_learns_lda(seed):
    X, y = planted(seed, [0, 1], n_trials=151)
    mask = np.random.default_rng(seed).random(18) < 0.5
    splits = list(StratifiedKFold(5).split(X, y))
    expected = cross_val_score(LinearDiscriminantAnalysis("lsqr"), X[:, mask], y, cv=splits)
    assert genetic.lda_fitness(X, y, splits)(mask) == pytest.approx(expected.mean())

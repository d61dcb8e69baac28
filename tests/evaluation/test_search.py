"""The search inside a training part."""

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from belbench.evaluation._search import best_settings
from belbench.models.inner_folds import inner_folds


def respond(model, X, _):
    return model.decision_function(X), model.predict(X)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("front", [{}, {"pca__n_components": [1, 4]}])
def test_it_chooses_what_scikit_learn_chooses(seed, front):
    random = np.random.default_rng(seed)
    X = random.normal(size=(120, 6))
    y = (X[:, 0] * X[:, 1] + X[:, 2] + random.normal(size=120) > 0) * 1
    grid = front | {"svc__C": [0.1, 1, 10], "svc__kernel": ["linear", "rbf"]}
    model, settings = make_pipeline(PCA(4), SVC()), {"grid_folds": 3, "grid_metric": "roc_auc"}
    theirs = GridSearchCV(model, grid, scoring="roc_auc", cv=list(inner_folds(y, 3, None)))
    ours = best_settings(model, X, y, {}, None, settings | {"grid": grid}, respond)
    assert ours == theirs.fit(X, y).best_params_


def test_no_person_is_on_both_sides_of_an_inner_fold():
    people, y = np.repeat(np.arange(5), 20), np.arange(100) % 2
    folds = list(inner_folds(y, 3, people))
    assert len(folds) == 3
    assert all(set(people[train]).isdisjoint(people[held]) for train, held in folds)

"""Feature and channel selection by a genetic algorithm."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.utils import Tags, check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from belbench.models.inner_folds import inner_folds

Fitness = Callable[[NDArray], float]
Splits = list[tuple[NDArray, NDArray]]

TOURNAMENT_SIZE = 3
RIDGE = 1e-6  # keeps the covariance of repeated or constant features invertible


def lda_fitness(X: NDArray, y: NDArray, splits: Splits) -> Fitness:
    """Return LDA's cross-validated accuracy as a function of a feature mask.

    Each fold's means and covariance are computed once; a mask only selects from them.
    """
    folds = []
    for train, test in splits:
        classes, index, counts = np.unique(y[train], return_inverse=True, return_counts=True)
        means = np.array([X[train][index == k].mean(axis=0) for k in range(len(classes))])
        residuals = X[train] - means[index]
        covariance = residuals.T @ residuals / len(train)
        covariance += np.diag(RIDGE * np.where(np.diag(covariance) > 0, np.diag(covariance), 1))
        folds.append((classes, means, covariance, np.log(counts), X[test], y[test]))

    def fitness(mask: NDArray) -> float:
        total = 0.0
        for classes, means, covariance, log_priors, X_test, y_test in folds:
            weights = np.linalg.solve(covariance[mask][:, mask], means[:, mask].T)
            bias = log_priors - 0.5 * (means[:, mask].T * weights).sum(axis=0)
            guesses = classes[(X_test[:, mask] @ weights + bias).argmax(axis=1)]
            total += np.count_nonzero(guesses == y_test) / len(y_test)
        return total / len(folds)

    return fitness


def breed(
    ranked: NDArray, count: int, crossover: float, mutation: float, random: np.random.RandomState
) -> NDArray:
    """Make children of masks ranked best first: tournaments, uniform crossover, bit flips."""
    mothers, fathers = ranked[random.randint(len(ranked), size=(TOURNAMENT_SIZE, 2, count)).min(0)]
    crossed = (random.rand(count, 1) < crossover) & (random.rand(*mothers.shape) < 0.5)
    return np.where(crossed, fathers, mothers) ^ (random.rand(*mothers.shape) < mutation)


class GeneticSelector(SelectorMixin, BaseEstimator):
    """Evolves binary masks toward the best accuracy, cross-validated within its training data.

    `estimator` judges a mask (None: LDA). `groups` names a group for each feature, such as its
    channel; a gene then switches a whole group. The best `n_elite` masks always survive, a tie
    goes to the smaller mask, and no mask is evaluated twice. `mutation_rate=None` is 1 / genes.
    """

    def __init__(
        self,
        estimator: BaseEstimator | None = None,
        groups: ArrayLike | None = None,
        population_size: int = 30,
        n_generations: int = 20,
        crossover_rate: float = 0.8,
        mutation_rate: float | None = None,
        n_elite: int = 2,
        cv: int = 5,
        random_state: int | None = 0,
    ) -> None:
        self.estimator = estimator
        self.groups = groups
        self.population_size = population_size
        self.n_generations = n_generations
        self.crossover_rate = crossover_rate
        self.mutation_rate = mutation_rate
        self.n_elite = n_elite
        self.cv = cv
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, people: ArrayLike | None = None) -> "GeneticSelector":
        """With `people` (trials,), a mask is judged on people who are left out whole."""
        features, labels = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(labels)
        groups = np.arange(features.shape[1]) if self.groups is None else np.asarray(self.groups)
        if groups.shape != features.shape[1:]:
            raise ValueError(
                f"groups must name one group for each of {features.shape[1]} features."
            )
        genes, gene_of_feature = np.unique(groups, return_inverse=True)
        random = check_random_state(self.random_state)
        fitness = self._fitness(features, labels, random, people)
        mutation = 1 / max(len(genes), 2) if self.mutation_rate is None else self.mutation_rate

        known: dict[bytes, float] = {}
        population = random.rand(self.population_size, len(genes)) < 0.5
        population[0] = True  # selection must beat keeping everything
        history = []
        for _ in range(self.n_generations):
            empty = np.flatnonzero(~population.any(axis=1))
            population[empty, random.randint(len(genes), size=len(empty))] = True
            for mask in population:
                if mask.tobytes() not in known:
                    known[mask.tobytes()] = fitness(mask[gene_of_feature])
            scores = np.array([known[mask.tobytes()] for mask in population])
            ranked = population[np.lexsort((population.sum(axis=1), -scores))]
            history.append((scores.max(), scores.mean()))
            n_children = max(self.population_size - self.n_elite, 0)
            children = breed(ranked, n_children, self.crossover_rate, mutation, random)
            population = np.vstack([ranked[: self.n_elite], children])

        self.support_ = ranked[0][gene_of_feature]
        self.best_fitness_, self.mean_fitness_ = np.array(history).T
        self.n_evaluations_ = len(known)
        return self

    def _fitness(
        self, X: NDArray, y: NDArray, random: np.random.RandomState, people: ArrayLike | None
    ) -> Fitness:
        n_splits = int(np.clip(np.unique(y, return_counts=True)[1].min(), 2, self.cv))
        splits = list(StratifiedKFold(n_splits, shuffle=True, random_state=random).split(X, y))
        splits = splits if people is None else inner_folds(y, self.cv, people)
        if self.estimator is None:
            return lda_fitness(X, y, splits)
        return lambda mask: cross_val_score(
            self.estimator, X[:, mask], y, cv=splits, error_score="raise"
        ).mean()

    def _get_support_mask(self) -> NDArray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

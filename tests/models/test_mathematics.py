"""Each model's equations against a hand computation, finite differences or another library."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pyriemann.estimation import Covariances, XdawnCovariances
from scipy.optimize import approx_fprime
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KernelDensity

from belbench.models import (
    ANFIS,
    BELBAC,
    DCBEL,
    MLP,
    PNN,
    SOMANN,
    AmplitudeThreshold,
    SugenoFIS,
    anfis,
    mlp,
    riemann,
    som,
)


@pytest.mark.parametrize(
    ("model", "W"),
    [
        # Trial 1: S = (1, 2, 1), Th = 2, R = 1, Ea = Eo = 0, so V = (.1, .2, .1, .2).
        # Trial 2: S = (2, -1, 1), Th = 2, R = -1, Ea = 0.5, so V stays.
        (DCBEL(alpha=0.1, beta=0.2), [0.6, -0.3, 0.3]),  # Ro = 0, then 1.5
        (BELBAC(alpha=0.1, beta=0.2), [0.48, -0.74, 0.14]),  # E - R = -1, then 0.5 + 0.2 + 1
        (BELBAC(alpha=0.1, beta=0.2, rule="printed"), [0.12, -0.56, -0.04]),  # -1, then 0.8
    ],
)
def test_emotional_updates_match_a_hand_computation(model, W):
    model.partial_fit([[1, 2]], [1], classes=[0, 1]).partial_fit([[2, -1]], [0])
    assert_allclose(model.amygdala_weights_, [0.1, 0.2, 0.1, 0.2])
    assert_allclose(model.orbitofrontal_weights_, W)
    assert_allclose(model.decision_function([[3, 0]]), 0.3 + 0.1 + 0.6 - 3 * W[0] - W[2])


@pytest.mark.parametrize("seed", range(5))
def test_partial_fit_does_not_depend_on_batching(seed):
    random = np.random.default_rng(seed)
    X, y, cut = random.normal(size=(40, 6)), np.arange(40) % 2, random.integers(2, 38)
    whole = DCBEL(0.01, 0.01).partial_fit(X, y)
    parts = DCBEL(0.01, 0.01).partial_fit(X[:cut], y[:cut]).partial_fit(X[cut:], y[cut:])
    assert_allclose(parts.decision_function(X), whole.decision_function(X))


def test_default_rate_is_a_thousandth_for_128_scaled_inputs():
    X = np.random.default_rng(0).uniform(-1, 1, (20, 128))
    assert DCBEL().fit(X, np.arange(20) % 2).alpha_ == pytest.approx(0.001)


def test_divergence_is_an_error():
    X = np.random.default_rng(0).normal(size=(200, 50))
    with pytest.raises(ValueError, match="diverged"):
        DCBEL(alpha=5, beta=5).fit(X, np.arange(200) % 2)


@pytest.mark.parametrize("logistic", [False, True])
def test_mlp_gradient_matches_finite_differences(logistic):
    random = np.random.default_rng(0)
    X, targets = random.normal(size=(9, 3)), random.random(9)

    def evaluate(flat):
        layers = [flat[:16].reshape(4, 4), flat[16:26].reshape(5, 2), flat[26:].reshape(3, 1)]
        return mlp.error_and_gradient(layers, X, targets, logistic)

    flat = random.normal(size=29)
    gradient = np.concatenate([part.ravel() for part in evaluate(flat)[1]])
    assert_allclose(gradient, approx_fprime(flat, lambda w: evaluate(w)[0]), atol=1e-6)


def test_mlp_recovers_from_a_rate_that_is_far_too_high():
    X = np.random.default_rng(0).normal(size=(300, 2))
    y = X[:, 0] * X[:, 1] > 0
    model = MLP(learning_rate=100, validation_fraction=0).fit(X, y)
    assert model.score(X, y) > 0.9
    assert np.max(np.divide(model.error_curve_[1:], model.error_curve_[:-1])) <= 1.04


def test_fis_matches_the_product_written_out():
    X = np.random.default_rng(0).normal(size=(60, 2))
    fis = SugenoFIS().fit(X, X[:, 0] > 0)
    firing = np.exp(-0.5 * ((X[0] - fis.centres_) / fis.widths_) ** 2).prod(axis=1)
    expected = firing @ (fis.consequents_ @ [*X[0], 1]) / firing.sum()
    assert_allclose(fis.decision_function(X[:1]), expected)
    assert np.isfinite(fis.decision_function(X * 1e4)).all()  # every membership underflows


@pytest.mark.parametrize("n_inputs", [1, 3])
def test_anfis_gradient_matches_finite_differences(n_inputs):
    random = np.random.default_rng(0)
    X, y = random.random((25, n_inputs)), random.random(25)
    premises = random.uniform(0.3, 1.5, (3, 2, n_inputs))
    consequents = random.normal(size=(2, n_inputs + 1))

    def error(flat):
        return np.mean((anfis.predict(X, flat.reshape(premises.shape), consequents) - y) ** 2)

    gradient = anfis.premise_gradient(X, y, premises, consequents)
    assert_allclose(gradient.ravel(), approx_fprime(premises.ravel(), error), atol=1e-6)


def test_anfis_has_the_papers_size_and_both_passes_learn():
    x = np.linspace(0, 1, 50)[:, None]
    model = ANFIS().fit(x, np.abs(x[:, 0] - 0.3))
    assert (model.premises_.size, model.consequents_.size) == (6, 4)
    assert model.training_errors_.min() < 0.5 * model.training_errors_[0]
    assert_allclose(ANFIS().fit(x, 2 * x[:, 0] + 1).predict(x), 2 * x[:, 0] + 1)


def test_anfis_keeps_the_epoch_that_suits_the_checking_data():
    x = np.linspace(0, 1, 50)[:, None]
    y = np.abs(x[:, 0] - 0.3)
    after_five = ANFIS(n_epochs=5).fit(x, y).predict(x)
    assert ANFIS().fit(x, y, checking=(x, after_five)).best_epoch_ == 4


def test_pnn_matches_kernel_density_estimates():
    X, y = np.random.default_rng(0).normal(size=(30, 3)), np.arange(30) < 10
    log_density = [KernelDensity(bandwidth=0.7).fit(X[y == c]).score_samples(X + 1) for c in (0, 1)]
    expected = log_density[1] - log_density[0] + np.log(10 / 20)
    assert_allclose(PNN(0.7).fit(X, y).decision_function(X + 1), expected)


def test_som_step_matches_a_hand_computation():
    weights, lattice = np.array([[0.0], [4.0]]), np.array([[0.0, 0], [0, 1]])
    som.organise(weights, lattice, np.ones((1, 1)), np.array([0]), np.array([0.5]), np.ones(1))
    assert_allclose(weights[:, 0], [0.5, 4 - 0.5 * np.exp(-0.5) * 3])


def test_som_orders_itself():
    random = np.random.RandomState(0)
    steps = np.diff(som.train_map(random.rand(300, 1), (10, 1), 10, random)[:, 0])
    assert (steps > 0).all() or (steps < 0).all()


def test_a_pure_cluster_answers_its_class():
    y = np.arange(100) % 2
    X = np.random.default_rng(0).normal(size=(100, 2)) + 50 * y[:, None]
    model = SOMANN().fit(X, y)
    assert model.neuron_signs_.shape == (20, 10)
    assert model.networks_ == [None, None]
    assert model.score(X, y) == 1


def test_threshold_lies_between_the_classes():
    assert AmplitudeThreshold().fit([[1], [2], [4], [9]], [1, 1, 0, 0]).threshold_ == 3


def test_pnn_with_three_classes_is_bayes_rule_on_kernel_densities():
    X, y = np.random.default_rng(0).normal(size=(30, 2)), np.arange(30) % 3
    densities = [
        KernelDensity(bandwidth=0.7).fit(X[y == k]).score_samples(X + 0.1) for k in range(3)
    ]
    expected = np.exp(densities) / np.exp(densities).sum(axis=0)
    assert_allclose(np.exp(PNN(0.7).fit(X, y).decision_function(X + 0.1)), expected.T)


@pytest.mark.parametrize("choose_by", ["error", "auc"])
def test_the_built_in_search_chooses_as_scikit_learns_would(choose_by):
    random, y = np.random.default_rng(3), np.arange(150) % 2
    X = random.normal(size=(150, 40)) + 0.25 * y[:, None]
    grid = {"input_range": ["given", "unit"], "n_passes": [1, 6, 60], "relative_rate": [0.03, 0.5]}

    def judge(model, X, y):
        if choose_by == "auc":
            return roc_auc_score(y, model.decision_function(X))
        return -np.mean((model.decision_function(X) - (2 * y - 1)) ** 2)

    search = GridSearchCV(BELBAC(average=True), grid, scoring=judge, cv=3).fit(X, y)
    ours = BELBAC(**grid, average=True, choose_by=choose_by).fit(X, y)
    chosen = {name: getattr(ours, f"{name}_") for name in grid}
    rank = search.cv_results_["rank_test_score"][search.cv_results_["params"].index(chosen)]
    assert rank == 1
    assert_allclose(
        ours.decision_function(X), BELBAC(**chosen, average=True).fit(X, y).decision_function(X)
    )


@pytest.mark.parametrize("seed", range(10))
def test_one_weak_feature_does_not_collapse_to_one_answer(seed):
    y = np.arange(140) % 2
    noise = np.random.default_rng(seed).normal(size=(70, 2))
    X = (noise - noise.mean(axis=0) + [-0.2, 0.2]).reshape(-1, 1)
    assert 0.2 < BELBAC(random_state=seed).fit(X, y).predict(X).mean() < 0.8


def test_covariances_in_one_batch_equal_pyriemanns():
    random, y = np.random.default_rng(0), np.arange(30) % 2
    X = random.normal(size=(6, 6)) @ random.normal(size=(30, 6, 40)) + 3
    X[0] = 0
    theirs = [Covariances("oas"), XdawnCovariances(4, estimator="oas", xdawn_estimator="oas")]
    for ours, other in zip((riemann.csp_lda()[0], riemann.xdawn_ts_svm()[0]), theirs, strict=True):
        assert_allclose(ours.fit_transform(X, y), other.fit_transform(X, y), atol=1e-12)
    assert "xdawncovariances__nfilter" in riemann.xdawn_ts_svm().get_params()

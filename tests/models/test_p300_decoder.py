import subprocess
import sys

import numpy as np
import pytest
import skops.io
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.special import expit
from scipy.stats import multivariate_normal
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from belbench.models.p300 import erp_prior, flash_context, matched_filter, noise_covariance
from belbench.models.p300.decoder import P300Decoder
from belbench.models.p300.whitening import apply_whitening, fit_whitening


def simulate(n=600, channels=4, sfreq=40, interval=0.2, amplitude=1.5, seed=0):
    """Return training and test (X, y, onsets): jittered flashes, independent labels, AR noise."""
    rng = np.random.default_rng(seed)
    starts = np.round(np.cumsum(interval * rng.uniform(0.8, 1.2, 2 * n)) * sfreq).astype(int)
    y = (rng.random(2 * n) < 0.2).astype(int)
    times = np.arange(round(0.8 * sfreq)) / sfreq
    pole = np.exp(-15 / sfreq)
    white = rng.normal(size=(channels, starts[-1] + len(times)))
    sources = lfilter([np.sqrt(1 - pole**2)], [1, -pole], white)
    wave = np.exp(-0.5 * ((times - 0.35) / 0.05) ** 2) - np.exp(-0.5 * ((times - 0.2) / 0.03) ** 2)
    for start in starts[y == 1]:
        sources[0, start : start + len(times)] += amplitude * wave
    signal = 5 * (np.eye(channels) + 0.3 * rng.normal(size=(channels, channels))) @ sources
    X = signal[:, starts[:, None] + np.arange(len(times))].transpose(1, 0, 2)
    return [(X[part], y[part], starts[part] / sfreq) for part in (slice(n), slice(n, None))]


def held_out_auc(train, test, sfreq=40):
    scores = P300Decoder(sfreq).fit(*train).decision_function(test[0], test[2])
    return roc_auc_score(test[1], scores)


@parametrize_with_checks([P300Decoder()])
def test_sklearn_conventions(estimator, check):
    check(estimator)


def test_block_toeplitz_is_the_covariance_of_all_zero_padded_shifts():
    X = np.random.default_rng(0).normal(size=(7, 3, 5))
    padded = np.pad(X, ((0, 0), (0, 0), (4, 4)))
    shifts = np.concatenate([padded[:, :, k : k + 5] for k in range(9)]).reshape(-1, 15)
    found = noise_covariance.block_toeplitz(noise_covariance.lag_covariances(X))
    assert_allclose(found, shifts.T @ shifts / (7 * 5), atol=1e-12)


def test_noise_covariance_keeps_spectra_that_really_differ():
    white = np.random.default_rng(0).normal(size=(2000, 2, 40))
    X = np.stack([white[:, 0], lfilter([0.6], [1, -0.8], white[:, 1])], axis=1)[:, :, 30:]
    cov, _ = noise_covariance.noise_covariance(X)
    assert_allclose([cov[0, 1], cov[10, 11]], [0, 0.8 * 9 / 10], atol=0.04)


def test_evidence_is_the_gaussian_density():
    D = np.random.default_rng(0).normal(size=(2, 12))
    kernels = erp_prior.erp_kernels(np.arange(12) / 16)
    found = erp_prior.log_evidence(D, *erp_prior.decompose(kernels))
    cov = erp_prior.AMPLITUDES[9] * kernels[4] / np.diag(kernels[4]).mean() + np.eye(12)
    assert_allclose(found[4, 9] - 6 * np.log(2 * np.pi), multivariate_normal(cov=cov).logpdf(D))


def test_denoising_removes_most_of_the_error():
    times = np.arange(32) / 40
    erp = np.outer(np.linspace(-3, 3, 8), np.exp(-0.5 * ((times - 0.35) / 0.08) ** 2))
    noise = np.random.default_rng(0).normal(size=erp.shape)
    basis = erp_prior.decompose(erp_prior.erp_kernels(times))
    found = erp_prior.denoise(erp + noise, *basis, np.ones(8))
    assert np.sum((found - erp) ** 2) < 0.2 * np.sum(noise**2)


def test_crosstalk_is_the_cross_correlation():
    erp, coef = np.random.default_rng(0).normal(size=(2, 3, 6))
    full = sum(np.correlate(a, b, "full") for a, b in zip(erp, coef, strict=True))
    assert_allclose(matched_filter.crosstalk(erp, coef), (full + full[::-1])[5:] / 2)


def test_neighbour_pairs_match_brute_force():
    onsets = np.cumsum(np.random.default_rng(0).exponential(0.4, 50))
    near = (np.abs(onsets[:, None] - onsets) < 0.8) & ~np.eye(50, dtype=bool)
    assert_array_equal(flash_context.neighbour_pairs(onsets, 0.8), np.nonzero(near))


def test_calibration_without_its_prior_is_logistic_regression(monkeypatch):
    rng = np.random.default_rng(0)
    features = rng.normal(size=(300, 2))
    labels = (rng.random(300) < expit(features @ [2, -1] - 1)).astype(int)
    monkeypatch.setattr(flash_context, "PRECISION", 0.0)
    model = LogisticRegression(C=1e9, tol=1e-8).fit(features, labels)
    expected = np.r_[model.intercept_, model.coef_[0]]
    assert_allclose(flash_context.fit_calibration(features, labels), expected, atol=1e-3)


def test_whitened_features_are_white_on_new_epochs():
    (X, y, _), (new, _, _) = simulate(n=2000, channels=2, interval=1, amplitude=0)
    features = apply_whitening(new, fit_whitening(X, y, 40))
    assert features.shape == (2000, 64)
    assert_allclose(np.cov(features.T), np.eye(64), atol=0.3)


@pytest.mark.parametrize(
    ("channels", "sfreq", "interval"),
    [(1, 40, 0.2), (32, 40, 0.2), (70, 20, 0.2), (3, 256, 0.2), (4, 50, 0.06), (4, 32, 1.5)],
)
def test_any_montage_rate_and_interval(channels, sfreq, interval):
    assert held_out_auc(*simulate(600, channels, sfreq, interval), sfreq) > 0.8


def test_flat_and_duplicate_channels_change_nothing():
    plain = simulate()
    padded = [(np.hstack([X, X[:, :1], 0 * X[:, :1] + 7]), y, t) for X, y, t in plain]
    assert held_out_auc(*padded) == pytest.approx(held_out_auc(*plain), abs=0.01)


@pytest.mark.parametrize("scale", [0, 1])
@pytest.mark.parametrize("n", [2, 3, 12])
def test_tiny_or_flat_training_sets_give_finite_scores(n, scale):
    (X, _, onsets), test = simulate(n=n, channels=16)
    model = P300Decoder().fit(scale * X, np.arange(n) == 0, onsets)
    assert np.isfinite(model.decision_function(test[0], test[2])).all()


def test_artefacts_neither_spoil_the_fit_nor_get_a_vote():
    (X, y, onsets), test = simulate()
    clean = held_out_auc((X, y, onsets), test)
    X[::20] += 1e4 * np.random.default_rng(1).normal(size=X[::20].shape)
    assert held_out_auc((X, y, onsets), test) > clean - 0.01
    model = P300Decoder().fit(X, y)
    assert_allclose(model.decision_function(X[::20]), model.calibration_[0], atol=0.05)


def test_scores_are_calibrated_log_odds():
    train, (X, y, onsets) = simulate(n=2000)
    scores = P300Decoder().fit(*train).decision_function(X, onsets)
    refit = LogisticRegression(C=1e9).fit(scores[:, None], y)
    assert_allclose([refit.coef_.item(), refit.intercept_.item()], [1, 0], atol=0.2)


def test_onsets_help_when_responses_overlap():
    train, (X, y, onsets) = simulate(n=2000, interval=0.08)
    model = P300Decoder().fit(*train)
    alone = roc_auc_score(y, model.decision_function(X))
    assert roc_auc_score(y, model.decision_function(X, onsets)) > alone


def test_without_onsets_epochs_are_scored_independently():
    train, (X, _, _) = simulate()
    model = P300Decoder().fit(*train)
    assert_allclose(model.decision_function(X[5:6]), model.decision_function(X)[5:6])


def test_shuffled_labels_give_chance():
    (X, y, onsets), (new, truth, later) = simulate(n=1500, interval=0.1)
    rng = np.random.default_rng(1)
    auc = held_out_auc((X, rng.permutation(y), onsets), (new, rng.permutation(truth), later))
    assert auc == pytest.approx(0.5, abs=0.06)


def test_saved_and_refitted_models_give_identical_scores():
    train, (X, _, onsets) = simulate()
    model = P300Decoder().fit(*train)
    trusted = ["belbench.models.p300.decoder.P300Decoder"]
    for other in (skops.io.loads(skops.io.dumps(model), trusted), P300Decoder().fit(*train)):
        assert_array_equal(other.decision_function(X, onsets), model.decision_function(X, onsets))


def test_bad_input_is_refused():
    (X, y, onsets), _ = simulate(n=50)
    for bad in (onsets[1:], onsets[::-1], onsets * np.nan):
        with pytest.raises(ValueError, match="onsets must"):
            P300Decoder().fit(X, y, bad)
    with pytest.raises(ValueError, match="sfreq must"):
        P300Decoder(sfreq=0).fit(X, y)
    with pytest.raises(ValueError, match="differ in channels or length"):
        P300Decoder().fit(X, y).predict(X[:, :, 1:])


def test_import_loads_no_heavy_library():
    code = "import sys, belbench.models.p300.decoder; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pyriemann", "mne", "numba", "matplotlib"} & set(loaded)

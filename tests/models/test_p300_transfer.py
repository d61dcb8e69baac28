"""The P300 decoder with other people's epochs as a prior."""

from functools import cache

import numpy as np
import pytest
import skops.io
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import fractional_matrix_power
from scipy.signal import lfilter
from scipy.special import expit, softmax
from scipy.stats import multivariate_normal
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score

from belbench.models.p300 import _amplitudes, _noise, _person, _response_prior, matched_filter
from belbench.models.p300.decoder import P300Decoder
from belbench.models.p300.noise_covariance import lag_covariances, spatial_whitener
from belbench.models.p300.whitening import fit_whitening

CHANNELS = 4
HEAD = np.eye(CHANNELS) + 0.4
FEW = 150
NEWCOMERS = (10, 11, 12, 13)


@cache
def person(seed, n=400, size=1.0, delay=0.0, sfreq=40):
    """Return (X, y, onsets) of someone with their own latency and mixing of the sources."""
    rng = np.random.default_rng(seed)
    starts = np.round(np.cumsum(0.2 * rng.uniform(0.8, 1.2, n)) * sfreq).astype(int)
    y = (rng.random(n) < 0.2).astype(int)
    samples = np.arange(round(0.8 * sfreq))
    times = samples / sfreq - delay - 0.015 * rng.normal()
    pole = np.exp(-15 / sfreq)
    white = rng.normal(size=(CHANNELS, starts[-1] + len(times)))
    sources = lfilter([np.sqrt(1 - pole**2)], [1, -pole], white)
    wave = np.exp(-0.5 * ((times - 0.35) / 0.05) ** 2) - np.exp(-0.5 * ((times - 0.2) / 0.03) ** 2)
    for start in starts[y == 1]:
        sources[0, start + samples] += size * wave
    signal = 5 * (HEAD + 0.1 * rng.normal(size=HEAD.shape)) @ sources
    return signal[:, starts[:, None] + samples].transpose(1, 0, 2), y, starts / sfreq


def others(**response):
    return [person(seed, **response) for seed in range(4)]


def newcomer(n_own, seed=10, **settings):
    """Return the training and the test part of someone who is not among the others."""
    whole = person(seed, 2000, **settings)
    return [tuple(array[part] for array in whole) for part in (slice(n_own), slice(1000, None))]


def scaled(recording, gain):
    X, y, onsets = recording
    return X * np.reshape(gain, (-1, 1)), y, onsets


def fit(people, own=None, **parameters):
    everyone = [*people, own] if own else people
    X, y, onsets = (np.concatenate(arrays) for arrays in zip(*everyone, strict=True))
    groups = np.repeat(np.arange(len(everyone)), [len(labels) for _, labels, _ in everyone])
    return P300Decoder(**parameters).fit(X, y, onsets + 1e6 * groups, groups, groups == len(people))


def scores(model, test):
    return model.decision_function(test[0], test[2])


def auc(model, test):
    return roc_auc_score(test[1], scores(model, test))


@cache
def usual_model(n_own, align):
    return fit(others(), newcomer(n_own)[0], align=align)


@cache
def auc_alone(n_own):
    parts = [newcomer(n_own, seed) for seed in NEWCOMERS]
    return np.mean([auc(P300Decoder().fit(*own), test) for own, test in parts])


@cache
def gain_and_trust(n_own, **response):
    """Return the mean gain in AUC over the person alone, and the mean trust in the others."""
    parts = [newcomer(n_own, seed) for seed in NEWCOMERS]
    fitted = [(fit(others(**response), own), test) for own, test in parts]
    found, trust = np.mean([(auc(model, test), model.trust_) for model, test in fitted], axis=0)
    return found - auc_alone(n_own), trust


def test_posterior_mean_is_that_of_the_dense_mixture_of_gaussians():
    rng = np.random.default_rng(0)
    responses, (mean, measured) = rng.normal(size=(6, 3, 5)), 0.5 * rng.normal(size=(2, 3, 5))
    C, K = sum(U @ U.T for U in responses), sum(U.T @ U for U in responses)
    m, u, energy = mean.ravel(), measured.ravel(), np.sum(responses**2) / 6
    evidences, means = [], []
    for power in _response_prior.FLATTENINGS:
        shape = fractional_matrix_power(np.kron(C, K), power)
        for spread in _response_prior.SPREADS:
            cov = spread * energy * shape / np.trace(shape)
            cov += _response_prior.SIZE_SD**2 * np.outer(m, m)
            total = cov + 0.4**2 * np.eye(15)
            evidences.append(multivariate_normal(m, total).logpdf(u))
            means.append(m + cov @ np.linalg.solve(total, u - m))
    prior = _response_prior.fit_response_prior(mean, responses, np.ones(6))
    found = _response_prior.posterior_mean(prior, measured, 0.4)
    assert_allclose(found.ravel(), softmax(evidences) @ means)


def test_a_long_recording_does_not_outvote_the_rest_and_an_outlier_counts_little():
    rng = np.random.default_rng(0)
    errors = np.array([0.01, *[0.5] * 19])
    measured = rng.normal(size=(20, 8, 32)) * np.sqrt(1 + errors**2)[:, None, None]
    measured[-1] *= 30
    variances = _response_prior.variances_about_mean(measured, errors)
    assert_allclose(variances[:-1], 1 + errors[:-1] ** 2, rtol=0.25)
    assert variances[-1] > 500


def test_alignment_is_the_symmetric_whitening_of_the_correlation():
    X = scaled(person(0), [1, 1e4, 0.1, 3])[0]
    cov = np.mean(X @ X.transpose(0, 2, 1), axis=0) / X.shape[2]
    sd, spatial = np.sqrt(np.diag(cov)), spatial_whitener(X)
    expected = fractional_matrix_power(cov / np.outer(sd, sd), -0.5)
    assert_allclose(_person.aligning_rotation(spatial, cov) @ spatial * sd, expected, atol=0.02)


def test_noise_as_lags_agrees_with_the_dense_covariance():
    X, y, _ = person(0)
    state = fit_whitening(X, y, 40)
    noise = _noise.estimate_noise(_person.summarise(_person.Recording(X, y, None), 40, 0).halves)
    assert_allclose(_noise.as_state(noise)["cholesky"], state["cholesky"], atol=1e-10)
    for found, dense in zip(_noise.whiteners(noise), matched_filter._whiteners(state), strict=True):
        assert_allclose(found, dense, atol=1e-8)


def test_noise_shrinks_towards_a_target_only_if_that_is_like_it():
    rng = np.random.default_rng(0)

    def halves(n, pole):
        X = lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=(2, n, 3, 40)))[..., 24:]
        return np.array([lag_covariances(half) for half in X])

    own, like, unlike = halves(20, 0.5), halves(1000, 0.5), halves(1000, -0.5)
    truth, alone = like.mean(axis=0), _noise.estimate_noise(own).lags
    near, far = (_noise.shrink_towards(own, _noise.estimate_noise(t)).lags for t in (like, unlike))
    assert np.linalg.norm(near - truth) < 0.5 * np.linalg.norm(alone - truth)
    assert np.linalg.norm(far - alone) < 0.05 * np.linalg.norm(unlike.mean(axis=0) - alone)


def test_a_faulty_channel_is_replaced_by_its_conditional_mean():
    X, cov = person(0)[0][:3].copy(), HEAD @ HEAD.T
    X[0, 1] *= 1e4
    X[1, 3] = 7
    precision, expected = np.linalg.inv(cov), X.copy()
    for epoch, channel in [(0, 1), (1, 3)]:
        expected[epoch, channel] -= precision[channel] @ X[epoch] / precision[channel, channel]
    assert_allclose(_amplitudes.repair(X, cov), expected, atol=1e-6)


@pytest.mark.parametrize("is_own", [None, True, False])
def test_one_person_gives_exactly_the_decoder_without_groups(is_own):
    own, test = newcomer(FEW)
    marks = None if is_own is None else np.full(FEW, is_own)
    model = P300Decoder(align=True).fit(*own, groups=["a"] * FEW, is_own=marks)
    assert_array_equal(scores(model, test), scores(P300Decoder().fit(*own), test))
    assert not model.uses_test_signal_


def test_like_people_help_most_when_own_data_are_few():
    early, later, late = (gain_and_trust(n_own)[0] for n_own in (40, 200, 1000))
    assert early > 0.05 > later > late > -0.005


@pytest.mark.parametrize("response", [{"size": -1}, {"delay": 0.3}, {"size": 0}], ids=str)
def test_unlike_people_do_not_hurt(response):
    assert gain_and_trust(200, **response)[0] > -0.01


def test_trust_falls_when_the_others_are_unlike():
    assert gain_and_trust(200, delay=0.3)[1] < 0.4 < 0.6 < gain_and_trust(200)[1]


@pytest.mark.parametrize(("n_own", "align"), [(0, False), (0, True), (FEW, False)])
def test_scores_are_calibrated_log_odds_although_gains_differ(n_own, align):
    people = [scaled(*pair) for pair in zip(others(), (0.01, 1, 5, 300), strict=True)]
    found, labels = [], []
    for seed, gain in zip(NEWCOMERS, (40, 1, 0.1, 7), strict=True):
        own, test = (scaled(part, gain) for part in newcomer(n_own, seed))
        found.extend(scores(fit(people, own, align=align), test))
        labels.extend(test[1])
    assert roc_auc_score(labels, found) > 0.75
    assert 0.7 < LogisticRegression(C=1e9).fit(np.c_[found], labels).coef_.item() < 1.4
    assert expit(found).mean() == pytest.approx(np.mean(labels), abs=0.04)


@pytest.mark.parametrize(("n_own", "align"), [(0, False), (0, True), (FEW, False)])
def test_faulty_channels_and_useless_people_among_the_others_cost_little(n_own, align):
    own, test = newcomer(n_own)
    a, b, c, d = others()
    noisy = a[0].copy()
    noisy[:, 1] = 6e4 * np.random.default_rng(0).normal(size=noisy[:, 1].shape)
    useless = [scaled(c, 0), (c[0], 0 * c[1], c[2]), tuple(array[:3] for array in c)]
    people = [(noisy, *a[1:]), scaled(b, [1, 1, 0, 1]), c, d, person(5, 58), *useless]
    clean = auc(usual_model(n_own, align), test)
    assert auc(fit(people, own, align=align), test) > clean - 0.015


@pytest.mark.parametrize("align", [False, True])
@pytest.mark.parametrize("gain", [0, 1e4])
def test_a_stranger_may_have_a_faulty_channel(gain, align):
    model, (_, test) = usual_model(0, align), newcomer(0)
    assert auc(model, scaled(test, [1, 1, gain, 1])) > auc(model, test) - 0.03


@pytest.mark.parametrize(("n_own", "align"), [(0, False), (0, True), (FEW, False), (FEW, True)])
def test_a_model_says_whether_scores_depend_on_the_rest_of_the_batch(n_own, align):
    model, X = usual_model(n_own, align), newcomer(0)[1][0]
    is_same = np.allclose(model.decision_function(X[:100]), model.decision_function(X)[:100])
    assert model.uses_test_signal_ == (not is_same) == (align and not n_own)


def test_too_few_epochs_to_align_are_scored_as_without_alignment():
    few, _ = newcomer(_person.MIN_EPOCHS - 1)
    assert_array_equal(scores(usual_model(0, True), few), scores(usual_model(0, False), few))


def test_own_epochs_that_cannot_be_learnt_from_give_the_model_for_a_stranger():
    (X, y, onsets), test = newcomer(FEW)
    expected = scores(usual_model(0, False), test)
    for own in [(X[:5], y[:5], onsets[:5]), (X, 0 * y, onsets), (0 * X, y, onsets)]:
        assert_array_equal(scores(fit(others(), own), test), expected)


@pytest.mark.parametrize("n_own", [0, FEW])
@pytest.mark.parametrize(("channels", "sfreq"), [(0, 40), ([0, 1, 2, 2], 40), (slice(None), 128)])
def test_any_montage_and_rate_without_onsets_from_one_other_person(channels, sfreq, n_own):
    own, test = newcomer(n_own, sfreq=sfreq)
    everyone = [person(0, sfreq=sfreq), person(1, 3, sfreq=sfreq), own]
    X, y, _ = (np.concatenate(arrays) for arrays in zip(*everyone, strict=True))
    groups = np.repeat(["other", "brief", "own"], [400, 3, n_own])
    model = P300Decoder(sfreq, align=True).fit(X[:, channels], y, None, groups, groups == "own")
    assert roc_auc_score(test[1], model.decision_function(test[0][:, channels])) > 0.75


@pytest.mark.parametrize(("n_own", "align"), [(0, False), (0, True), (FEW, False)])
def test_a_saved_model_scores_the_same_and_does_not_grow_with_the_others(n_own, align):
    own, test = newcomer(n_own)
    model, smaller = usual_model(n_own, align), fit(others(n=60)[:2], own, align=align)
    saved = skops.io.dumps(model)
    loaded = skops.io.loads(saved, ["belbench.models.p300.decoder.P300Decoder"])
    assert_array_equal(scores(loaded, test), scores(model, test))
    assert len(saved) == pytest.approx(len(skops.io.dumps(smaller)), rel=0.01)


def test_a_model_saved_before_there_were_groups_has_every_parameter():
    own, test = newcomer(FEW)
    model = P300Decoder().fit(*own)
    expected = scores(model, test)
    del model.align, model.aligned_, model.uses_test_signal_, model.trust_
    assert model.get_params()["align"] is False
    assert_array_equal(scores(model, test), expected)


def test_bad_groups_are_refused():
    X, y, onsets = person(0)
    halves = np.arange(400) // 200
    for groups, is_own, message in [
        (halves[1:], None, "one person per epoch"),
        (np.arange(400) % 2, None, "together"),
        (halves, halves[1:], "True or False"),
        (halves, 2 * halves, "True or False"),
        (halves, np.arange(400) < 9, "all of a person's epochs"),
    ]:
        with pytest.raises(ValueError, match=message):
            P300Decoder().fit(X, y, onsets, groups, is_own)
    with pytest.raises(ValueError, match="differ in channels or length"):
        usual_model(0, True).predict(X[:, :, 1:])

import numpy as np
import pytest
from sklearn.cross_decomposition import CCA
from sklearn.metrics import roc_auc_score

from belbench.cli._guessing.flickers import flicker_classes, spectra
from belbench.config.loading import load_settings
from belbench.data.flickers import flickers_of
from belbench.models._held_out import held_out
from belbench.models.imagery import ImageryDecoder
from belbench.models.ssvep import FlickerCCA, FlickerTangentSpace, SSVEPDecoder
from belbench.sources.simulation.flickers import flicker_run
from belbench.sources.simulation.rhythms import EMOTIV, MOTOR, movement_run

HANDS, LIGHTS = ["left", "right"], ["rest", "13", "17", "21"]


def cut(run, markers, seconds):
    events = run.events[run.events.marker.isin(markers)]
    rows = np.rint(events.onset.values * run.rate).astype(int)[:, None]
    epochs = run.signal[:, rows + np.arange(int(seconds * run.rate))].swapaxes(0, 1)
    return epochs.astype(float), events.marker.map(markers.index).values


def hands(seed, channels=MOTOR, depth=0.4, markers=("T1", "T2")):
    run = movement_run(np.random.default_rng(seed), channels, 160, 250, depth)
    epochs, labels = cut(run, list(markers), 3.5)
    return np.diff(epochs), labels  # without the drift, as after a filter


def lights(seed, classes=LIGHTS, **changes):
    run = flicker_run(np.random.default_rng(seed), classes, **changes)
    return *cut(run, list(classes), 2), run.channels


def pooled(people):
    epochs, labels = (np.concatenate([person[part] for person in people]) for part in (0, 1))
    return epochs, labels, np.repeat(np.arange(len(people)), [len(p[1]) for p in people])


def auc(model, test):
    return roc_auc_score(test[1], model.decision_function(test[0]))


@pytest.mark.parametrize("channels", [["C3", "Cz", "C4"], MOTOR + EMOTIV])
@pytest.mark.parametrize("is_named", [True, False])
def test_imagery_is_learnt_on_any_montage(channels, is_named):
    model = ImageryDecoder(*(channels, HANDS) * is_named).fit(*hands(0, channels))
    assert auc(model, hands(1, channels)) > 0.85
    assert not model.uses_test_signal_


def test_three_classes_are_told_apart():
    names, markers = ["rest", *HANDS], ("T0", "T1", "T2")
    model = ImageryDecoder(MOTOR, names).fit(*hands(0, depth=0.6, markers=markers))
    epochs, labels = hands(1, depth=0.6, markers=markers)
    assert min((model.predict(epochs)[labels == k] == k).mean() for k in range(3)) > 0.55


def test_the_electrodes_by_the_eyes_are_never_used():
    channels = ["Fp1", "Fp2", "AF3", "AF4", "C3", "C4"]
    model = ImageryDecoder(channels, HANDS).fit(*hands(0, channels))
    assert list(model.channels_) == [4, 5]


def test_a_new_person_needs_no_labels_and_their_gain_does_not_matter():
    epochs, labels, people = pooled([hands(seed) for seed in range(3)])
    model = ImageryDecoder(MOTOR, HANDS).fit(epochs, labels, people, people < 0)
    test = hands(9)
    assert model.uses_test_signal_ and auc(model, test) > 0.9
    assert np.allclose(model.decision_function(test[0]), model.decision_function(50 * test[0]))
    assert [MOTOR[k] for k in model.channels_] == ["C3", "Cz", "C4", "CP3", "CP4", "Pz"]
    twins = [2, 1, 0, 4, 3, 5]
    assert np.allclose(model.coef_[0], model.coef_[1][:, twins][:, :, twins])


def test_a_persons_own_trials_outweigh_the_others_and_the_prior():
    own, test = ((epochs, 1 - labels) for epochs, labels in (hands(8), hands(9)))
    epochs, labels, people = pooled([own, *map(hands, range(3))])
    assert auc(ImageryDecoder(MOTOR, HANDS).fit(epochs, labels, people, people == 0), test) > 0.7


def test_a_muscle_over_one_hemisphere_counts_less_for_the_band_above_the_rhythms(monkeypatch):
    def tense(seed):
        epochs, labels = hands(seed, depth=0)
        random = np.random.default_rng(seed)
        sizes = np.exp(random.normal(0.7 * labels, 0.3))[:, None]
        epochs[:, 0] += 6 * sizes * random.normal(size=epochs[:, 0].shape)
        return epochs, labels

    training, test = tense(0), tense(1)
    cleaned = auc(ImageryDecoder(MOTOR).fit(*training), test)
    monkeypatch.setattr("belbench.models.imagery._MUSCLES", (90, 95))  # above the Nyquist limit
    assert cleaned < auc(ImageryDecoder(MOTOR).fit(*training), test) - 0.02


def test_a_rate_too_low_for_the_muscles_band_will_do():
    training, test = ((epochs[..., ::3], labels) for epochs, labels in (hands(0), hands(1)))
    assert auc(ImageryDecoder(MOTOR, HANDS, 160 / 3).fit(*training), test) > 0.7


def test_neither_decoder_finds_anything_in_noise():
    aucs = [
        auc(ImageryDecoder(MOTOR, HANDS).fit(*hands(k, depth=0)), hands(k + 50, depth=0))
        for k in range(8)
    ]
    assert np.mean(aucs) == pytest.approx(0.5, abs=0.1)
    *training, channels = lights(0, microvolts=0)
    epochs, labels, _ = lights(1, microvolts=0, repeats=30)
    answers = SSVEPDecoder(LIGHTS, channels).fit(*training).predict(epochs)
    assert (answers == labels).mean() == pytest.approx(0.25, abs=0.1)


@pytest.mark.parametrize("kind", [SSVEPDecoder, FlickerCCA, FlickerTangentSpace])
@pytest.mark.parametrize("classes", [LIGHTS, ["8.57", "12"]])
def test_flickers_of_any_phase_are_found(kind, classes):
    *training, channels = lights(0, classes, microvolts=4)
    epochs, labels, _ = lights(1, classes, microvolts=4)
    assert (kind(classes, channels).fit(*training).predict(epochs) == labels).mean() > 0.8


def test_the_ssvep_decoder_beats_cca_for_a_new_person_and_works_on_one_channel():
    epochs, labels, people = pooled([lights(seed) for seed in range(2)])
    test, truth, channels = lights(5, repeats=40)
    ours, theirs = (
        (kind(LIGHTS, channels).fit(epochs, labels, people, people < 0).predict(test) == truth)
        for kind in (SSVEPDecoder, FlickerCCA)
    )
    assert ours.mean() > theirs.mean() + 0.05
    alone = SSVEPDecoder(LIGHTS, ["Oz"]).fit(epochs[:, [8]], labels)
    assert (alone.predict(test[:, [8]]) == truth).mean() > 0.5


def test_cca_agrees_with_scikit_learn():
    epochs, labels, _ = lights(0)
    model = FlickerCCA(LIGHTS).fit(epochs, labels)
    angles = 2 * np.pi * np.outer(np.arange(512) / 256, [17, 34, 51])
    waves = np.c_[np.sin(angles), np.cos(angles)]
    ours, theirs = CCA(1, tol=1e-12, max_iter=5000).fit_transform(epochs[0].T, waves)
    expected = np.corrcoef(ours.ravel(), theirs.ravel())[0, 1]
    assert model._correlations(epochs[:1])[0, 1] == pytest.approx(expected, abs=1e-5)


def test_the_evidence_is_a_ratio_of_gaussian_densities():
    from scipy.stats import multivariate_normal

    random = np.random.default_rng(0)
    z, root = random.normal(size=(3, 2)), random.normal(size=(3, 3))
    on, off = (multivariate_normal(cov=(np.eye(3) + s) / 2) for s in (root @ root.T, 0))
    found = SSVEPDecoder._evidence((z @ [1, 1j])[None, None, None], (root @ root.T)[None, None])
    assert found.item() == pytest.approx(0.3 * (on.logpdf(z.T) - off.logpdf(z.T)).sum())


@pytest.mark.parametrize(
    ("classes", "rate", "message"),
    [(["1", "2", "3", "4"], 256, "name each class by its flicker"), (LIGHTS, 40, "cannot hold")],
)
def test_classes_that_are_no_flickers_are_refused(classes, rate, message):
    with pytest.raises(ValueError, match=message):
        SSVEPDecoder(classes, sfreq=rate).fit(*lights(0)[:2])
    assert flickers_of(["rest", "13.0", "7.5 Hz", "2"]) == {1: 13, 2: 7.5}


def test_init_finds_the_flickers_behind_marker_codes_and_none_in_movement():
    run = flicker_run(np.random.default_rng(0), ["rest", "8.57", "15"], repeats=15, microvolts=4)
    codes = {"rest": "1", "8.57": "2", "15": "3"}
    found = [(codes[marker], power) for marker, power in spectra(run)]
    classes = flicker_classes(["1", "2", "3"], found)[0]
    assert (classes["1"], classes["3"]) == ("rest", "15")
    assert float(classes["2"]) == pytest.approx(8.57, abs=0.06)
    assert flicker_classes(["10Hz", "12Hz"], [])[0] == {"10Hz": "10", "12Hz": "12"}
    for seed in range(5):
        moving = movement_run(np.random.default_rng(seed), MOTOR, 160, 250, 0.7)
        assert not flicker_classes(["T0", "T1", "T2"], list(spectra(moving)))[0]


def test_a_users_pipeline_of_a_later_name_stays_theirs():
    own = {"study": "general", "steps": {"epoch": {"stop": 1}}, "classifiers": ["lda"]}
    for name in ("ssvep", "recommended_ssvep", "eegnet"):
        pipelines = load_settings({"pipelines": {name: own}}).pipelines
        assert list(pipelines[name].steps) == ["epoch"]


@pytest.mark.parametrize("seed", range(10))
def test_a_network_is_stopped_by_whole_people_or_blocks(seed):
    random = np.random.default_rng(seed)
    count = random.integers(1, 8)
    people, blocks = np.repeat(np.arange(count), 60), np.tile(np.arange(60) // 5, count)
    labels = blocks % 3 if seed % 2 else random.permutation(np.arange(len(people)) % 3)
    held = held_out(labels, people, people == 0, blocks)
    units = people if count > 3 else 100 * people + blocks
    assert not set(units[held]) & set(units[~held])
    assert set(labels[held]) == set(labels[~held]) == {0, 1, 2}
    assert held.mean() < 0.45 and not (count > 3 and held[people == 0].any())

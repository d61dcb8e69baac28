"""Planted sources raise their own control and flag who uses them. A brain's signal does not."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.stats import spearmanr

from belbench.config.loading import load_settings
from belbench.data import artefacts
from belbench.data.run import Run, make_events
from belbench.evaluation.analysis import Analysis
from belbench.evaluation.controls import Controls, leaning
from belbench.evaluation.folds import make_folds, select_fold
from belbench.evaluation.scoring import score_predictions
from belbench.evaluation.training import train_on_fold
from belbench.report.controls import section
from belbench.report.controls.verdicts import verdicts
from belbench.report.results import Results
from belbench.sources.conversion import to_recording
from belbench.sources.simulation.eeg import background, bumps, pink_noise, rhythm, scalp_pattern
from belbench.steps import control
from belbench.steps.chain import run_signal_step

RATE, CHANNELS = 128, ["Fp1", "Fp2", "F7", "F8", "Fz", "T7", "C3", "Cz", "C4", "T8", "Pz"]
CONTROLS = {f"control_{kind}": kind for kind in ("eyes", "muscle", "time")}
PROTOCOL = {"split": "block", "calibration": None, "label": "a left-out stretch of time"}
STEPS = {
    "imagery": {"filter": {"low": 8, "high": 30}, "epoch": {"start": 0, "stop": 2}},
    "paper": {
        "filter": {"low": 0.3, "high": 4},
        "downsample": {"rate": 8},
        "epoch": {"start": 0, "stop": 1},
    },
}
CLASSIFIERS = {"imagery": "ts_logistic", "paper": "lda"}
settings = cache(load_settings)


def planted(source, seed=0, channels=CHANNELS, rate=RATE):
    """Cues 5 s apart, whose second class brings the source; for a P300, quick flashes."""
    random = np.random.default_rng(seed)
    spacing, count = (0.4, 600) if source in ("p300", "blinks") else (5, 60)
    label = random.permutation(np.arange(count) < count / (2 if spacing > 1 else 5))
    label = np.arange(count) // 30 > 0 if source == "drift" else label
    onsets, length = 4 + spacing * np.arange(count), round((8 + spacing * count) * rate)
    signal, strength = background(random, channels, length, rate), np.zeros(length)
    for onset in onsets[label]:
        strength[round(onset * rate) :][: 2 * rate] = random.uniform(0.2, 1.8)

    def at(name, width=0.45):
        return scalp_pattern(channels, name, width)

    if source.startswith("glances"):
        signal += 25 * (at("F7") - at("F8")) * gaussian_filter1d(strength, rate / 10)
        strength = (strength > 0) * 1.0  # a rhythm beside them does not vary with them
    if source == "blinks":
        times = onsets[label][random.random(label.sum()) < 0.6] + 0.35
        signal += 60 * at("Fpz") * bumps(length, rate, times, 0.08)
    elif source == "muscle":
        signal += 6 * (at("T7", 0.3) + at("T8", 0.3)) * strength * random.normal(size=signal.shape)
    elif source == "drift":
        wander = pink_noise(random, 1, 40, 1)[0] / 4 + np.linspace(-1, 1, 40)
        gain = np.exp(np.interp(np.linspace(0, 39, length), np.arange(40), wander) / 2)
        signal += 10 * at("Cz") * gain * rhythm(random, length, rate, 10)  # as with fatigue
    elif source.endswith("rhythm"):
        signal += 14 * at("C3", 0.7) * (1 - 0.3 * strength) * rhythm(random, length, rate, 12)
    elif source == "p300":  # broad enough to be plain at the forehead too
        signal += 12 * at("Cz", 1.2) * bumps(length, rate, onsets[label] + 0.35, 0.1)
    events = make_events(onsets, np.where(label, "b", "a"))
    return recording_of(Run(signal.astype(np.float32), list(channels), rate, events))


def recording_of(*runs):
    return to_recording(runs, {"a": "a", "b": "b"}, ["a", "b"])


def evaluated(folder, recording, pipeline, classes=("a", "b")):
    """Train a classifier and the controls as the workflow does, up to what the page is made of."""
    trials, paths = recording, []
    for name, values in STEPS[pipeline].items():
        trials = run_signal_step(trials, name, values)
    folds, entries = make_folds(trials, "block", 3), [(pipeline, CLASSIFIERS[pipeline], trials)]
    entries += [
        (n, "control_lda", control.apply(recording, trials, k)) for n, k in CONTROLS.items()
    ]
    for name, classifier, data in entries:
        for fold in (1, 2, 3):
            training = settings().training(name, classifier)
            predictions = train_on_fold(select_fold(data, folds, fold), training)[1]
            keys = {"experiment": "e", "subject": "1", "protocol": "p", "fold": fold}
            paths.append(folder / f"{name}{fold}.nc")
            identity = keys | {"pipeline": name, "classifier": classifier}
            artefacts.save(predictions, paths[-1], identity=identity)
    scored = score_predictions(paths)
    estimates = Analysis([(scored.scores, scored.trials)], {"p": PROTOCOL}, {}, set()).estimates()
    gathered = Controls(list(CONTROLS), [pipeline])
    gathered.add(scored.trials)
    about = {
        "protocols": {"p": PROTOCOL},
        "classes": classes,
        "controls": CONTROLS,
        "papers": {},
        "pipelines": {
            pipeline: {"classifiers": [CLASSIFIERS[pipeline]], "control_for": None, "label": ""}
        },
        "classifiers": {CLASSIFIERS[pipeline]: {"label": "Ours", "estimator": ""}},
    }
    results = Results(about, {"subjects": ["1"]})
    results.estimates = estimates[estimates.pipeline == pipeline]
    results.controls = gathered.table(estimates[estimates.pipeline != pipeline])
    results.fold_notes = {"1": {"controls": scored.controls, "uses_test_signal": []}}
    return results


def said(results):
    return " ".join(item.text for item in section.items(results) if hasattr(item, "text"))


@pytest.mark.parametrize(
    ("source", "pipeline", "kind", "name"),
    [
        ("glances", "paper", "eyes", "the eyes"),
        ("blinks", "paper", "eyes", "the eyes"),
        ("muscle", "imagery", "muscle", "the muscles"),
        ("drift", "imagery", "time", "the signal before the event"),
    ],
)
def test_a_source_raises_its_control_and_flags_who_uses_it(tmp_path, source, pipeline, kind, name):
    results = evaluated(tmp_path, planted(source), pipeline)
    aucs = {verdict.kind: verdict.auc.value for verdict in verdicts(results, "p")}
    assert max(aucs, key=aucs.get) == kind
    assert aucs[kind] > 0.75
    assert any(f"Ours leans on {name}," in text for text in section.warnings(results))


def test_a_classifier_that_ignores_a_strong_control_is_not_flagged(tmp_path):
    results = evaluated(tmp_path, planted("glances and rhythm"), "imagery")
    assert verdicts(results, "p")[0].is_above_chance
    assert list(section.warnings(results)) == []


def test_what_cannot_be_told_apart_is_not_accused(tmp_path):
    muse = ["TP9", "AF7", "AF8", "TP10"]
    for recording, classes, words in (
        (planted("p300"), "ab", "reach the forehead too, so the two cannot be told apart"),
        (planted("p300", channels=muse), "ab", "without electrodes over the middle"),
        (planted("glances"), ("open", "closed"), "the classes are about the eyes"),
    ):
        results = evaluated(tmp_path, recording, "paper", classes)
        assert words in said(results)
        assert list(section.warnings(results)) == []


@pytest.mark.slow
@pytest.mark.parametrize(("source", "pipeline"), [("rhythm", "imagery"), ("p300", "paper")])
def test_a_brain_is_flagged_at_most_once_in_twenty(tmp_path, source, pipeline):
    found = [evaluated(tmp_path, planted(source, seed), pipeline) for seed in range(20)]
    assert (
        np.mean([r.estimate("p", pipeline, CLASSIFIERS[pipeline], "auc").value for r in found])
        > 0.7
    )
    assert sum(any(section.warnings(results)) for results in found) <= 1


@pytest.mark.parametrize(
    ("channels", "rate", "reasons"),
    [
        (["C3", "Cz", "C4"], 64, ["no electrode beside the eyes", "64 Hz is too low a rate"]),
        (["one", "two"], RATE, ["the electrodes' places are unknown"]),
    ],
)
def test_a_control_without_support_says_so_and_has_no_score(tmp_path, channels, rate, reasons):
    results = evaluated(tmp_path, planted("rhythm", 0, channels, rate), "imagery")
    assert all(reason in said(results) for reason in reasons)
    assert len(set(results.controls.control)) == 3 - len(reasons)


def features_of(recording, kind, **epoch):
    trials = run_signal_step(recording, "epoch", {"start": 0, "stop": 2} | epoch)
    return control.apply(recording, trials, kind)


def test_bands_that_were_filtered_out_cannot_be_tested():
    filtered = run_signal_step(planted("rhythm"), "filter", {"low": 8, "high": 30, "order": 4})
    for kind in ("eyes", "muscle"):
        assert "filtered out" in features_of(filtered, kind).control["unsupported"]


def test_an_eog_goes_before_the_electrodes_and_hum_is_no_muscle():
    recording = planted("rhythm").assign_coords(channel=[*CHANNELS[:-1], "hEOG"])
    assert features_of(recording, "eyes").control["used"] == ["hEOG"]
    seconds = np.arange(recording.sizes["sample"]) / RATE
    hum = np.outer(
        np.arange(11), np.sin(2 * np.pi * 50.1 * seconds) + np.sin(2 * np.pi * 60 * seconds)
    )
    humming = recording.assign(signal=recording.signal + 3 * hum)
    difference = features_of(humming, "muscle").features - features_of(recording, "muscle").features
    assert abs(difference).mean() < 0.05


def test_the_time_before_an_event_is_used_only_if_nothing_fills_it():
    recording = planted("rhythm")
    assert features_of(recording, "time").control["before"] == 2
    alternating = recording.assign_coords(event_label=("event", np.arange(60) % 2))
    lasting = recording.assign_coords(event_duration=("event", np.full(60, 5.0)))
    for filled in (alternating, lasting, planted("p300")):
        assert features_of(filled, "time").control == {"used": []}
    after = recording.signal.values.copy()
    for onset in recording.event_onset.values:
        after[:, round(onset * RATE) :][:, : 2 * RATE] += 100
    changed = features_of(recording.assign(signal=recording.signal.copy(data=after)), "time")
    assert changed.features.equals(features_of(recording, "time").features)


def test_a_place_in_time_gives_away_classes_that_come_in_stretches(tmp_path):
    recording = planted("drift").assign_coords(event_duration=("event", np.full(60, 5.0)))
    results = evaluated(tmp_path, recording, "imagery")
    assert verdicts(results, "p")[2].auc.value > 0.9
    assert "The trial's place in the recording alone reaches" in said(results)


def test_leaning_is_a_rank_correlation_within_classes_whose_interval_covers():
    random, covered = np.random.default_rng(0), 0
    table = pd.DataFrame({"epoch": range(80), "block": range(80), "fold": 1, "label": [0, 1] * 40})
    for _ in range(200):
        ours, theirs = (table.assign(score=random.normal(3 * table.label)) for _ in range(2))
        value, spread = leaning(ours, theirs)
        covered += abs(value) < 2 * spread.variance**0.5
    within = [spearmanr(ours.score[k::2], theirs.score[k::2]).statistic for k in (0, 1)]
    assert value == pytest.approx(np.mean(within))
    assert 0.91 <= covered / 200 <= 0.99

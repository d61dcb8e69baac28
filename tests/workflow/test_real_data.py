"""The quick config on the real recordings gives what a correct implementation should."""

import pytest
from support import ROOT, Project

from belbench.config.loading import read_yaml

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def quick(shared, tmp_path_factory):
    config = read_yaml(ROOT / "config/quick.yaml") | {
        "mirror": str(shared / "data"),
        "offline": True,
    }
    project = Project(tmp_path_factory.mktemp("quick") / "work", config)
    # Without the pipelines that have no reference figure, to save time.
    needed = {
        "p300_bnci": ["paper8", "xdawn", "recommended"],
        "scp_ia": ["wavelet", "wavelet_ga"],
        "scp_ib": ["wavelet_ga"],
        "som_eegmmidb": ["band_powers"],
        "erd_eegmmidb": ["erd_amplitude"],
        "calibration_bnci": ["recommended"],
    }
    project.change(
        experiments={"calibration_bnci": {"protocols": ["by_subject", "others_and_1"]}},
    )
    project.change(experiments={name: {"pipelines": names} for name, names in needed.items()})
    project.change(experiments={name: {"controls": False} for name in needed})
    project.run("scores")
    return project


@pytest.mark.parametrize(
    ("experiment", "protocol", "pipeline", "classifier", "metric", "low", "high"),
    [
        ("p300_bnci", "by_session", "paper8", "dcbel", "auc", 0.77, 0.82),
        ("p300_bnci", "by_session", "paper8", "mlp", "auc", 0.74, 0.81),
        ("p300_bnci", "by_session", "paper8", "fis", "auc", 0.73, 0.81),
        ("p300_bnci", "by_session", "xdawn", "xdawn_ts_svm", "auc", 0.80, 0.84),
        ("scp_ia", "random_70_30", "wavelet", "svm", "accuracy", 0.79, 0.87),
        ("scp_ia", "official", "wavelet", "belbac", "accuracy", 0.75, 0.89),
        ("scp_ia", "official", "wavelet_ga", "belbac", "accuracy", 0.75, 0.89),
        ("scp_ib", "random_70_30", "wavelet_ga", "svm", "accuracy", 0.38, 0.62),
        ("scp_ib", "random_70_30", "wavelet_ga", "belbac", "accuracy", 0.38, 0.62),
        ("som_eye_state", "random_windows", "band_powers", "som_ann", "balanced_accuracy", 0.8, 1),
        ("som_eye_state", "by_block", "band_powers", "som_ann", "balanced_accuracy", 0.35, 0.65),
        ("som_eegmmidb", "by_block", "band_powers", "som_ann", "balanced_accuracy", 0.57, 0.68),
        ("erd_eegmmidb", "by_run", "erd_amplitude", "threshold", "auc", 0.65, 0.72),
        ("scp_ia", "random_70_30", "wavelet_ga", "belbac", "accuracy", 0.78, 0.86),
        ("imagery_eegmmidb", "by_run", "imagery", "ts_logistic", "balanced_accuracy", 0.63, 0.72),
        ("left_right_eegmmidb", "by_run", "control_eyes", "control_lda", "auc", 0.8, 0.92),
        ("calibration_bnci", "by_subject", "recommended", "p300_decoder", "auc", 0.78, 0.83),
        ("calibration_bnci", "others_and_1", "recommended", "p300_decoder", "auc", 0.825, 0.86),
    ],
)
def test_reference_figures(quick, experiment, protocol, pipeline, classifier, metric, low, high):
    keys = {"experiment": experiment, "protocol": protocol, "pipeline": pipeline}
    assert low <= quick.mean(metric, classifier=classifier, **keys) <= high


def test_the_recommended_decoder_beats_xdawn(quick):
    ours = quick.mean("auc", experiment="p300_bnci", pipeline="recommended")
    assert ours > quick.mean("auc", pipeline="xdawn") + 0.015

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
        "p300_bnci": ["paper", "paper8", "xdawn", "recommended"],
        "scp_ia": ["wavelet", "wavelet_ga"],
        "scp_ib": ["wavelet_ga"],
        "erd_eegmmidb": ["erd_amplitude"],
    }
    project.change(experiments={name: {"pipelines": names} for name, names in needed.items()})
    project.run("scores")
    return project


@pytest.mark.parametrize(
    ("experiment", "protocol", "pipeline", "classifier", "metric", "low", "high"),
    [
        ("p300_bnci", "by_session", "paper", "dcbel", "auc", 0.64, 0.70),
        ("p300_bnci", "by_session", "paper8", "dcbel", "auc", 0.75, 0.80),
        ("p300_bnci", "by_session", "paper8", "mlp", "auc", 0.73, 0.80),
        ("p300_bnci", "by_session", "paper8", "fis", "auc", 0.72, 0.80),
        ("p300_bnci", "by_session", "xdawn", "xdawn_ts_svm", "auc", 0.79, 0.83),
        ("scp_ia", "random_70_30", "wavelet", "svm", "accuracy", 0.79, 0.87),
        ("scp_ia", "official", "wavelet", "belbac", "accuracy", 0.75, 0.89),
        ("scp_ia", "official", "wavelet_ga", "belbac", "accuracy", 0.75, 0.89),
        ("scp_ib", "random_70_30", "wavelet_ga", "svm", "accuracy", 0.38, 0.62),
        ("scp_ib", "random_70_30", "wavelet_ga", "belbac", "accuracy", 0.38, 0.62),
        ("som_eye_state", "random_windows", "band_powers", "som_ann", "balanced_accuracy", 0.8, 1),
        ("som_eye_state", "by_block", "band_powers", "som_ann", "balanced_accuracy", 0.35, 0.65),
        ("som_eegmmidb", "by_block", "band_powers", "som_ann", "balanced_accuracy", 0.57, 0.68),
        ("erd_eegmmidb", "by_run", "erd_amplitude", "threshold", "auc", 0.66, 0.72),
    ],
)
def test_reference_figures(quick, experiment, protocol, pipeline, classifier, metric, low, high):
    keys = {"experiment": experiment, "protocol": protocol, "pipeline": pipeline}
    assert low <= quick.mean(metric, classifier=classifier, **keys) <= high


def test_the_recommended_decoder_beats_xdawn(quick):
    assert quick.mean("auc", pipeline="recommended") > quick.mean("auc", pipeline="xdawn") + 0.015

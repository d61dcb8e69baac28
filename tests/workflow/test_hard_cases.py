"""Files that once gave a wrong number without a word, from the file to the page."""

import pytest
from support import Project

from belbench.audit.verify import verify
from belbench.data import artefacts
from belbench.evaluation.predict import predict
from belbench.evaluation.saved_model import load_model

pytestmark = pytest.mark.slow

ODDBALL, HANDS = {1: "nontarget", 2: "target"}, {"left": "left", "right": "right"}
CASES = {
    "swapped": ("swapped-labels/data/subject{subject}/session{session}/r.edf", HANDS),
    "cursor": ("non-eeg-channel-leak/rec.set", HANDS),
    "gap": ("gdf-gap/rec.gdf", {769: "left", 770: "right"}),
    "marks": ("bad-marks-ignored/rec_raw.fif", ODDBALL),
    "markers": ("xdf-marker-stream-with-rate/rec.xdf", ODDBALL),
    "pause": ("edf-discontinuous/rec.edf", ODDBALL),
    "short": ("short-p300-default-folds/rec.xdf", ODDBALL),
    "cut": ("epoched-mat/rec.mat", ODDBALL),
}


@pytest.fixture(scope="module")
def cases(shared, tmp_path_factory):
    config = {"name": "cases", "datasets": {}, "experiments": {}}
    for name, (path, classes) in CASES.items():
        config["datasets"][name] = {"path": f"{shared}/cases/{path}", "classes": classes}
        pipeline = "recommended" if classes is ODDBALL else "movement"
        config["experiments"][name] = {"dataset": name, "pipelines": [pipeline]}
    digits = shared / "recordings/guess_the_number"
    project = Project(tmp_path_factory.mktemp("cases") / "work", config).change(
        protocols={"by_block": {"folds": 4}},
        subjects={"bnci2015_003": [4]},
        datasets={
            "bnci2015_003": {"folder": str(shared / "recordings/bnci_faulty_channels")},
            "digits": {
                "path": f"{digits}/{{subject}}.vhdr",
                "targets": f"{digits}/targets.tsv",
                "codes": {f"Stimulus/S  {digit}": digit for digit in range(1, 10)},
            },
        },
        experiments={
            "faulty": {"dataset": "bnci2015_003", "pipelines": ["xdawn"]},
            "digits": {
                "dataset": "digits",
                "pipelines": ["recommended"],
                "protocols": ["by_subject"],
            },
        },
    )
    project.run()
    return project


def epochs(project, name):
    [path] = project.results.glob(f"{name}/sub-*/*/epochs.nc")
    return artefacts.load(path)


def page(project, name):
    return " ".join((project.reports / f"{name}.html").read_text().split())


@pytest.mark.parametrize("name", ["markers", "pause", "short"])
def test_a_planted_response_is_found_whatever_the_clock(cases, name):
    assert cases.mean("auc", experiment=name) > 0.9


def test_a_cursor_channel_is_not_eeg(cases):
    assert list(epochs(cases, "cursor").channel.values) == ["C3", "Cz", "C4"]
    assert cases.mean("auc", experiment="cursor") < 0.75
    assert "cursorX" in page(cases, "cursor")


def test_what_is_marked_or_missing_is_left_out(cases):
    assert epochs(cases, "marks").sizes["epoch"] == 102
    assert "Oz" not in epochs(cases, "marks").channel
    assert epochs(cases, "gap").sizes["epoch"] == 18


def test_swapped_labels_are_called_below_chance(cases):
    assert "below chance" in page(cases, "swapped")
    assert "disagree" in page(cases, "swapped")


def test_cut_trials_are_filtered_one_by_one_and_can_be_predicted(cases, shared):
    assert "on its own" in page(cases, "cut")
    model = load_model(next(cases.results.glob("cut/**/fold-1/*/model.skops")))
    assert len(predict(model, [shared / "cases/epoched-mat/rec.mat"]).trials) == 75


def test_faulty_channels_do_not_sink_the_baseline(cases):
    assert cases.mean("auc", experiment="faulty") >= 0.8
    assert "faulty" in page(cases, "faulty").partition("</h1>")[2].lower()


def test_the_chosen_digit_is_found_from_other_people(cases):
    assert cases.mean("auc", experiment="digits") > 0.72
    assert "of 14 " in page(cases, "digits")
    assert verify(cases.results).problems == []

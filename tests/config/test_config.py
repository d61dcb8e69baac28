import re

import pytest
from support import ROOT

from belbench.config import datasets, moabb_datasets, pipelines, published, recordings, settings
from belbench.config.estimators import check_classifier
from belbench.config.loading import load_settings, read_yaml, user_config
from belbench.config.section import Section
from belbench.config.steps import STEPS
from belbench.errors import BelbenchError
from belbench.workflow.plan import Plan


def steps(**changes):
    return {"pipelines": {"paper": {"steps": changes}}}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"ofline": True}, "Did you mean 'offline'"),
        ({"run": ["p300_bcni"]}, "Did you mean 'p300_bnci'"),
        ({"subjects": {"epfl": [5]}}, "no subject '5'"),
        ({"subjects": {"eegmmidb": [110]}}, "1 to 109"),
        ({"name": "../x"}, "name: String should match"),
        (steps(filter={"hihg": 3}), "filter: unknown key 'hihg'. Did you mean 'high'"),
        (steps(fliter={}), "Did you mean 'filter'"),
        (steps(filter={"high": 20}), "at most 16 Hz"),
        (steps(filter={"high": 200}, downsample=False), "not below 128 Hz"),
        (steps(filter={"low": 15}), "must be below high"),
        (steps(epoch=False), "windsorize needs epochs"),
        ({"pipelines": {"paper": {"extends": "paper8"}}}, "extending itself"),
        ({"classifiers": {"dcbel": {"parameters": {"alpah": 1}}}}, "Did you mean 'alpha'"),
        ({"classifiers": {"svm": {"grid": {"gama": [1]}}}}, "Did you mean 'gamma'"),
        ({"classifiers": {"svm": {"estimator": "sklearn.svm.SCV"}}}, "has no 'SCV'"),
        ({"classifiers": {"svm": {"online": True}}}, "partial_fit"),
        (
            {"datasets": {"epfl": {"classes": {1: "a", 2: "b", 3: "c"}}}},
            "detects one class against",
        ),
        ({"datasets": {"epfl": {"classes": {1: "a", 2: "a"}}}}, "at least two classes"),
        ({"datasets": {"x": "folder"}}, "datasets.x"),
        ({"pipelines": {"wavelet": {"classifiers": ["csp_lda"]}}}, "csp_lda takes epochs"),
        ({"experiments": None}, "experiments"),
    ],
)
def test_a_bad_config_is_explained(config, message):
    with pytest.raises(BelbenchError, match=re.escape(message)):
        Plan(load_settings(config))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_config_reads_alike_in_any_encoding(tmp_path, encoding):
    (tmp_path / "c.yaml").write_text("title: Müller\r\nsubjects: [010, 8]\r\n", encoding=encoding)
    assert read_yaml(tmp_path / "c.yaml") == {"title": "Müller", "subjects": ["010", 8]}


def test_a_repeated_key_is_refused(tmp_path):
    (tmp_path / "c.yaml").write_text("seed: 1\nname: a\nseed: 2\n")
    with pytest.raises(BelbenchError, match=r"line 3.*'seed' appears twice"):
        read_yaml(tmp_path / "c.yaml")


def test_values_nested_in_an_option_get_their_types(tmp_path):
    assert user_config([], {"a": {"b": ["false", "0.5", "x"]}}, tmp_path) == {
        "a": {"b": [False, 0.5, "x"]}
    }


def test_the_shipped_classifiers_can_be_built():
    shipped = load_settings()
    used = {(p, c) for p, pipeline in shipped.pipelines.items() for c in pipeline.classifiers}
    for pipeline, name in (pair for pair in used if pair[1] != "eegnet"):  # see tests/networks
        check_classifier(name, shipped.training(pipeline, name))
    assert {name for _, name in used} == set(shipped.classifiers)


def test_the_full_run_has_all_eight_epfl_subjects_and_converts_only_what_it_needs():
    plan = Plan(
        load_settings(
            {"experiments": {"p300_epfl": {"pipelines": ["paper", "paper8", "paper16", "paper32"]}}}
        )
    )
    subjects = plan.experiments["p300_epfl"].subjects
    assert list(subjects) == list("12346789")
    converted = [
        subjects["1"].settings_of[s["convert"]] for s in subjects["1"].own_stages().values()
    ]
    assert [len(set(each["reading"]["channels"])) for each in converted] == [4, 8, 16, 32]


def test_any_physionet_subject_and_run():
    config = {"subjects": {"eegmmidb": [109]}, "datasets": {"eegmmidb": {"runs": [4, 8]}}}
    receipts = Plan(load_settings(config | {"run": "erd_eegmmidb"})).downloads
    assert [path.rpartition("/")[2] for path in receipts] == [
        "S109R04.edf.json",
        "S109R08.edf.json",
    ]


def test_every_key_is_documented_and_used():
    modules = [moabb_datasets, settings, pipelines, datasets, recordings, published]
    sections = {
        v
        for m in modules
        for v in vars(m).values()
        if isinstance(v, type) and issubclass(v, Section)
    }
    keys = {key for section in sections | set(STEPS.values()) for key in section.model_fields}
    docs = (ROOT / "config/README.md").read_text() + "".join(
        (ROOT / f"docs/{page}.md").read_text() for page in ("recordings", "formats", "moabb")
    )
    assert [key for key in sorted(keys | set(STEPS)) if f"`{key}`" not in docs] == []
    sources = [*ROOT.glob("src/**/*.py"), *ROOT.glob("rules/*"), *ROOT.glob("reports/_templates/*")]
    code = "".join(
        re.sub(r"(?m)^    \w+: .*", "", path.read_text())
        if "config" in path.parts[-2:]
        else path.read_text()
        for path in sources
    )
    assert [key for key in sorted(keys) if not re.search(rf"[.\"']{key}\b|\b{key}: ", code)] == []


def test_rest_is_not_the_positive_class_by_default():
    config = {"experiments": {"erd_eegmmidb": {"classes": {"T2": "fist", "T0": "Rest"}}}}
    assert load_settings(config).class_names("erd_eegmmidb") == ["Rest", "fist"]


def test_links_in_the_docs_lead_somewhere():
    for page in [ROOT / "README.md", ROOT / "config/README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


def test_a_stored_pipeline_keeps_a_name_that_was_shipped_later():
    own = {"study": "general", "steps": {"epoch": {"stop": 1}}, "classifiers": ["svm"]}
    assert list(load_settings({"pipelines": {"waveforms": own}}).pipelines["waveforms"].steps) == [
        "epoch"
    ]
    changed = load_settings({"pipelines": {"waveforms": {"classifiers": ["svm"]}}})
    assert "filter" in changed.pipelines["waveforms"].steps

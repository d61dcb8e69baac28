"""Against the real MOABB, with its FakeDataset. `make test-moabb` runs these without a network."""

import json
import os
import re
import ssl
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pytest
from support import ROOT, Project

from belbench.cli import main
from belbench.config.loading import load_settings, read_yaml
from belbench.data import artefacts, moabb_access
from belbench.errors import BelbenchError
from belbench.sources.moabb_reader import _to_run, load, read

pytestmark = pytest.mark.skipif(not find_spec("moabb"), reason="needs the extra belbench[moabb]")

FLASHES = {
    "event_list": ["Target", "NonTarget"],
    "paradigm": "p300",
    "channels": ["Fz", "Cz", "Pz", "Oz"],
    "n_subjects": 2,
    "n_events": 100,
    "duration": 40,
}


def config(dataset, pipelines=("imagery",), **experiment):
    return {
        "name": "bridge",
        "offline": True,
        "datasets": {"theirs": dataset},
        "experiments": {"theirs": {"dataset": "theirs", "pipelines": list(pipelines)} | experiment},
    }


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """An empty home, so that no test reads or writes the user's own MNE folders."""
    folder = tmp_path / "home"
    folder.mkdir()
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("MNE_DATA", str(tmp_path / "mne_data"))
    monkeypatch.chdir(tmp_path)
    return folder


@pytest.fixture
def served(server, monkeypatch):
    """Make FakeDataset fetch a file from the loopback server with MOABB's own downloader."""
    with moabb_access.guarded(None, offline=True):
        from moabb.datasets.download import data_dl
        from moabb.datasets.fake import FakeDataset
    original = FakeDataset._get_single_subject_data

    def fetch_first(self, subject):
        data_dl(f"{server.url}/s{subject}.bin", "LOOPBACK")
        return original(self, subject)

    monkeypatch.setattr(FakeDataset, "_get_single_subject_data", fetch_first)
    server.routes["/s1.bin"] = b"recording"
    return {"moabb": "FakeDataset", "parameters": {"n_subjects": 2}, "subject": "1"}


def test_a_name_is_a_whole_declaration(home):
    dataset = load_settings(config({"moabb": "BNCI2015_003"}, ["paper"])).datasets["theirs"]
    assert dataset.subjects == list(map(str, range(1, 11)))
    assert dataset.classes == {"Target": "target", "NonTarget": "nontarget"}
    assert dataset.interval == (0, 0.8)
    assert dataset.people == "bnci2015_003"
    assert "Guger" in dataset.citation
    assert not list(home.glob(".mne/*.json"))


def test_the_shipped_config_is_valid():
    settings = load_settings(read_yaml(ROOT / "config/moabb.yaml") | {"offline": True})
    assert len(settings.class_names("imagery_2a")) == 4
    assert "doi:10.3389/fnins.2012.00055" in settings.datasets["graz_2a"].citation
    assert settings.datasets["graz_2b"].interval == (3, 7.5)


@pytest.mark.parametrize(
    ("dataset", "message"),
    [
        ({"moabb": "BNCI2015003"}, "Did you mean 'BNCI2015_003'"),
        ({"moabb": "AlexMI", "parameters": {"colour": 1}}, "does not take these `parameters`"),
        ({"moabb": "AlexMI", "classes": {"feat": "a", "rest": "b"}}, "Did you mean 'feet'"),
        ({"moabb": "AlexMI", "subjects": [99]}, "no subject '99'"),
        ({"moabb": "AlexMI", "interval": [3, 1]}, "with the start first"),
        ({"moabb": "ErpCore2021_ERN"}, "Set `interval: [-0.8, 0.2]`"),
        ({"moabb": "ErpCore2021_LRP"}, "an epoch would use only"),
        ({"moabb": "BNCI2020_002"}, "last from 0 to 16 s"),
        ({"moabb": "BNCI2022_001"}, "one kind of event"),
        ({"moabb": "BI2013a", "unit": "volume"}, "'unit' is V, mV"),
        ({"moabb": "Kalunga2016"}, "not made for the paradigm ssvep"),
    ],
)
def test_a_mistake_is_named(dataset, message):
    with pytest.raises(BelbenchError, match=re.escape(message)):
        load_settings(config(dataset) | {"offline": True})


def test_the_listing_holds_both_catalogues_and_can_be_filtered(capsys):
    main(["datasets"])
    everything = capsys.readouterr().out
    assert everything.count("MOABB") >= 150
    assert "ships no pipeline" in everything
    main(["datasets", "P300", "bnci2015_003"])
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert rows == [
        ["bnci2015_003", "belbench", "p300", "10", "8", "2", "run"],
        ["BNCI2015_003", "MOABB", "p300", "10", "8", "2", "run"],
    ]


def test_nothing_else_imports_moabb():
    code = (
        "import sys, belbench.workflow.supervisor, belbench.evaluation.predict;"
        "from belbench.config.loading import load_settings; load_settings();"
        "sys.exit('moabb' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("interval", [[0, 3], [2, 3], [-0.25, 1]])
def test_signal_and_onsets_are_those_of_moabbs_own_epochs(interval):
    with moabb_access.guarded(None, offline=True):
        from moabb.paradigms import MotorImagery

        dataset = moabb_access.open_dataset(
            "FakeDataset", {"n_sessions": 1, "n_runs": 1, "n_events": 9}
        )
        dataset.interval = interval
        raw = dataset.get_data([1])[1]["0"]["0"]
        paradigm = MotorImagery(fmin=8, fmax=32)
        theirs, labels, _ = paradigm.get_data(dataset, [1])
        run = _to_run(raw.copy().filter(8, 32, method="iir", picks="eeg"), dataset, interval)
    starts = np.rint(run.events.onset * run.rate).astype(int)
    ours = np.array([run.signal[:, start : start + theirs.shape[2]] for start in starts])
    assert run.channels == ["C3", "Cz", "C4"]
    assert list(run.events.marker) == list(labels)
    np.testing.assert_allclose(ours, theirs, atol=1e-3)


def test_a_baseline_before_the_flash_does_not_shift_the_onsets():
    onsets = []
    for interval in ([0, 1], [-0.25, 1]):
        with moabb_access.guarded(None, offline=True):
            dataset = moabb_access.open_dataset("FakeDataset", FLASHES)
            events = dataset._generate_events(20, 30) + np.array([128, 0, 0])
            dataset._generate_events = lambda *_, events=events: events
            dataset.interval = interval
            run = _to_run(dataset.get_data([1])[1]["0"]["0"], dataset, [0, 1])
        onsets.append(run.events.onset.to_numpy())
    np.testing.assert_array_equal(onsets[0], events[:, 0] / 128)
    np.testing.assert_array_equal(*onsets)


def test_offline_opens_no_url_and_uses_what_was_fetched(served, server, tmp_path):
    with pytest.raises(BelbenchError, match="`offline` is true"):
        load(served, tmp_path / "files", offline=True, is_first=True)
    assert not server.requests
    load(served, tmp_path / "files", offline=False, is_first=True)
    *_, files = load(served, tmp_path / "files", offline=True, is_first=False)
    assert server.requests == ["/s1.bin"]
    assert [name.rpartition("/")[2] for name in files] == ["s1.bin"]


def entry_of(served, tmp_path, **more):
    return served | {"folder": tmp_path, "runs": [["0", "0", 1]], "interval": [0, 3]} | more


def test_a_loader_that_always_goes_online_may_unless_the_config_is_offline(
    served, server, tmp_path
):
    reading = {"nearest": False}
    with pytest.raises(BelbenchError, match="`offline` is true"):
        next(read(reading, [entry_of(served, tmp_path, fetching={"offline": True})], None))
    online = {"offline": False, "waive_certificate": ""}
    run = next(read(reading, [entry_of(served, tmp_path, fetching=online)], None))
    assert server.requests == ["/s1.bin"]
    for unit, factor in (("mV", 1e-3), ({"0": "uV"}, 1e-6), ({"1": "uV"}, 1)):
        scaled = next(read(reading, [entry_of(served, tmp_path, unit=unit)], None))
        assert np.allclose(scaled.signal, factor * run.signal)


def test_a_licence_is_asked_for_and_can_be_accepted(tmp_path):
    entry = {"moabb": "Shin2017A", "parameters": {}, "subject": "1"}
    with pytest.raises(BelbenchError, match=r"set `accept_licence: true` in it\.$"):
        load(entry, tmp_path, offline=True, is_first=True)
    with pytest.raises(BelbenchError, match="`offline` is true"):
        load(entry | {"accept_licence": True}, tmp_path, offline=True, is_first=True)


def test_datasets_that_share_people_say_so():
    for names in (("Dreyer2023", "Dreyer2023B"), ("Shin2017A", "Shin2017B")):
        first, second = (load_settings(config({"moabb": n})).datasets["theirs"] for n in names)
        assert first.people == second.people


def test_a_download_waits_for_whoever_has_the_folder(served, server, tmp_path):
    code = (
        "import fcntl, sys, time; lock = open(sys.argv[1], 'a'); fcntl.flock(lock, fcntl.LOCK_SH);"
        "print(flush=True); time.sleep(1); print(time.time(), flush=True)"
    )
    asked = []
    server.routes["/s1.bin"] = lambda handler: (asked.append(time.time()), handler.reply(b"x"))
    command = [sys.executable, "-c", code, tmp_path / ".belbench.lock"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as other:
        other.stdout.readline()
        load(served, tmp_path, offline=False, is_first=True)
        assert asked[0] >= float(other.stdout.read())


def test_a_forged_certificate_is_refused(served, server, tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    command = ("openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost").split()  # noqa: SIM905
    subprocess.run([*command, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with HTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as forger:
        forger.socket = context.wrap_socket(forger.socket, server_side=True)
        threading.Thread(target=forger.serve_forever, args=(0.02,), daemon=True).start()
        server.url = f"https://127.0.0.1:{forger.server_port}"
        with pytest.raises(
            BelbenchError, match=r"CERTIFICATE_VERIFY_FAILED.*waive_certificate: 127"
        ):
            load(served, tmp_path / "files", offline=False, is_first=True)
        with pytest.raises(BelbenchError, match="501"):  # the server's own answer
            load(served, tmp_path / "files", False, True, waived="127.0.0.1")
        forger.shutdown()


def test_the_users_mne_config_is_read_but_never_written(home, monkeypatch):
    monkeypatch.delenv("MNE_DATA")
    path = home / ".mne/mne-python.json"
    path.parent.mkdir()
    path.write_text(text := json.dumps({"MNE_DATA": str(home / "mine")}))
    assert moabb_access.data_folder("downloads") == home / "mine"
    with moabb_access.guarded(home, offline=True):
        from moabb import set_download_dir

        set_download_dir(str(home / "elsewhere"))
    assert path.read_text() == text
    assert "MNE_DATA" not in os.environ


def test_the_fake_dataset_goes_through_the_whole_workflow(tmp_path):
    three = {"n_subjects": 2, "n_sessions": 1, "n_runs": 3, "n_events": 12, "duration": 60}
    project = Project(tmp_path / "work", config({"moabb": "FakeDataset", "parameters": three}))
    project.change(
        datasets={
            "theirs": {"runs": [0, 2], "interval": [0, 4]},
            "flashes": {"moabb": "FakeDataset", "parameters": FLASHES, "subjects": [2]},
        },
        experiments={"flashes": {"dataset": "flashes", "pipelines": ["paper"]}},
        pipelines={"paper": {"classifiers": ["lda"]}},
    )
    assert "Loading" not in project.run("-n")
    project.run()
    scores = pd.read_csv(project.results / "scores.csv")
    folds = scores.groupby(["experiment", "protocol"]).fold.max().to_dict()
    assert folds == {("flashes", "by_session"): 2, ("theirs", "by_run"): 2}
    recording = artefacts.load(project.results / "theirs/sub-1/imagery/recording.nc")
    assert list(recording.run_name.values) == ["0", "2"]
    assert float(recording.signal.std()) == pytest.approx(20, rel=0.02)  # FakeDataset's, in µV
    assert "SIMULATED" in (project.reports / "index.html").read_text()
    assert not project.rerun()
    assert main(["verify", str(project.results)]) == 0


def test_a_subject_that_fails_is_left_out(tmp_path):
    (tmp_path / "work").mkdir()
    (tmp_path / "work/sitecustomize.py").write_text(
        "import os\n"
        "if not os.environ.get('PATCHED'):  # only the first process needs it\n"
        "    os.environ['PATCHED'] = '1'\n"
        "    from moabb.datasets.fake import FakeDataset as F\n"
        "    load = F._get_single_subject_data\n"
        "    F._get_single_subject_data = lambda self, s: load(self, s) if s == 1 else 1 / 0\n"
    )
    dataset = {"moabb": "FakeDataset", "parameters": {"n_subjects": 2, "n_events": 12}}
    project = Project(tmp_path / "work", config(dataset))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path / "work"), prepend=os.pathsep)
        output = project.run("scores", fails=True)
    assert "subject 2. MOABB could not load this subject" in output
    assert set(pd.read_csv(project.results / "scores.csv").subject) == {1}


def test_the_documented_example_runs_our_estimators_inside_moabb():
    [example] = re.findall(r"```python\n(.*?)```", (ROOT / "docs/moabb.md").read_text(), re.DOTALL)
    assert len(example.strip().splitlines()) <= 12
    assert "BNCI2014_009()" in example
    names, apart = {}, {"n_subjects": 1, "n_sessions": 1, "n_events": 40, "duration": 130}
    with moabb_access.guarded(None, offline=True):
        names["fake"] = moabb_access.open_dataset("FakeDataset", FLASHES | apart)
        exec(example.replace("BNCI2014_009()", "fake"), names)
    assert set(names["results"].pipeline) == {"DCBEL", "P300 decoder"}
    assert names["results"].score.between(0.2, 0.8).all()  # the data is noise


def test_pooling_agrees_with_statsmodels():
    from statsmodels.stats.meta_analysis import combine_effects

    from belbench.evaluation.across_datasets import random_effects

    random = np.random.default_rng(0)
    for count in (3, 5, 9):
        values, errors = random.normal(0, 0.2, count), random.uniform(0.01, 0.04, count)
        ours, theirs = random_effects(values, errors), combine_effects(values, errors**2, "dl")
        assert ours.value == pytest.approx(theirs.mean_effect_re)
        assert (ours.tau**2, ours.i_squared) == pytest.approx((theirs.tau2, theirs.i2))
        assert ours.p_heterogeneity == pytest.approx(theirs.test_homogeneity().pvalue)
        plain, scaled = theirs.conf_int(use_t=True)[1::2]
        assert ours.high == pytest.approx(max(plain[1], scaled[1]))


@pytest.fixture
def linked(shared, tmp_path):
    """The real recordings, where MOABB looks for them."""
    for folder, pattern in {
        "MNE-bnci-data/~bci/database/003-2015": "bnci2015_003/*.mat",
        "MNE-eegbci-data/files/eegmmidb/1.0.0/S001": "eegmmidb/S001*.edf",
    }.items():
        (target := tmp_path / "mne_data" / folder).mkdir(parents=True)
        for path in (shared / "data").glob(pattern):
            (target / path.name).symlink_to(path)
    return shared / "data"


def test_real_recordings_score_as_with_our_own_reader(linked, tmp_path):
    subjects, hands = [6, 7, 8, 9, 10], ["left_hand", "right_hand", "hands", "feet"]
    speller = {"moabb": "BNCI2015_003", "subjects": subjects}
    project = Project(tmp_path / "work", config(speller, ["recommended"], channels="eight"))
    project.change(
        mirror=str(linked),
        subjects={"bnci2015_003": subjects},
        datasets={"physionet": {"moabb": "PhysionetMI", "subjects": [1], "interval": [0, 4]}},
        experiments={
            "ours": {"dataset": "bnci2015_003", "pipelines": ["recommended"], "channels": "eight"},
            "four": {
                "dataset": "physionet",
                "pipelines": ["imagery"],
                "classes": dict(zip(hands, hands, strict=True)),
            },
        },
    ).run("scores")
    for subject in map(str, subjects):
        ours, theirs = (
            artefacts.load(project.results / f"{name}/sub-{subject}/recommended/recording.nc")
            for name in ("ours", "theirs")
        )
        for name in ("event_onset", "event_code", "event_label", "event_selection"):
            np.testing.assert_array_equal(ours[name], theirs[name])
        np.testing.assert_allclose(ours.signal, theirs.signal.sel(channel=ours.channel), atol=1e-3)
        assert list(ours.sources.values()) == list(theirs.sources.values())
        areas = [project.mean("auc", experiment=e, subject=subject) for e in ("ours", "theirs")]
        assert areas[0] == pytest.approx(areas[1], abs=0.01)
    four = artefacts.load(project.results / "four/sub-1/imagery/recording.nc")
    assert list(four.run_file.values) == [1, 2, 3, 1, 2, 3]  # a hand run with a feet run
    assert len(four.event) == 90
    assert project.mean("auc", experiment="four", classifier="ts_logistic") > 0.55

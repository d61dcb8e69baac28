"""The demo, from simulated files to a report in a real browser."""

import shutil
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support import ROOT, Project, clipped_figures

from belbench.audit.verify import verify
from belbench.cli import main
from belbench.config.loading import read_yaml
from belbench.data.files import sha256
from belbench.evaluation.predict import predict
from belbench.evaluation.saved_model import load_model

pytestmark = pytest.mark.slow

EXPERIMENTS = read_yaml(ROOT / "config/config.yaml")["run"]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    project = Project(
        tmp_path_factory.mktemp("demo") / "work", read_yaml(ROOT / "config/demo.yaml")
    )
    project.output = project.run()
    return project


def test_scores_cover_every_experiment_and_are_realistic(demo):
    scores = pd.read_csv(demo.results / "scores.csv")
    assert ",".join(scores) == "experiment,subject,protocol,fold,pipeline,classifier,metric,value"
    assert list(scores.experiment.unique()) == EXPERIMENTS
    assert scores.value.between(0, 1).all()
    for experiment, pipeline in (("p300_epfl", "paper"), ("p300_bnci", "paper8")):
        assert (
            0.7
            < demo.mean("auc", experiment=experiment, pipeline=pipeline, classifier="dcbel")
            < 0.9
        )
    assert demo.mean("running_accuracy", classifier="majority") == pytest.approx(5 / 6, abs=0.002)
    assert verify(demo.results).problems == []


def test_the_terminal_says_what_ran_and_what_came_of_it_in_few_lines(demo):
    lines = demo.output.splitlines()
    assert len(lines) <= 80
    assert "Results on SIMULATED data:" in lines
    assert sum("misconverted" in line for line in lines) == 1
    assert lines[-1] == f"The report is {demo.reports / 'index.html'}"
    log = min(demo.folder.glob(".snakemake/log/*.log")).read_text()
    assert log.count("localrule train:") > 100


def test_everything_says_simulated(demo):
    for path in demo.reports.rglob("*"):
        if path.suffix in (".html", ".csv", ".tex"):
            assert "SIMULATED" in path.read_text(), path
    verdicts = pd.read_csv(demo.reports / "overview/claims/claims.csv").verdict
    assert set(verdicts) == {"not comparable"}
    assert "misconverted" in (demo.reports / "scp_ib.html").read_text()
    assert not (demo.folder / "downloads").exists()


def test_nothing_in_any_figure_is_clipped(demo):
    assert len(list(demo.reports.rglob("*.png"))) > 80
    assert clipped_figures(demo.reports) == []


def test_the_front_page_opens_with_the_terminals_four_answers(demo, browser):
    phone = {"width": 390, "height": 800, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    browser.get((demo.reports / "index.html").as_uri())
    answers = browser.find_elements("css selector", ".answer > h2 + p")
    assert len(answers) == 4
    for answer in answers:
        assert answer.text in demo.output
        assert "accuracy" in answer.text or "AUC" in answer.text
        assert answer.rect["y"] < browser.find_element("tag name", "img").rect["y"]
        assert answer.value_of_css_property("font-size") == "16px"


def test_artefacts_are_plain_netcdf_with_units(demo):
    for path in demo.results.glob("*/sub-1/**/*.nc"):
        if "fold-1" in path.parts or "fold-" not in str(path):
            with xr.open_dataset(path) as data:
                assert all("units" in variable.attrs for variable in data.variables.values()), path
                assert data.attrs.keys() >= {
                    "format_version",
                    "parameters",
                    "inputs",
                    "code_digest",
                    "versions",
                }
                assert data.attrs["simulated"] == 1


def test_the_moved_report_loads_in_a_browser(demo, browser, tmp_path):
    folder = shutil.copytree(demo.reports, tmp_path / "sent to a colleague")
    pages = sorted(folder.glob("*.html"))
    assert {page.stem for page in pages} == {"index", "audit", *EXPERIMENTS}
    phone = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    for page in [*pages, *folder.glob("audit/*/sub-1/index.html")]:
        browser.get(page.as_uri())
        assert browser.get_log("browser") == []
        assert browser.execute_script(
            "return [...document.images].every(i => i.naturalWidth && i.alt)"
        )
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 375
        for link in map(
            urlsplit, browser.execute_script("return [...document.links].map(a => a.href)")
        ):
            target = Path(unquote(link.path))
            assert target.is_file()
            assert target.is_relative_to(folder)
            assert not link.fragment or f'id="{link.fragment}"' in target.read_text()


def test_snakemakes_own_report_has_captions_and_categories(demo):
    demo.run("--report", "snakemake.html")
    text = (demo.folder / "snakemake.html").read_text()
    assert "Mirrors Figure 7 of Dzitac" in text
    assert '"Claims"' in text


@pytest.mark.parametrize(
    ("model", "files"),
    [
        ("p300_bnci/sub-6/whitened/by_session/fold-2/dcbel", "bnci2015_003/sub-6/*/*"),
        ("p300_bnci/sub-6/xdawn/by_session/fold-1/xdawn_ts_svm", "bnci2015_003/sub-6/*/*"),
        ("scp_ia/sub-1/entropy_ga/official/fold-1/svm", "tuebingen_ia/sub-1/*/*"),
        ("som_eye_state/sub-1/band_powers/by_block/fold-1/som_ann", "eye_state/sub-1/*/*"),
        ("erd_eegmmidb/sub-1/erd/by_run/fold-1/anfis", "eegmmidb/sub-1/*/*[137].edf"),
    ],
)
def test_saved_models_of_every_study_repeat_their_predictions(demo, model, files):
    folder = demo.results / model
    ours = predict(
        load_model(folder / "model.skops"), sorted(demo.results.glob(f"simulated/{files}"))
    ).trials
    with xr.open_dataset(folder / "predictions.nc") as stored:
        # It also answers the events that the workflow left out for reaching into another class.
        if "anfis" in model:
            ours = ours.assign(run=ours.run.factorize()[0] + 1).set_index(["run", "onset"])
            scores = ours.score.loc[list(zip(stored.run.values, stored.onset.values, strict=True))]
        else:
            scores = ours.score[stored.epoch.values]
        # Batches of another size round differently in the last digits.
        assert_allclose(scores, stored.score, atol=1e-6)


@pytest.mark.parametrize(
    "name", ["detrend", "spectrogram", "segment", "by_run/folds", "by_run/fold-1/anfis/predictions"]
)
def test_inspect_traces_and_plots_any_artefact(demo, name, tmp_path, capsys):
    assert (
        main(
            [
                "inspect",
                str(demo.results / f"erd_eegmmidb/sub-1/erd/{name}.nc"),
                "--plot",
                str(tmp_path / "a.png"),
            ]
        )
        == 0
    )
    assert sha256(next(demo.results.glob("simulated/*/*/*/S001R07.edf"))) in capsys.readouterr().out
    assert (tmp_path / "a.png").stat().st_size > 5000


def test_epfl_goes_through_a_real_download_while_a_missing_dataset_fails_alone(
    demo, server, tmp_path
):
    archive = demo.results / "simulated/epfl/sub-1/epfl/subject1.zip"
    server.routes["/subject1.zip"] = archive.read_bytes()
    config = {
        "name": "served",
        "run": ["p300_epfl", "scp_ib"],
        "subjects": {"epfl": [1]},
        "experiments": {"p300_epfl": {"pipelines": ["paper"]}},
        "pipelines": {"paper": {"classifiers": ["dcbel"]}},
        "datasets": {
            "epfl": {
                "urls": [server.url + "/{file}"],
                "files": {"subject1.zip": {"sha256": sha256(archive)}},
            },
            "tuebingen_ib": {"urls": [server.url + "/{file}"]},
        },
    }
    project = Project(tmp_path / "work", config)
    output = project.run(fails=True)
    assert "HTTP status 404" in output
    assert "Traceback" not in output
    assert 'File "' not in output
    index = (project.reports / "index.html").read_text()
    assert "SelfRegulationSCP2_TRAIN.ts in downloads/tuebingen_ib/" in index
    assert all("scp_ib.html" not in page.read_text() for page in project.reports.glob("*.html"))
    assert "SIMULATED" in index
    assert 'href="p300_epfl.html"' in index
    fold = "p300_epfl/sub-1/paper/by_session/fold-1/dcbel/predictions.nc"
    xr.testing.assert_equal(*(xr.load_dataset(run.results / fold) for run in (demo, project)))

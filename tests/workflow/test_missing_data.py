"""A subject that cannot be had or read is left out, and the run says so."""

import os
import pty
import re
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import Project

from belbench.audit.verify import verify
from belbench.cli import main
from belbench.config.loading import load_settings
from belbench.sources.simulation.p300 import write_bnci


def assert_links_lead_somewhere(project):
    for page in project.reports.glob("*.html"):
        for link in re.findall(r'(?:href|src)="([^"#:]+)[#"]', page.read_text()):
            assert (project.reports / link).exists(), f"{page.name}: {link}"


@pytest.mark.slow
def test_the_rest_is_reported_and_only_the_missing_work_is_done_later(tmp_path):
    mirror = tmp_path / "mirror/bnci2015_003"
    mirror.mkdir(parents=True)
    write_bnci([mirror / "s3.mat"], "3", np.random.default_rng(3))
    (mirror / "s5.mat").write_bytes(b"not MATLAB")
    config = {
        "name": "part",
        "run": ["p300_bnci", "scp_ib"],
        "subjects": {"bnci2015_003": [3, 4, 5]},
        "mirror": str(mirror.parent),
        "offline": True,
        "experiments": {"p300_bnci": {"pipelines": ["paper"]}},
        "pipelines": {"paper": {"classifiers": ["lda"]}},
    }
    project = Project(tmp_path / "work", config)
    closing = project.run(fails=True).partition("Missing:")[2]
    index, page = ((project.reports / f"{n}.html").read_text() for n in ("index", "p300_bnci"))
    for text in (closing, index, page):
        assert "Put s4.mat in downloads/bnci2015_003/" in text
        assert "s5.mat: not a readable MATLAB file" in text
        assert "partial" in text
    assert "SelfRegulationSCP2_TEST.ts" in closing
    assert "<code>mirror</code>" in index
    assert "`" not in index + page
    # Of the claims that did not run, only those whose data was asked for are listed.
    claims = pd.read_csv(project.reports / "overview/claims/claims.csv")
    assert set(claims.experiment[claims.reason == "not run"]) == {"scp_ib"}
    assert set(pd.read_csv(project.results / "scores.csv").subject) == {3}
    assert sorted(pd.read_csv(project.results / "missing.csv").subject) == [1, 4, 5]
    assert_links_lead_somewhere(project)

    assert project.rerun(fails=True) == []
    assert verify(project.results).problems == []
    project.run("--report", "snakemake.html")
    assert '"Claims"' in (project.folder / "snakemake.html").read_text()
    project.run("--no-hooks", fails=True)  # as if it were stopped before its second pass
    assert verify(project.results).problems == []
    assert "Stale" not in project.run("--touch")
    project.run("--report", "snakemake.html")

    project.change(seed=1).run("--no-hooks", fails=True)
    assert "stale: results/part/scores.csv" in " ".join(verify(project.results).problems)
    assert "Stale results" in project.run("--report", "snakemake.html", fails=True)

    write_bnci([mirror / "s4.mat"], "4", np.random.default_rng(4))
    records = project.change(run=["p300_bnci"], subjects={"bnci2015_003": [3, 4]}).rerun()
    assert not [r for r in records if "sub-3" in next(iter(r["outputs"]))]
    assert set(pd.read_csv(project.results / "scores.csv").subject) == {3, 4}
    assert "partial." not in (project.reports / "index.html").read_text()


@pytest.mark.slow
def test_with_no_network_the_full_run_says_so_in_few_lines(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        urls = [f"http://127.0.0.1:{reserved.getsockname()[1]}/{{file}}"]
        datasets = {
            name: {"urls": urls, "files": {file: {"urls": []} for file in dataset.files}}
            for name, dataset in load_settings().datasets.items()
        }
        output = Project(tmp_path / "work", {"name": "full", "datasets": datasets}).run(fails=True)
    lines = output.splitlines()
    assert len(lines) <= 80
    assert set(re.findall(r"Cannot get the files: (.*)", output)) == {"no connection."}
    assert "subject9.zip" in output
    assert "made no report" in lines[-1]


def test_a_terminal_gets_a_bar_and_verbose_gets_the_full_log(tmp_path):
    project = Project(tmp_path / "work").add_subject()
    assert "localrule convert:" in project.run(
        "results/small/lab/sub-a/paper/filter.nc", "--verbose"
    )
    screen, terminal = pty.openpty()
    command = [Path(sys.executable).with_name("belbench"), "run", "scores"]
    environment = os.environ | {"COLUMNS": "100", "LINES": "30"}
    subprocess.run(command, cwd=project.folder, stderr=terminal, env=environment, check=True)
    shown = os.read(screen, 10**6).decode()
    assert re.search(r"\r *\d+% \|.*\| \d+ of \d+ jobs", shown)
    assert "localrule" not in shown


def test_a_file_that_the_config_does_not_make_is_refused_plainly(tmp_path):
    project = Project(tmp_path / "work").add_subject()
    output = project.run("results/small/lab/sub-b/paper/filter.nc", fails=True)
    assert "does not ask for that file (experiment lab, subject b" in output
    assert 'File "' not in output


def test_the_help_of_run_opens_with_our_own_options(capsys):
    assert main(["run", "--help"]) == 0
    assert "--demo" in capsys.readouterr().out.splitlines()[0]

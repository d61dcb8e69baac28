"""The rules say what they run, and any legal file name can go through them."""

import re

import pytest
from support import ROOT, Project, flash_run, write_table


def test_every_script_is_named_by_a_rule():
    rules = "".join(path.read_text() for path in ROOT.glob("rules/*.smk"))
    named = set(re.findall(r'script="(.*?)"', rules))
    assert named == {f"scripts/{path.name}" for path in ROOT.glob("scripts/*.py")}


@pytest.mark.slow
def test_names_that_look_like_patterns_are_read_and_watched(tmp_path):
    project = Project(tmp_path / "work").add_subject("x{y} <z>")
    folder = project.folder / "eeg/x{y} <z>"
    (folder / "1.csv").rename(folder / "a<b> $(c) 'd\".csv")
    project.run("scores")
    before = project.scores
    (folder / "2.csv").rename(folder / "b{1}.csv")
    write_table(flash_run(8), folder / "b{1}.csv")
    project.run("scores")
    assert project.scores != before


def test_the_scheduler_wakes_only_when_a_job_ends(tmp_path):
    log = Project(tmp_path / "work").add_subject().run("scores", "--verbose", cores=1)
    rounds, jobs = log.count("Resources before job selection"), log.count("Finished jobid")
    assert 0 < rounds <= jobs + 1

"""Killed and interrupted runs."""

import os
import random
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest
from support import Project

from belbench.audit.verify import verify
from belbench.data import artefacts
from belbench.workflow.housekeeping import _is_abandoned

pytestmark = pytest.mark.slow

KILLS = int(os.environ.get("BELBENCH_KILLS", 8))
JOBS = 16  # that the small project has before its scores are joined


@pytest.fixture(scope="module")
def clean_scores(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("clean") / "work").add_subject()
    project.run("scores", cores=1)
    return project.scores


def start_and_wait(project, jobs):
    """Return the run and its workers once that many jobs have begun."""
    process = project.start("scores", cores=1)
    while len(list(project.results.glob("logs/**/*.log"))) < jobs:
        assert process.poll() is None, process.stdout.read()
        time.sleep(0.002)
    return process, psutil.Process(process.pid).children(recursive=True)


def assert_gone(processes):
    def is_running(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 20
    while any(map(is_running, processes)):
        assert time.monotonic() < deadline, "a worker was left behind"
        time.sleep(0.05)


def test_eight_cores_give_the_same_scores_as_one(tmp_path, clean_scores):
    project = Project(tmp_path / "work").add_subject()
    project.run("scores", cores=8)
    assert project.scores == clean_scores


@pytest.mark.parametrize("seed", range(KILLS))
def test_the_run_after_a_kill_gives_the_same_scores(tmp_path, clean_scores, seed):
    project, moment = Project(tmp_path / "work").add_subject(), random.Random(seed)
    process, workers = start_and_wait(project, moment.randint(1, JOBS - 1))
    time.sleep(moment.uniform(0, 0.05))
    if seed % 2:
        os.killpg(process.pid, signal.SIGKILL)
    else:
        [worker] = [child for child in workers if "workflow.worker" in " ".join(child.cmdline())]
        worker.kill()
    assert "Traceback" not in process.communicate()[0]
    assert process.returncode
    for path in project.results.rglob("*.nc"):
        artefacts.load(path)
    project.run("scores", cores=1)
    assert project.scores == clean_scores
    assert not list(project.results.rglob(".partial*"))
    assert verify(project.results).problems == []


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)]
)
def test_no_worker_outlives_ctrl_c_or_snakemakes_death(tmp_path, send, number):
    process, workers = start_and_wait(Project(tmp_path / "work").add_subject(), 3)
    send(process.pid, number)
    assert workers
    assert "Traceback" not in process.communicate(timeout=60)[0]
    assert_gone(workers)


def test_the_draft_of_a_killed_writer_is_abandoned_before_it_is_collected(tmp_path):
    with subprocess.Popen(["sleep", "60"]) as writer:
        draft = tmp_path / f".partial-{writer.pid}-filter.nc.tmp"
        assert not _is_abandoned(draft)
        writer.kill()
        assert_gone([psutil.Process(writer.pid)])
        assert _is_abandoned(draft)


def test_two_runs_cannot_write_the_same_results(tmp_path):
    project = Project(tmp_path / "work").add_subject()
    first, _ = start_and_wait(project, 1)
    os.killpg(first.pid, signal.SIGSTOP)
    try:
        assert "Another run is writing" in project.run("scores", fails=True)
    finally:
        os.killpg(first.pid, signal.SIGCONT)
    first.communicate()
    assert first.returncode == 0

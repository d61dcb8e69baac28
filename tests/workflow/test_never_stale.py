"""Whether a result is current follows from what is stored with it."""

import os
import random
import shutil
import signal
import time

import pytest
from support import Project, flash_run, write_table

from belbench.audit.verify import verify

SEQUENCES = int(os.environ.get("BELBENCH_SEQUENCES", 1))
NARROWER = {"pipelines": {"paper": {"steps": {"filter": {"high": 8}}}}}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished") / "work").add_subject()
    project.run("scores")
    return project


def shuffle_times(folder, chance):
    """As a copy does, or a machine whose clock is wrong by up to an hour."""
    for path in folder.rglob("*"):
        os.utime(path, (moment := time.time() + chance.uniform(-3600, 3600), moment))


@pytest.fixture
def copy(finished, tmp_path):
    shutil.copytree(finished.folder, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))
    shuffle_times(tmp_path / "copy", random.Random(0))
    return Project(tmp_path / "copy")


def steps(records):
    return sorted(record["step"] for record in records)


def test_a_copy_does_no_work_until_a_setting_changes_and_then_only_its_own(copy, finished):
    assert "up to date" in copy.run("scores")
    shutil.rmtree(copy.folder / ".snakemake")
    copy.change(pipelines={"paper": {"parameters": {"lda": {"shrinkage": 0.9}}}})
    records = copy.rerun("scores", "--rerun-triggers", "mtime")
    assert steps(records) == ["gather_scores", "score", "train", "train"]
    assert copy.scores != finished.scores


def test_a_forced_job_in_a_copy_is_followed_by_all_that_rests_on_it(copy):
    assert set(steps(copy.rerun("scores", "-R", "scale"))) == {
        *("scale", "train", "score", "gather_scores")
    }


def test_a_recording_is_known_by_its_content_and_not_its_size_or_time(copy):
    path = copy.folder / "eeg/a/1.csv"
    before, content = path.stat(), path.read_bytes()
    path.write_bytes(content.replace(b"1.", b"2."))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert "convert" in steps(copy.rerun("scores"))


@pytest.mark.parametrize("flags", [["--touch"], ["--allowed-rules", "scores", "gather_scores"]])
def test_flags_that_forbid_a_rerun_get_told_that_the_results_are_stale(copy, finished, flags):
    output = copy.change(**NARROWER).run("scores", *flags, fails=True)
    assert "Stale results" in output
    assert "results/small/scores.csv" in output
    assert "up to date" not in output
    assert copy.scores == finished.scores
    assert steps(copy.rerun("scores")).count("filter") == 1


def test_results_beyond_the_target_are_named_as_stale(copy):
    output = copy.change(**NARROWER).run("results/small/lab/sub-a/paper/filter.nc")
    assert "results/small/scores.csv" in output.partition("Stale results")[2]


def test_touch_without_a_report_ends_plainly(copy):
    assert copy.run("--touch").endswith("results that exist.\n")


@pytest.mark.slow
def test_another_experiments_page_is_made_again_only_if_it_is_due(copy):
    other = {"dataset": "lab", "pipelines": ["other"]}
    copy.change(experiments={"other": other}, pipelines={"other": {"extends": "paper"}}).run()
    records = copy.change(experiments={"other": {"stand_in": "A remark."}}).rerun()
    assert steps(records).count("page") == 1
    # The navigation on every page has the title.
    records = copy.change(experiments={"other": {"title": "Renamed"}}).rerun()
    assert steps(records).count("page") == 2


def edit_the_config(project, chance):
    edits = [
        {"pipelines": {"paper": {"steps": {"filter": {"high": chance.choice([8, 12])}}}}},
        {"pipelines": {"paper": {"parameters": {"lda": {"shrinkage": chance.choice([0.2, 0.9])}}}}},
        {"pipelines": {"paper": {"classifiers": chance.choice([["lda"], ["pnn", "lda"]])}}},
        {"experiments": {"lab": {"protocols": chance.choice([["by_session"], ["by_run"]])}}},
        {"keep_early_stages": chance.random() < 0.5},
    ]
    project.change(**chance.choice(edits))


def edit_a_recording(project, chance):
    """Half of the time with an older file, as a restored backup is."""
    path = project.folder / f"eeg/a/{chance.choice('123')}.csv"
    write_table(flash_run(chance.randrange(4, 99)), path)
    os.utime(path, (1e9, 1e9) if chance.random() < 0.5 else None)


def some_results(project, chance):
    files = sorted(path for path in project.results.rglob("*") if path.is_file())
    return chance.sample([path for path in files if path.suffix != ".log"], 3)


def delete_files(project, chance):
    for path in some_results(project, chance):
        path.unlink()


def damage_files(project, chance):
    for path in some_results(project, chance):
        path.write_bytes(path.read_bytes()[:-20])


def lose_the_metadata(project, chance):
    shutil.rmtree(project.folder / ".snakemake", ignore_errors=True)
    if chance.random() < 0.5:
        shuffle_times(project.folder, chance)


def interrupt_a_run(project, chance):
    def records():
        return {(p, p.stat().st_mtime_ns) for p in project.results.glob("provenance/**/*.json")}

    before, count, process = records(), chance.randint(1, 6), project.start("scores")
    while process.poll() is None and len(records() - before) < count:
        time.sleep(0.005)
    if process.poll() is None:
        os.killpg(process.pid, chance.choice([signal.SIGKILL, signal.SIGINT]))
    process.communicate()


def run_a_part(project, chance):
    project.run(f"results/small/lab/sub-a/paper/{chance.choice(['downsample', 'epochs'])}.nc")


MISHAPS = [*[edit_the_config] * 3, edit_a_recording, delete_files, damage_files]
MISHAPS += [lose_the_metadata, lose_the_metadata, interrupt_a_run, run_a_part]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(SEQUENCES))
def test_after_any_mishaps_the_scores_are_those_of_a_cold_run(copy, tmp_path, seed):
    chance = random.Random(seed)
    for round_ in range(3):
        for mishap in chance.choices(MISHAPS, k=4):
            mishap(copy, chance)
        copy.run("scores")
        cold = Project(tmp_path / f"cold {round_}", copy.config)
        shutil.copytree(copy.folder / "eeg", cold.folder / "eeg")
        cold.run("scores")
        assert copy.scores == cold.scores
        assert verify(copy.results).problems == []
    lose_the_metadata(copy, chance)
    assert copy.rerun("scores") == []

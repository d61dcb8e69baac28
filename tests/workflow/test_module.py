"""belbench imported into someone else's workflow."""

import re

import pytest
import yaml
from support import ROOT, SMALL, Project

pytestmark = pytest.mark.slow

DOCUMENTED = re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs/snakemake.md").read_text())[1]
MODULE = f'module belbench:\n    snakefile: "{ROOT}/Snakefile"\n    config: {{}}\n'


def host(folder, snakefile, config=SMALL):
    project = Project(folder, config, root=folder).add_subject()
    (folder / "Snakefile").write_text(snakefile)
    return project


def jobs(output):
    return dict(re.findall(r"(?m)^(\w+) +(\d+)$", output))


def test_the_documented_workflow_runs_and_follows_its_own_config_file(tmp_path):
    project = host(tmp_path / "work", DOCUMENTED, {"name": "small"})

    def best_with(shrinkage):
        parameters = {"lda": {"shrinkage": shrinkage}}
        config = SMALL | {"pipelines": {"paper": {"classifiers": "lda", "parameters": parameters}}}
        (project.folder / "config.yaml").write_text(yaml.safe_dump(config))
        records = project.rerun("--force-use-threads", "--drop-metadata")
        return {r["step"] for r in records}, (project.folder / "mean_auc.csv").read_text()

    _, first = best_with(0.1)
    assert float(first.split(",")[-1]) == pytest.approx(project.mean("auc"))
    steps, second = best_with(0.9)
    assert steps == {"train", "score", "gather_scores"}
    assert second != first


def test_renamed_and_changed_rules_run_on_a_section_of_the_config(tmp_path):
    snakefile = MODULE.format('config["eeg"]') + (
        "use rule * from belbench as eeg_*\n"
        "use rule train from belbench as eeg_train with:\n    resources:\n        mem_mb=1234\n"
        "onerror:\n    belbench.onerror()\nonsuccess:\n    belbench.onsuccess()\n"
    )
    project = host(tmp_path / "work", snakefile, {"name": "small", "other": 1, "eeg": SMALL})
    project.add_subject("b")
    (project.folder / "eeg/b/1.csv").write_text("no recording")
    output = project.run("eeg_scores", "--force-use-threads", "--keep-going", fails=True)
    assert "mem_mb=1234" in output
    assert "The partial scores are in" in output
    assert project.mean("auc", subject="a") > 0.6


def test_a_module_plans_the_same_jobs_as_the_workflow_itself(tmp_path):
    config = {"name": "demo", "simulate": True, "offline": True, "run": "scp_ib"}
    snakefile = MODULE.format(config) + "use rule * from belbench\n"
    imported = host(tmp_path / "host", snakefile, {"name": "unused"}).run("-n")
    assert jobs(imported) == jobs(Project(tmp_path / "own", config).run("-n")) != {}


def test_a_prefix_is_refused_in_a_sentence(tmp_path):
    snakefile = MODULE.format("config") + '    prefix: "eeg"\nuse rule * from belbench\n'
    assert "cannot take a prefix" in host(tmp_path / "work", snakefile).run("-n", fails=True)


def test_a_config_file_is_read_as_it_was_written(tmp_path):
    snakefile = 'configfile: "c.yaml"\nconfig["seed"] = 1\n' + MODULE.format("config")
    project = host(tmp_path / "work", snakefile + "use rule * from belbench\n").add_subject("010")
    (project.folder / "c.yaml").write_text("subjects: {lab: [010]}\n")
    assert set(re.findall(r"sub-(\w+)", project.run("-n"))) == {"010"}
    (project.folder / "c.yaml").write_text("seed: 1\nseed: 2\n")
    assert "'seed' appears twice" in project.run("-n", fails=True)

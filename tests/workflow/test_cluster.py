"""The SLURM profile, with stand-ins for SLURM's commands that run each job on the spot."""

import json
import os
import sys
from hashlib import sha256

import pytest
from support import ROOT, Project

from belbench.config.loading import load_settings
from belbench.workflow.batches import MOST_BYTES, batches_of, minutes
from belbench.workflow.plan import Plan

SBATCH = """\
import json, os, subprocess, sys
from pathlib import Path
command = next((word[7:] for word in sys.argv if word.startswith("--wrap=")), None)
if command is None:
    sys.exit(print("slurm 24.05.0"))
folder = Path(sys.argv[0]).parent
with open(folder / f"{os.getpid()}.log", "w") as log:
    status = subprocess.run(command, shell=True, stdout=log, stderr=log).returncode
asked = sys.argv[sys.argv.index("-t") + 1] if "-t" in sys.argv else 0
job = {"bytes": len(" ".join(sys.argv)), "minutes": int(asked), "status": status}
job["gpus"] = [word for word in sys.argv if word.startswith("--gpus")]
(folder / f"{os.getpid()}.job").write_text(json.dumps(job))
print(os.getpid())
"""
SQUEUE = """\
import json, sys
from pathlib import Path
for path in Path(sys.argv[0]).parent.glob("*.job"):
    print(f"{path.stem}|{'FAILED' if json.loads(path.read_text())['status'] else 'COMPLETED'}")
"""
SRUN = """\
import os, sys
first = next(i for i, word in enumerate(sys.argv) if word.startswith("/") and i)
os.execv(sys.argv[first], sys.argv[first:])
"""
NOTES_ITS_PROCESS = """\
import os, pathlib, sys, sklearn.dummy
def dummy():
    if "belbench.evaluation.training" in sys.modules:
        pathlib.Path(f"{os.getpid()}.worker").touch()
    return sklearn.dummy.DummyClassifier()
"""
COMMANDS = {"sbatch": SBATCH, "squeue": SQUEUE, "sacct": SQUEUE, "srun": SRUN}
COMMANDS |= dict.fromkeys(["scontrol", "sacctmgr", "scancel"], "")
COMMANDS["sinfo"] = "print('main*')"


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    (folder := tmp_path / "slurm").mkdir()
    for name, source in COMMANDS.items():
        (folder / name).write_text(f"#!{sys.executable}\n{source}")
        (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=":")
    return folder


@pytest.mark.slow
def test_a_subject_too_large_for_one_command_is_divided_and_keeps_its_workers(slurm, tmp_path):
    # The longest legal names, so that few jobs make what would be a command of over 131 kB.
    experiment, pipeline, protocol, classifier = (sha256(bytes(n)).hexdigest() for n in range(4))
    project = Project(tmp_path / "work").add_subject()
    (project.folder / "own.py").write_text(NOTES_ITS_PROCESS)
    project.change(
        experiments={experiment: {"dataset": "lab", "pipelines": pipeline, "protocols": protocol}},
        run=experiment,
        pipelines={pipeline: {"extends": "recommended", "classifiers": classifier}},
        classifiers={classifier: {"estimator": "own.dummy", "gpu": True}},
        protocols={protocol: {"split": "random", "folds": 400}},
    )
    options = ["--profile", ROOT / "profiles/slurm", "--slurm-no-account", "--retries", "0"]
    options += [
        "--slurm-status-command",
        "squeue",
        "--slurm-init-seconds-before-status-checks",
        "1",
    ]
    project.run("scores", *options)
    jobs = [json.loads(path.read_text()) for path in slurm.glob("*.job")]
    assert sum(job["bytes"] for job in jobs) > 131_072
    assert all(job["bytes"] < 1.3 * MOST_BYTES and 3 <= job["minutes"] <= 10 for job in jobs)
    assert len(jobs) <= 5
    assert {gpus for job in jobs for gpus in job["gpus"]} == {"--gpus=1"}
    assert project.mean("balanced_accuracy") == 0.5
    # Without the patch in rules/cluster.smk, Snakemake would start again for every small job.
    assert 1 <= len(list(project.folder.glob("*.worker"))) <= os.cpu_count() * len(jobs)


def test_the_full_runs_batches_ask_for_times_near_the_real_ones():
    for subject in Plan(load_settings()).everyone:
        assert all(minutes(batch.seconds, 1) <= 45 for batch in batches_of(subject).all)

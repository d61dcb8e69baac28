"""belbench and MOABB on the same files and cores, start-up included."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belbench.config.loading import load_settings
from belbench.data import artefacts
from belbench.sources.simulation.p300 import write_epfl
from benchmarks.measure import Cost, Row, job_seconds, run, snakemake

# `make benchmarks` installs MOABB apart, as its dependencies slow Snakemake's start.
YARDSTICK = (os.environ.get("MOABB_PYTHON", sys.executable), "-m", "benchmarks.yardstick")
SUBJECTS = [6, 7, 8, 9, 10]


def _race(
    work: str,
    folder: Path,
    config: dict[str, Any],
    theirs: Cost,
    metric: str,
    goal: int,
    cores: int = 1,
) -> Row:
    # The median of three cold runs, as one of a few seconds is at the mercy of the machine.
    runs = [snakemake(folder / f"{cores}-{i}", config, "scores", cores=cores) for i in range(3)]
    ours = sorted(runs, key=lambda cost: cost.seconds)[1]
    scores = pd.read_csv(folder / f"{cores}-0/results/full/scores.csv")
    score, their_score = (
        scores.value[scores.metric == metric].mean(),
        float(theirs.output.split()[-1]),
    )
    ratio = theirs.seconds / ours.seconds
    measured = (
        f"{ours.seconds:.1f} s, {metric} {score:.3f}; MOABB {theirs.seconds:.1f} s, {metric} "
        f"{their_score:.3f}"
    )
    work = f"{work} files to scores, {cores} core(s)"
    return Row(work, measured, ratio, f"{goal}x faster", ratio >= goal and score > their_score)


def _one(experiment: str, pipeline: str, mirror: Path, **subjects: list[int]) -> dict[str, Any]:
    changes = {experiment: {"pipelines": [pipeline], "controls": False}}
    return {
        "run": [experiment],
        "subjects": subjects,
        "experiments": changes,
        "mirror": str(mirror),
    }


def bnci(folder: Path, mirror: Path) -> Iterator[Row]:
    config = _one("p300_bnci", "recommended", mirror, bnci2015_003=SUBJECTS)
    for cores, goal in ((1, 20), (2, 12)):
        theirs = run(*YARDSTICK, "bnci", mirror, cores, *SUBJECTS)
        yield _race("BNCI", folder, config, theirs, "auc", goal, cores)


def imagery(folder: Path, mirror: Path) -> Iterator[Row]:
    subjects = [int(path.name[1:4]) for path in sorted(mirror.glob("eegmmidb/S*R12.edf"))][:12]
    config = _one("left_right_eegmmidb", "recommended_imagery", mirror, eegmmidb=subjects)
    theirs = run(*YARDSTICK, "imagery", mirror, *subjects)
    yield _race("Imagery", folder, config, theirs, "auc", 5)


def ssvep(folder: Path, mirror: Path) -> Iterator[Row]:
    """Needs the exoskeleton recordings, as `subject01/session1_raw.fif`, in `SSVEP_RECORDINGS`."""
    if "SSVEP_RECORDINGS" not in os.environ:
        print("| ssvep | skipped: SSVEP_RECORDINGS names no folder | | | |")
        return
    recordings = Path(os.environ["SSVEP_RECORDINGS"]).resolve()
    stem = f"{recordings}/subject{{subject}}/session{{session}}"
    dataset = {"path": f"{stem}_raw.fif", "events": f"{stem}-eve.fif"}
    config = {
        "datasets": {"lights": dataset | {"classes": {1: "rest", 2: 13, 3: 21, 4: 17}}},
        "experiments": {"lights": {"dataset": "lights", "pipelines": ["recommended_ssvep"]}},
        "pipelines": {"recommended_ssvep": {"steps": {"epoch": {"start": 2, "stop": 4}}}},
    }
    subjects = [int(path.name[-2:]) for path in sorted(recordings.glob("subject*"))]
    theirs = run(*YARDSTICK, "ssvep", recordings, *subjects)
    yield _race("SSVEP", folder, config, theirs, "accuracy", 5)


def epfl(folder: Path, mirror: Path) -> Iterator[Row]:
    archive = folder / "subject1.zip"
    write_epfl([archive], "1", np.random.default_rng(0), runs_per_session=6)
    for pipeline, electrodes in (("paper", "four"), ("paper32", "thirty_two")):
        config = {
            "run": ["p300_epfl"],
            "subjects": {"epfl": [1]},
            "datasets": {"epfl": {"folder": str(folder)}},
            "experiments": {"p300_epfl": {"pipelines": [pipeline]}},
        }
        target = f"results/full/p300_epfl/sub-1/{pipeline}/epochs.nc"
        ours = snakemake(folder / pipeline, config, target, cores=1)
        theirs = run(*YARDSTICK, "epfl", archive, *load_settings().electrode_sets[electrodes])
        count, their_work = map(float, theirs.output.split()[-2:])
        assert artefacts.load(folder / pipeline / target).sizes["epoch"] == count
        work, our_work = (
            f"Simulated EPFL subject to epochs, {pipeline}",
            job_seconds(folder / pipeline),
        )
        times = {"without": (our_work, their_work), "with": (ours.seconds, theirs.seconds)}
        for how, (our_time, their_time) in times.items():
            ratio = their_time / our_time
            measured = f"{our_time:.1f} s, {ours.megabytes:.0f} MB; MOABB {their_time:.1f} s"
            yield Row(f"{work}, {how} start-up", measured, ratio, "1 GB", ours.megabytes <= 1000)
    print(
        "The two EPFL readers:", run(*YARDSTICK, "epfl_agreement", archive).output.splitlines()[-1]
    )

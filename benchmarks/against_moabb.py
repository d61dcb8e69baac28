"""belbench and MOABB on the same files and cores, start-up included."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from belbench.config.loading import load_settings
from belbench.data import artefacts
from belbench.sources.simulation.p300 import write_epfl
from benchmarks.measure import Row, job_seconds, run, snakemake

# `make benchmarks` installs MOABB apart, as its dependencies slow Snakemake's start.
YARDSTICK = (os.environ.get("MOABB_PYTHON", sys.executable), "-m", "benchmarks.yardstick")
SUBJECTS = [6, 7, 8, 9, 10]


def bnci(folder: Path, mirror: Path) -> Iterator[Row]:
    config = {
        "run": ["p300_bnci"],
        "subjects": {"bnci2015_003": SUBJECTS},
        "experiments": {"p300_bnci": {"pipelines": ["recommended"]}},
        "mirror": str(mirror),
    }
    for cores, goal in ((1, 20), (2, 12)):
        # The median of three cold runs, as one of a few seconds is at the mercy of the machine.
        runs = [snakemake(folder / f"{cores}-{i}", config, "scores", cores=cores) for i in range(3)]
        ours = sorted(runs, key=lambda cost: cost.seconds)[1]
        theirs = run(*YARDSTICK, "bnci", mirror, cores, *SUBJECTS)
        scores = pd.read_csv(folder / f"{cores}-0/results/full/scores.csv")
        auc, their_auc = (
            scores.value[scores.metric == "auc"].mean(),
            float(theirs.output.split()[-1]),
        )
        ratio = theirs.seconds / ours.seconds
        measured = (
            f"{ours.seconds:.1f} s, AUC {auc:.3f}; MOABB {theirs.seconds:.1f} s, AUC "
            f"{their_auc:.3f}"
        )
        yield Row(
            f"BNCI files to scores, {cores} core(s)",
            measured,
            ratio,
            f"{goal}x faster",
            ratio >= goal and auc > their_auc,
        )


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

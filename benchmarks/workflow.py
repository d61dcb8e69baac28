"""What the workflow itself costs, and how that grows."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from belbench.config.loading import WORKFLOW_ROOT, read_yaml
from belbench.sources.catalogue.bnci import CHANNELS
from belbench.sources.simulation.p300 import ABLE_BODIED, RATE, oddball
from benchmarks.measure import Cost, Row, job_seconds, megabytes_in, run, snakemake


def overhead(folder: Path, mirror: Path) -> Iterator[Row]:
    config = read_yaml(WORKFLOW_ROOT / "config/quick.yaml") | {"mirror": str(mirror)}
    cold, ideal = snakemake(folder, config).seconds, job_seconds(folder) / 2
    measured = f"{cold:.0f} s; half the jobs' time is {ideal:.0f} s"
    yield Row(
        "Quick config, cold, 2 cores", measured, cold / ideal, "at most 1.5x", cold / ideal <= 1.5
    )

    (empty := folder / "empty").mkdir()
    (empty / "Snakefile").touch()
    bare = (sys.executable, "-m", "snakemake", "-s", empty / "Snakefile", "-d", empty, "--cores", 2)
    idle = min(snakemake(folder, config).seconds for _ in range(5))
    floor = min(run(*bare, "--workflow-profile", "none").seconds for _ in range(5))
    measured = f"{idle:.2f} s; an empty Snakefile {floor:.2f} s"
    yield Row(
        "Quick config, nothing to do", measured, idle / floor, "at most 4x", idle / floor <= 4
    )


def _study(
    folder: Path, subjects: int, minutes: int, protocol: str = "by_session"
) -> tuple[Cost, float]:
    """Simulated subjects with two sessions each, from text files to the report."""
    random, onsets = np.random.default_rng(0), np.arange(1, 60 * minutes - 2, 0.25)
    folder.mkdir()
    for subject, session in np.ndindex(subjects, 2):
        is_target = random.random(len(onsets)) < 1 / 6
        signal = oddball(random, CHANNELS, 60 * minutes * RATE, onsets, is_target, ABLE_BODIED)
        table = pd.DataFrame(signal.T.round(2), columns=CHANNELS).assign(Marker=0)
        table.loc[(onsets * RATE).astype(int), "Marker"] = is_target + 1
        table.to_csv(folder / f"{subject}_{session}.csv", index=False)
    dataset = {
        "path": "{subject}_{session}.csv",
        "rate": RATE,
        "classes": {1: "other", 2: "target"},
    }
    experiment = {"dataset": "simulated", "pipelines": ["recommended"], "protocols": [protocol]}
    config = {"datasets": {"simulated": dataset}, "experiments": {"growth": experiment}}
    cost = snakemake(folder, config, *["scores"] * (protocol == "by_subject"))
    return cost, job_seconds(folder)


def growth(folder: Path, mirror: Path) -> Iterator[Row]:
    usual, usual_jobs = _study(folder / "usual", 3, 3)
    for what, size in {"subjects": (30, 3), "recording length": (3, 30)}.items():
        cost, jobs = _study(folder / what, *size)
        ratio = cost.seconds / usual.seconds
        measured = (
            f"{cost.seconds:.0f} s against {usual.seconds:.0f} s; inside jobs "
            f"{jobs / usual_jobs:.1f}x"
        )
        yield Row(f"Ten times the {what}", measured, ratio, "at most 11x", ratio <= 11)
        if what == "subjects":
            ratio = cost.worker_megabytes / usual.worker_megabytes
            measured = f"{cost.worker_megabytes:.0f} MB against {usual.worker_megabytes:.0f} MB"
            yield Row(
                "A worker's memory with ten times the subjects",
                measured,
                ratio,
                "flat (1.2x)",
                ratio <= 1.2,
            )


def people(folder: Path, mirror: Path) -> Iterator[Row]:
    """Each person is tested on a model of all the others, so the work grows with their square."""
    few, many = (_study(folder / str(count), count, 1, "by_subject")[0] for count in (10, 100))
    sizes = [megabytes_in(folder / f"{count}/results") for count in (10, 100)]
    costs = {
        "time": (few.seconds, many.seconds, "s", 100),
        "a worker's memory": (few.worker_megabytes, many.worker_megabytes, "MB", 3),
        "disk": (sizes[0], sizes[1], "MB", 20),
    }
    for what, (small, large, unit, most) in costs.items():
        work = f"A left-out person among 100 against 10: {what}"
        measured = f"{large:.0f} {unit} against {small:.0f} {unit}"
        yield Row(work, measured, large / small, f"at most {most}x", large / small <= most)

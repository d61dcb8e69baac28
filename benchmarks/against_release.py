"""This code against an earlier commit of its own, in one environment."""

import shutil
import subprocess
import tarfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from belbench.config.loading import WORKFLOW_ROOT, read_yaml
from benchmarks.measure import Row, megabytes_in, snakemake

RELEASE = "c9b7618"


def _both(folder: Path) -> dict[str, Path]:
    """Each Snakefile imports the library that lies beside it."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=WORKFLOW_ROOT)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")
    return {"then": folder / "source", "now": WORKFLOW_ROOT}


def quick(folder: Path, mirror: Path) -> Iterator[Row]:
    """The release's experiments and subjects, each version with its own pipelines for them."""
    roots = _both(folder)
    costs = {name: {"s": 0.0} for name in roots}
    theirs = read_yaml(roots["then"] / "config/quick.yaml")
    # In this order, a machine that speeds up or slows down favours neither.
    for name in ("then", "now", "now", "then"):
        root, work = roots[name], folder / name
        shutil.rmtree(work, ignore_errors=True)
        config = read_yaml(root / "config/quick.yaml") | {"mirror": str(mirror)}
        config |= {key: theirs[key] for key in ("run", "subjects")}
        seconds = snakemake(work, config, "--snakefile", str(root / "Snakefile")).seconds
        costs[name]["s"] += seconds / 2
        costs[name]["fits"] = len(list(work.glob("results/**/model.skops")))
        costs[name]["MB"] = megabytes_in(work / "results")
    then, now = costs.values()
    for what, unit in (("time", "s"), ("disk", "MB")):
        ratio = now[unit] / then[unit]
        measured = (
            f"{now[unit]:.0f} {unit} for {now['fits']} models; "
            f"{RELEASE} {then[unit]:.0f} {unit} for {then['fits']}"
        )
        yield Row(f"Six quick experiments: {what}", measured, ratio, "at most 0.5x", ratio <= 0.5)


def dry_run(folder: Path, mirror: Path) -> Iterator[Row]:
    config = {"run": ["som_eegmmidb", "erd_eegmmidb"], "subjects": {"eegmmidb": [*range(1, 110)]}}
    # The same jobs on both sides: the pipelines and protocols that the release had.
    config["experiments"] = {
        "som_eegmmidb": {"pipelines": ["band_powers"], "protocols": ["random_windows", "by_block"]},
        "erd_eegmmidb": {"pipelines": ["erd", "erd_amplitude", "movement"]},
    }
    then, now = (
        snakemake(folder / name, config, "-n", "--snakefile", str(root / "Snakefile")).seconds
        for name, root in _both(folder).items()
    )
    measured = f"{now:.1f} s; {RELEASE} {then:.1f} s"
    yield Row("Dry run with 109 subjects", measured, then / now, "3x faster", then / now >= 3)

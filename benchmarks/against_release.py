"""This code against an earlier commit of its own, in one environment."""

import shutil
import subprocess
import tarfile
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from belbench.config.loading import WORKFLOW_ROOT, read_yaml
from benchmarks.measure import Row, snakemake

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
    then, now = costs.values()
    ratio = now["s"] / then["s"]
    measured = (
        f"{now['s']:.0f} s for {now['fits']} models; {RELEASE} {then['s']:.0f} s for {then['fits']}"
    )
    yield Row("Six quick experiments", measured, ratio, "at most 0.5x", ratio <= 0.5)

"""Timing commands and functions."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Thread
from typing import Any

import psutil

from belbench.config.loading import WORKFLOW_ROOT


@dataclass
class Row:
    work: str
    measured: str
    ratio: float
    goal: str
    is_met: bool


@dataclass
class Cost:
    seconds: float
    megabytes: float  # the peak of the largest process
    worker_megabytes: float  # the same, without the process that was started
    output: str


def run(*command: object) -> Cost:
    peaks: dict[int, float] = {}
    started = time.perf_counter()
    process = psutil.Popen(
        list(map(str, command)),
        cwd=WORKFLOW_ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )

    def watch() -> None:
        while process.returncode is None:
            with suppress(psutil.Error, OSError, IndexError):
                for member in [process, *process.children(recursive=True)]:
                    # The kernel's own high-water mark, which polling the current size could miss.
                    status = Path(f"/proc/{member.pid}/status").read_text()
                    peaks[member.pid] = int(status.split("VmHWM:")[1].split()[0]) / 1000
            time.sleep(0.1)

    Thread(target=watch, daemon=True).start()
    output = process.communicate()[0]
    seconds = time.perf_counter() - started
    if process.returncode:
        raise RuntimeError(output[-3000:])
    workers = [peak for pid, peak in peaks.items() if pid != process.pid]
    return Cost(seconds, max(peaks.values(), default=0), max(workers, default=0), output)


def snakemake(folder: Path, config: dict[str, Any], *arguments: str, cores: int = 2) -> Cost:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.json").write_text(json.dumps(config | {"offline": True}))
    options = ["--directory", folder, "--configfile", folder / "config.json", "--cores", cores]
    return run(sys.executable, "-m", "snakemake", *arguments, *options)


def job_seconds(folder: Path) -> float:
    """The time spent inside jobs, which leaves out start-up and most imports."""
    records = folder.glob("results/*/provenance/**/*.json")
    return sum(json.loads(path.read_text())["seconds"] for path in records)


def megabytes_in(folder: Path) -> float:
    """Files that are hard links to one another count once."""
    files = (path.stat() for path in folder.rglob("*") if path.is_file())
    return sum({file.st_ino: file.st_size for file in files}.values()) / 1e6


def best_seconds(function: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        times.append(time.perf_counter() - started)
    return min(times)

"""What reading a long text table costs."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, run

RATE, CHANNELS = 256, 4
SECONDS, REPEATS = 120, 100
MOST_MEGABYTES = 500
READ = """
import sys
from belbench.sources.recording import read_recording
print(read_recording(sys.argv[1]).signal.nbytes)
"""


def write_muse_table(path: Path) -> None:
    """Over three hours of muse-lsl's columns: time, four channels, an auxiliary one, markers."""
    count = SECONDS * RATE
    values = np.random.default_rng(0).normal(0, 30, (count, CHANNELS + 1))
    rests = [
        "".join(f",{value:.3f}" for value in row) + f",{int(i % 150 == 0)}\n"
        for i, row in enumerate(values)
    ]
    with path.open("w") as table:
        table.write("timestamps,TP9,AF7,AF8,TP10,Right AUX,Marker\n")
        for repeat in range(REPEATS):
            stamps = 1.7e9 + repeat * SECONDS + np.arange(count) / RATE
            table.writelines(f"{t:.3f}{rest}" for t, rest in zip(stamps, rests, strict=True))


def text_table(folder: Path, mirror: Path) -> Iterator[Row]:
    write_muse_table(path := folder / "muse.csv")
    cost = run(sys.executable, "-c", READ, path)
    sizes = f"{path.stat().st_size / 1e6:.0f} MB, {int(cost.output) / 1e6:.0f} MB of samples"
    yield Row(
        f"Reading a Muse table of {sizes}",
        f"{cost.megabytes:.0f} MB at the peak, {cost.seconds:.1f} s",
        MOST_MEGABYTES / cost.megabytes,
        f"under {MOST_MEGABYTES} MB",
        cost.megabytes < MOST_MEGABYTES,
    )

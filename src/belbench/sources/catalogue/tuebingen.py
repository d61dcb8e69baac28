"""Sets Ia and Ib of BCI Competition II, in the three forms in which they circulate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from belbench.data.channels import find_channels
from belbench.data.run import Run, make_events
from belbench.errors import BelbenchError
from belbench.sources.catalogue.mat_files import matlab_file
from belbench.sources.catalogue.number_rows import parse_rows, read_lines, split_header

RATE = 256
CLASSES = ["negativity", "positivity"]
IA_CHANNELS = ["A1-Cz", "A2-Cz", "C3f", "C3p", "C4f", "C4p"]
IB_CHANNELS = ["A1-Cz", "A2-Cz", "C3f", "C3p", "vEOG", "C4f", "C4p"]
CHANNELS_BY_ROW_LENGTH = {6 * 896: IA_CHANNELS, 7 * 1152: IB_CHANNELS}
IA_NEGATIVE_TRAINING_TRIALS = 135
MISCONVERTED = (
    "These .ts files are misconverted: every dimension is a shifted copy of the first, so only "
    "channel A1-Cz is real and only it is used. For all channels, put the competition's own text "
    "files (bbci.de/competition/ii) in a folder and name it as this dataset's `folder`."
)


@dataclass
class Part:
    rows: NDArray  # a trial a row, its channels one after another
    labels: NDArray
    simulated: bool = False


def is_misconverted(trials: NDArray) -> bool:
    """Is dimension j of (trials, dimensions, samples) just the first, shifted by j x dimensions?"""
    step = trials.shape[1]
    return all(
        np.array_equal(trials[:, j, : -j * step], trials[:, 0, j * step :], equal_nan=True)
        for j in range(1, step)
    )


def _read_ts(path: Path) -> Part:
    lines, simulated = read_lines(path, comment="#")
    numbers, labels = [], []
    for number, line in split_header(lines, path)[1]:
        values, _, label = line.rpartition(":")
        if label.strip() not in CLASSES:
            raise BelbenchError(f"{path}, line {number}: must end in {' or '.join(CLASSES)}.")
        numbers.append((number, values.replace(":", ",")))
        labels.append(CLASSES.index(label.strip()))
    return Part(parse_rows(numbers, path, ","), np.array(labels), simulated)


def _read_numbers(path: Path) -> NDArray:
    return parse_rows(read_lines(path, comment="#")[0], path, None)


def _read_parts(files: Sequence[Path]) -> tuple[Part, Part]:
    def find(pattern: str) -> list[Path]:
        return [path for path in files if Path(path.name.lower()).match(pattern)]

    def one(pattern: str) -> Path:
        if len(found := find(pattern)) != 1:
            raise BelbenchError(
                f"{files[0].parent}: needs one file named like {pattern}, and has {len(found)}."
            )
        return found[0]

    if find("traindata_*.txt"):
        paths = [one(f"traindata_{label}.txt") for label in (0, 1)]
        training = np.vstack([_read_numbers(path) for path in paths])
        test = Part(_read_numbers(one("testdata.txt")), _read_numbers(one("*label*.txt")).ravel())
        return Part(training[:, 1:], training[:, 0]), test
    if find("*.ts"):
        return _read_ts(one("*train.ts")), _read_ts(one("*test.ts"))
    with matlab_file(one("train.mat").read_bytes(), one("train.mat")) as variables:
        rows, simulated = variables["P"].T, "simulated" in variables
    with matlab_file(one("test.mat").read_bytes(), one("test.mat")) as variables:
        test = Part(variables["TEST"].T, _read_numbers(one("*label*.txt")).ravel())
    return Part(rows, np.arange(len(rows)) >= IA_NEGATIVE_TRAINING_TRIALS, simulated), test


def read(files: Sequence[Path], channels: Sequence[str] | None = None) -> Iterator[Run]:
    """Yield each trial as a run of its own, in session `train` or `test`."""
    folder = files[0].parent
    parts = dict(zip(("train", "test"), _read_parts(files), strict=True))
    for session, part in parts.items():
        names = CHANNELS_BY_ROW_LENGTH.get(part.rows.shape[1])
        if names is None or len(part.labels) != len(part.rows) or set(part.labels) - {0, 1}:
            raise BelbenchError(
                f"{folder}: the {session} set has {len(part.rows)} trials of {part.rows.shape[1]} "
                f"values and {len(part.labels)} labels. Each trial needs 5376 values (Ia) or 8064 "
                "(Ib), and a label of 0 or 1."
            )
        trials = part.rows.reshape(len(part.rows), len(names), -1).astype(np.float32)
        is_faulty = is_misconverted(trials)
        picked = find_channels(names[:1] if is_faulty else names, channels, str(folder))
        events = [make_events([0], [name], trials.shape[2] / RATE) for name in CLASSES]
        for number, (trial, label) in enumerate(zip(trials, part.labels, strict=True), 1):
            yield Run(
                trial[picked],
                [names[row] for row in picked],
                RATE,
                events[int(label)],
                session=session,
                name=f"{session} {number}",
                notes=[MISCONVERTED] * is_faulty,
                simulated=parts["train"].simulated,
                partial=is_faulty,
                is_trial=True,
            )

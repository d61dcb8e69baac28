"""The EEG Eye State recording (Roesler 2013), an ARFF file."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from belbench.data.channels import find_channels
from belbench.data.run import Run, make_events
from belbench.errors import BelbenchError
from belbench.sources.catalogue.number_rows import parse_rows, read_lines, split_header

RATE = 128


def read(files: Sequence[Path], channels: Sequence[str] | None = None) -> Iterator[Run]:
    """Each stretch of one label is an event, marked `0` (eyes open) or `1` (closed)."""
    for path in files:
        lines, simulated = read_lines(path, comment="%")
        header, body = split_header(lines, path)
        names = [
            line.split()[1].strip("'\"") for line in header if line.lower().startswith("@attr")
        ]
        rows = parse_rows(body, path, ",")
        if rows.shape[1] != len(names) or not np.isin(rows[:, -1], (0, 1)).all():
            raise BelbenchError(f"{path}: a row needs {len(names)} values, the last being 0 or 1.")
        picked = find_channels(names[:-1], channels, str(path))
        labels = rows[:, -1].astype(int)
        starts = np.flatnonzero(np.diff(labels, prepend=-1))
        events = make_events(
            starts / RATE, labels[starts], np.diff(starts, append=len(rows)) / RATE
        )
        signal = rows.T[picked].astype(np.float32)
        yield Run(signal, [names[row] for row in picked], RATE, events, simulated=simulated)

"""The P300 speller of BNCI 2015-003 (Guger and others 2009)."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from belbench.data.channels import find_channels
from belbench.data.run import Run, make_events
from belbench.sources.catalogue.mat_files import matlab_file

RATE = 256
CHANNELS = ["Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8"]
CODE_ROW, TARGET_ROW = 9, 10
# Each run opens with a transient of 25 mV that takes seconds to die down.
SECONDS_KEPT_BEFORE_FLASHES = 2


def read(files: Sequence[Path], channels: Sequence[str] | None = None) -> Iterator[Run]:
    """The `train` and `test` runs are sessions 1 and 2; onsets count from the first sample kept."""
    for path in files:
        picked = find_channels(CHANNELS, channels, str(path))
        with matlab_file(path.read_bytes(), path) as variables:
            struct = next((value for value in variables.values() if isinstance(value, dict)), {})
            for session, name in enumerate(("train", "test"), 1):
                rows = struct[name]
                codes = rows[CODE_ROW].astype(int)
                flashes = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes > 0))
                start = max(0, flashes[0] - SECONDS_KEPT_BEFORE_FLASHES * RATE)
                markers = np.where(rows[TARGET_ROW, flashes] > 0, "target", "nontarget")
                yield Run(
                    rows[1:CODE_ROW][picked, start:].astype(np.float32),
                    [CHANNELS[row] for row in picked],
                    RATE,
                    make_events((flashes - start) / RATE, markers, code=codes[flashes]),
                    session=str(session),
                    name=name,
                    simulated="simulated" in variables,
                )

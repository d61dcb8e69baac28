"""The SIMULATED recordings of `belbench simulate`, which look like a user's own files."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from belbench.data.files import write_text
from belbench.errors import BelbenchError
from belbench.sources.simulation.p300 import RATE, oddball

CHANNELS = ("Fz", "Cz", "Pz", "Oz")
P300S = {1: (10.0, 0.32), 2: (8.0, 0.38)}  # each person's height in µV and latency in s
SESSIONS = (1, 2)
STIMULI, REPETITIONS, SELECTIONS = 6, 8, 6
INTERVAL, PAUSE = 0.25, 2.0  # seconds between flashes, and around selections
# The reader of tables takes the first word as the mark of simulated data.
PREAMBLE = "# SIMULATED by belbench: not a real recording\n# Unit: uV\n"


def write_examples(folder: Path) -> list[Path]:
    """Write a recording for each person and session, or none if any of the files exists."""
    paths = {
        (person, session): folder / f"subject{person}" / f"session{session}.csv"
        for person in P300S
        for session in SESSIONS
    }
    for path in paths.values():
        if os.path.lexists(path):
            raise BelbenchError(f"{path} exists already. Move it away, or choose another folder.")
        for parent in path.parents:
            if os.path.lexists(parent) and not parent.is_dir():
                raise BelbenchError(f"{parent} is not a folder. Choose another folder.")
    for (person, session), path in paths.items():
        table = _recording(np.random.default_rng([person, session]), P300S[person])
        write_text(path, PREAMBLE + table.to_csv(index=False, lineterminator="\n"))
    return list(paths.values())


def _recording(random: Generator, p300: tuple[float, float]) -> pd.DataFrame:
    """Return a row per sample. `Marker` is 2 at a target's flash and 1 at any other."""
    codes = np.ravel([random.permutation(STIMULI) + 1 for _ in range(SELECTIONS * REPETITIONS)])
    flashes = np.arange(len(codes))
    selections = flashes // (STIMULI * REPETITIONS)
    is_target = codes == random.permutation(STIMULI)[selections % STIMULI] + 1
    onsets = INTERVAL * flashes + PAUSE * (selections + 1)
    length = int((onsets[-1] + PAUSE) * RATE)
    signal = oddball(random, CHANNELS, length, onsets, is_target, p300)
    table = pd.DataFrame(signal.T.round(2), columns=CHANNELS).assign(Marker=0, Stimulus=0)
    table.insert(0, "Time", (np.arange(length) / RATE).round(6))
    rows = np.rint(onsets * RATE).astype(int)
    table.loc[rows, "Marker"], table.loc[rows, "Stimulus"] = is_target + 1, codes
    return table

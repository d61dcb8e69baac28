"""Simulated steady-state responses to flickering lights."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from belbench.data.run import Run, make_events
from belbench.sources.simulation.eeg import background, scalp_pattern
from belbench.sources.simulation.rhythms import _write_edf

_CHANNELS = ["Fp1", "Fp2", "Cz", "Pz", "PO7", "POz", "PO8", "O1", "Oz", "O2"]
_LOOKING, _BETWEEN = 3.0, 2.0  # seconds


def flicker_run(
    random: Generator,
    classes: Sequence[str] = ("rest", "13", "17", "21"),
    channels: Sequence[str] = tuple(_CHANNELS),
    rate: float = 256,
    repeats: int = 8,
    microvolts: float = 2.5,
) -> Run:
    """The classes come in a random order, and each flicker starts at a phase of its own."""
    markers = random.permutation(np.repeat(classes, repeats))
    onsets = _BETWEEN + (_LOOKING + _BETWEEN) * np.arange(len(markers))
    signal = background(random, channels, int((onsets[-1] + _LOOKING + _BETWEEN) * rate), rate)
    times, pattern = np.arange(int(_LOOKING * rate)) / rate, scalp_pattern(channels, "Oz", 0.45)
    for onset, marker in zip(onsets[markers != "rest"], markers[markers != "rest"], strict=True):
        angle = 2 * np.pi * (float(marker) * times + random.random())
        first, wave = int(onset * rate), np.sin(angle) + 0.5 * np.sin(2 * angle)
        signal[:, first : first + len(times)] += microvolts * pattern * wave
    events = make_events(onsets, markers, _LOOKING)
    return Run(signal.astype(np.float32), list(channels), rate, events, simulated=True)


def write_flickers(paths: Sequence[Path], subject: str, random: Generator) -> None:
    for path in paths:
        _write_edf(flicker_run(random), _CHANNELS, path)

"""Simulated slow cortical potentials, as the Tuebingen sets are stored."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.io import savemat

from belbench.sources.catalogue.number_rows import SIMULATED
from belbench.sources.catalogue.tuebingen import CLASSES, IA_NEGATIVE_TRAINING_TRIALS, RATE
from belbench.sources.simulation.eeg import pink_noise


def trials(random: Generator, labels: NDArray, shape: tuple[int, int], shift: float) -> NDArray:
    """Return (trials, channels, samples); the classes differ by `shift` µV on two channels."""
    signal = 8 * pink_noise(random, len(labels) * shape[0], shape[1], RATE).reshape(-1, *shape)
    signal += random.normal(0, 12, (len(labels), shape[0], 1))
    rise = 1 - np.exp(-np.arange(shape[1]) / RATE * 3)
    signal[:, :2] += shift * (labels[:, None, None] - 0.5) * rise
    return signal.round(2)


def write_ia(paths: Sequence[Path], subject: str, random: Generator) -> None:
    train_path, test_path, labels_path = paths
    training, test = np.arange(268) >= IA_NEGATIVE_TRAINING_TRIALS, random.permutation(293) % 2
    for path, name, labels in [(train_path, "P", training), (test_path, "TEST", test)]:
        columns = trials(random, labels, (6, 896), shift=16).reshape(len(labels), -1).T
        savemat(path, {name: columns, "simulated": 1})
    np.savetxt(labels_path, test, fmt="%16.7e")


def write_ib(paths: Sequence[Path], subject: str, random: Generator) -> None:
    """Nothing tells the classes apart, and the files have the real archive's misconversion."""
    for path in paths:
        labels = random.permutation(100) % 2
        lines = [f"# {SIMULATED}", "@dimensions 7", "@seriesLength 1152", "@data"]
        for label, (signal,) in zip(labels, trials(random, labels, (1, 1200), 0), strict=True):
            values = list(map(str, signal))
            dimensions = [",".join(values[7 * j : 7 * j + 1152]) for j in range(7)]
            lines.append(":".join([*dimensions, CLASSES[label]]))
        path.write_text("\n".join(lines) + "\n")

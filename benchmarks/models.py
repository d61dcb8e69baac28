"""How fast the models fit."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from belbench.config.loading import load_settings
from belbench.evaluation.training import fit_classifier
from belbench.models.dcbel import DCBEL
from belbench.sources.catalogue import bnci
from belbench.sources.conversion import to_recording
from belbench.steps.chain import run_signal_step
from benchmarks.measure import Row, best_seconds


def dcbel_in_numpy(X: NDArray, y: NDArray, rate: float = 0.001) -> NDArray:
    S = np.column_stack([X, np.ones(len(X))])
    A, rewards = np.column_stack([S, X.max(axis=1)]), 2.0 * y - 1
    V, W, random = np.zeros(A.shape[1]), np.zeros(S.shape[1]), np.random.RandomState(0)
    for _ in range(10):
        for i in random.permutation(len(X)):
            amygdala, orbitofrontal = V @ A[i], W @ S[i]
            V += rate * max(rewards[i] - amygdala, 0) * A[i]
            W += rate * (max(amygdala - rewards[i], 0) - orbitofrontal) * S[i]
    return W


def dcbel(folder: Path, mirror: Path) -> Iterator[Row]:
    X, y = np.random.default_rng(0).uniform(-1, 1, (2500, 128)), np.arange(2500) % 6 == 0
    np.testing.assert_allclose(DCBEL().fit(X, y).orbitofrontal_weights_, dcbel_in_numpy(X, y))
    ours, loop = (
        best_seconds(lambda: DCBEL().fit(X, y), 30),
        best_seconds(lambda: dcbel_in_numpy(X, y), 7),
    )
    measured = f"{1000 * ours:.1f} ms; NumPy loop {1000 * loop:.0f} ms"
    yield Row("DCBEL fit, 2,500 x 128", measured, loop / ours, "20x faster", loop / ours >= 20)


def decoder(folder: Path, mirror: Path) -> Iterator[Row]:
    settings = load_settings()
    markers = settings.markers("p300_bnci")

    def seconds(pipeline: str, classifier: str, repeats: int) -> float:
        data = to_recording(
            [next(bnci.read([mirror / "bnci2015_003/s8.mat"]))], {**markers}, list(markers)
        )
        for name, step in settings.pipelines[pipeline].steps.items():
            data = run_signal_step(data, name, step.model_dump())
        return best_seconds(
            lambda: fit_classifier(data, settings.training(pipeline, classifier)), repeats
        )

    ours, theirs = seconds("recommended", "p300_decoder", 3), seconds("xdawn", "xdawn_ts_svm", 2)
    measured = f"{ours:.3f} s; xdawn_ts_svm {theirs:.1f} s"
    yield Row(
        "Recommended decoder's fit, one BNCI run",
        measured,
        theirs / ours,
        "20x faster",
        theirs / ours >= 20,
    )

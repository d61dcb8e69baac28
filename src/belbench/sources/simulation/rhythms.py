"""Simulated changes of rhythm with movement and with closed eyes."""

from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from belbench.data.run import Run, make_events
from belbench.sources.catalogue import eye_state
from belbench.sources.catalogue.number_rows import SIMULATED
from belbench.sources.simulation.eeg import background, rhythm, scalp_pattern

EMOTIV = ["AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4"]
MOTOR = ["C3", "Cz", "C4", "CP3", "CP4", "Fz", "Pz", "Oz"]
_AROUND_MOTOR = ["FC3", "FC1", "FCz", "FC2", "FC4", "C5", "C1", "C2", "C6", "CP5", "CP1", "CPz"]
_AROUND_MOTOR += ["CP2", "CP6", "P5", "P3", "P1", "P2", "P4", "P6"]
CUE_SECONDS = 4.1


def movement_run(
    random: Generator, channels: Sequence[str], rate: float, seconds: float, depth: float
) -> Run:
    """Rest (T0) alternates with the left (T1) or right (T2) fist.

    A movement lowers the 12 Hz rhythm over the opposite hemisphere by the share `depth`.
    """
    length, count = int(seconds * rate), int(seconds / CUE_SECONDS)
    markers = np.full(count, "T0")
    markers[1::2] = random.permutation(np.resize(["T2", "T1"], count // 2))
    cue = markers[np.minimum(np.arange(length) / rate // CUE_SECONDS, count - 1).astype(int)]
    signal = background(random, channels, length, rate)
    for centre, marker in (("C3", "T2"), ("C4", "T1")):
        gain = 1 - depth * uniform_filter1d((cue == marker).astype(float), int(0.3 * rate))
        signal += (
            14 * scalp_pattern(channels, centre, 0.55) * gain * rhythm(random, length, rate, 12)
        )
    events = make_events(np.arange(count) * CUE_SECONDS, markers, CUE_SECONDS)
    return Run(signal.astype(np.float32), list(channels), rate, events, simulated=True)


def _write_edf(run: Run, names: Sequence[str], path: Path) -> None:
    import mne

    info = mne.create_info(list(names), run.rate, "eeg")
    raw = mne.io.RawArray(run.signal * 1e-6, info, verbose=False)
    raw.info["subject_info"] = {"his_id": "SIMULATED"}
    raw.set_meas_date(datetime(2009, 8, 12, tzinfo=UTC))
    events = run.events
    raw.set_annotations(mne.Annotations(events.onset, events.duration, events.marker.tolist()))
    raw.export(path, "edf", verbose=False)


def write_eegmmidb(paths: Sequence[Path], subject: str, random: Generator) -> None:
    """EDF+ with dot-padded labels, like the real files, but with 42 of their 64 channels."""
    for path in paths:
        run = movement_run(random, EMOTIV + MOTOR + _AROUND_MOTOR, 160, 123, depth=0.35)
        _write_edf(run, [name.capitalize().ljust(4, ".") for name in run.channels], path)


def write_eye_state(paths: Sequence[Path], subject: str, random: Generator) -> None:
    closed = np.repeat(np.arange(24) % 2, random.integers(300, 900, 24))
    signal = 4200 + background(random, EMOTIV, len(closed), eye_state.RATE)
    alpha = rhythm(random, len(closed), eye_state.RATE, 10)
    signal += 6 * scalp_pattern(EMOTIV, "Oz", 0.6) * closed * alpha
    signal[:, random.integers(len(closed), size=4)] *= 20  # the real file has such spikes
    header = [
        f"% {SIMULATED}",
        "@RELATION EEG_DATA",
        *(f"@ATTRIBUTE {name} NUMERIC" for name in EMOTIV),
        "@ATTRIBUTE eyeDetection {0,1}",
        "@DATA",
    ]
    rows = np.column_stack([signal.T, closed])
    np.savetxt(paths[0], rows, "%.6g", ",", "\r\n", "\r\n".join(header), comments="")

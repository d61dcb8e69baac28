"""Simulated P300 recordings, as EPFL and BNCI 2015-003 store theirs."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
from isal import isal_zlib
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.io import savemat
from scipy.signal import resample_poly

from belbench.sources.catalogue import bnci, epfl, mat_files
from belbench.sources.simulation.eeg import background, bumps, scalp_pattern

RATE = 256
# The P300's height in µV and latency in s.
ABLE_BODIED, DISABLED = (14.0, 0.34), (11.0, 0.44)
SPELLER = (10.0, 0.30)  # fast flashing makes it smaller
LATENCY_JITTER = 0.03
LAST_DISABLED_SUBJECT = 4
_SINGLE_CHARACTER_SUBJECTS = ("1", "2")


def oddball(
    random: Generator,
    channels: Sequence[str],
    length: int,
    onsets: NDArray,
    is_target: NDArray,
    p300: tuple[float, float],
) -> NDArray:
    """Return EEG with a visual response to every flash and a P300 to the targets."""
    height, latency = p300
    peaks = onsets[is_target] + random.normal(latency, LATENCY_JITTER, is_target.sum())
    signal = background(random, channels, length, RATE)
    signal += height * scalp_pattern(channels, "Pz", 0.7) * bumps(length, RATE, peaks, 0.07)
    return signal - 2 * scalp_pattern(channels, "Oz", 0.5) * bumps(
        length, RATE, onsets + 0.17, 0.03
    )


def epfl_run(random: Generator, start: datetime, p300: tuple[float, float]) -> dict[str, NDArray]:
    """Return one run's MATLAB variables."""
    codes = np.ravel([random.permutation(6) + 1 for _ in range(random.integers(20, 26))])
    target = random.integers(1, 7)
    delays = np.cumsum([0, *random.normal(0.4, 0.002, len(codes) - 1)]).round(3)
    onsets = epfl.FIRST_FLASH + delays
    length = int((onsets[-1] + 1.2) * RATE)
    signal = oddball(random, epfl.CHANNELS.split(), length, onsets, codes == target, p300)
    signal = resample_poly(signal, epfl.RATE // RATE, 1, axis=1)
    signal += random.uniform(-3000, 3000, (len(signal), 1))  # unreferenced electrodes' offsets
    stamps = [start + timedelta(seconds=delay) for delay in delays]
    return {
        # In the amplifier's steps of 1/32 µV, and padded with zeros.
        "data": np.pad(np.round(signal * 32) / 32, [(0, 0), (0, epfl.RATE)]),
        "events": np.array([[*t.timetuple()[:5], t.second + t.microsecond / 1e6] for t in stamps]),
        "stimuli": codes[None].astype(float),
        "target": np.array([[target]], dtype=float),
        "targets_counted": np.array([[np.sum(codes == target)]], dtype=float),
        "simulated": np.ones((1, 1)),
    }


def _compressed_file(variables: dict[str, NDArray]) -> bytes:
    """As `savemat(do_compression=True)`, which takes ten times as long."""
    plain = BytesIO()
    savemat(plain, variables)
    packed = [isal_zlib.compress(element) for _, element in mat_files.elements(plain.getvalue())]
    # A fixed text in place of the time of writing, so that a seed always gives the same bytes.
    header = (
        b"MATLAB 5.0 MAT-file, SIMULATED".ljust(116)
        + plain.getvalue()[116 : mat_files.HEADER_BYTES]
    )
    return header + b"".join(
        mat_files.TAG.pack(mat_files.COMPRESSED, len(part)) + part for part in packed
    )


def write_epfl(
    paths: Sequence[Path], subject: str, random: Generator, runs_per_session: int = 2
) -> None:
    p300 = DISABLED if int(subject) <= LAST_DISABLED_SUBJECT else ABLE_BODIED
    with ZipFile(paths[0], "w") as archive:
        for session, run in np.ndindex(4, runs_per_session):
            # The first run crosses midnight, to exercise the reader's clock arithmetic.
            start = datetime(2006, 5, 1, 23, 59, 30) + timedelta(hours=session, minutes=3 * run)
            content = _compressed_file(epfl_run(random, start, p300))
            name = f"subject{subject}/session{session + 1}/eeg_{start:%Y%m%d%H%M}_epochs.mat"
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED, compresslevel=0)


def bnci_run(random: Generator, n_codes: int = 12) -> NDArray:
    """Return 5 characters x 15 repetitions, of 12 rows and columns or of 36 single characters."""
    codes = np.array([[random.permutation(n_codes) + 1 for _ in range(15)] for _ in range(5)])
    codes = codes.reshape(5, -1)
    wanted = random.integers([1, 7], [7, 13], (5, 2)) if n_codes == 12 else codes[:, :1]
    is_target = (codes[:, :, None] == wanted[:, None]).any(axis=2).ravel()
    starts = 2400 + np.arange(codes.size) * 20 + np.repeat(np.arange(5), codes.shape[1]) * 956
    length = starts[-1] + 1200
    rows = np.zeros((11, length))
    rows[0] = np.arange(length) / RATE
    rows[1:9] = oddball(random, bnci.CHANNELS, length, starts / RATE, is_target, SPELLER)
    rows[1:9] += 25000 * np.sin(rows[0] * 30) * np.exp(-rows[0] * 1.5)  # the opening transient
    held = starts[:, None] + np.arange(4)
    rows[bnci.CODE_ROW, held] = codes.reshape(-1, 1)
    rows[bnci.TARGET_ROW, held] = is_target[:, None]
    return rows


def write_bnci(paths: Sequence[Path], subject: str, random: Generator) -> None:
    n_codes = 36 if subject in _SINGLE_CHARACTER_SUBJECTS else 12
    runs = {"train": bnci_run(random, n_codes), "test": bnci_run(random, n_codes)}
    savemat(paths[0], {f"s{subject}": runs, "simulated": 1})

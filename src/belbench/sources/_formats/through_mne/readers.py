"""Calling the right one of MNE's readers, so that its own complaint reaches the user."""

import re
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mne
import numpy as np

from belbench.config.recordings import ReadOptions
from belbench.errors import BelbenchError
from belbench.sources._formats.companions import named_parts, own_part
from belbench.sources.file_kinds import suffix_of

TRIALS_INSTEAD = re.compile(r"No raw data in|number of trials is")
BRAINVISION_PARTS = {"Data": ("data_fname", ".eeg"), "Marker": ("marker_fname", ".vmrk")}
CNT_HEADER, CNT_CHANNEL, CNT_COUNT_AT, CNT_EVENTS_AT = 900, 75, 370, 886


class HoldsTrialsError(Exception):
    """The file is no continuous recording, and needs the reader for trials."""


@contextmanager
def with_warnings_raised() -> Iterator[None]:
    """At the level "warning" MNE raises its warnings, where the caller collects them."""
    with mne.utils.catch_logging(), mne.use_log_level("warning"):
        yield


def open_raw(path: Path, options: ReadOptions, notes: list[str]) -> mne.io.BaseRaw:
    with with_warnings_raised():
        suffix = suffix_of(path)
        if suffix == ".cnt":
            return _open_cnt(path, options.bits)
        if suffix in (".vhdr", ".ahdr"):
            named = named_parts(path)
            parts = {
                key: own_part(path, named[field], ending, notes).absolute()
                for field, (key, ending) in BRAINVISION_PARTS.items()
                if field in named
            }
            return mne.io.read_raw_brainvision(path, overrides=parts)
        special = {".raw": mne.io.read_raw_egi, ".dat": mne.io.read_raw_curry}
        try:
            raw = special.get(suffix, mne.io.read_raw)(path)
        except (TypeError, ValueError) as error:
            if TRIALS_INSTEAD.search(str(error)):
                raise HoldsTrialsError(str(error)) from error
            raise
    if suffix == ".set" and (part := Path(raw.filenames[0])).suffix == ".fdt":
        raw.filenames = [own_part(path, part, ".fdt", notes)]
    return raw


def _open_cnt(path: Path, bits: int | None) -> mne.io.BaseRaw:
    with path.open("rb") as stream:
        if stream.read(4) in (b"RIFF", b"RF64"):
            return mne.io.read_raw_ant(path)
    if not bits:
        try:
            return mne.io.read_raw_cnt(path)
        except RuntimeError:  # the header's count of samples is often empty or wrong
            bits = _cnt_bits(path)
    recount = path.stat().st_size < 2e9  # beyond that, the header's offsets overflow
    return mne.io.read_raw_cnt(path, data_format=f"int{bits}", recompute_n_samples=recount)


def _cnt_bits(path: Path) -> int:
    """The upper half of a 32-bit sample hardly changes, whereas a 16-bit channel does."""
    with path.open("rb") as stream:
        header = stream.read(CNT_HEADER)
        (count,) = struct.unpack_from("<H", header, CNT_COUNT_AT)
        (end,) = struct.unpack_from("<I", header, CNT_EVENTS_AT)
        start = stream.seek(CNT_HEADER + CNT_CHANNEL * count)
        content = stream.read(min(max(end - start, 0), 2**22))
    halves = np.frombuffer(content, "<i2", len(content) // (4 * count) * 2 * count)
    steps = np.abs(np.diff(halves.reshape(-1, count, 2).astype(int), axis=0))
    lower, upper = (steps > 1).mean(axis=(0, 1)) if len(steps) else (0, 0)
    if lower > 0.3 and (upper < 0.05 or upper > 0.7 * lower):
        return 32 if upper < 0.05 else 16
    raise BelbenchError(
        f"{path}: does not say whether its samples have 16 or 32 bits. Set `bits`; with the right "
        "value, `belbench inspect` shows the true duration."
    )

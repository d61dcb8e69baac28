"""How large a recording may be. Each limit is checked before the samples are loaded."""

from pathlib import Path

from belbench.errors import BelbenchError

GB = 10**9
MAX_FILE_BYTES = 64 * GB
MAX_TEXT_BYTES = 16 * GB
MAX_CHANNELS = 4096
MAX_VALUES = 8 * 10**9  # 256 channels at 1000 Hz for over 8 hours; 32 GB once loaded


def check_file_size(path: Path, limit: int = MAX_FILE_BYTES) -> None:
    size = path.stat().st_size
    if size > limit:
        raise BelbenchError(
            f"{path}: {size / GB:.1f} GB is over the limit of {limit / GB:g} GB for this kind of "
            "file. Split the recording into shorter runs."
        )


def check_shape(path: Path, channels: int, samples: int = 0) -> None:
    if channels > MAX_CHANNELS:
        raise BelbenchError(
            f"{path}: {channels:,} channels or columns are over the limit of {MAX_CHANNELS:,}. "
            "A table needs one column per channel and one row per sample; save trials that "
            "are this long as an array (.npz, .mat or .h5)."
        )
    check_values(path, channels * samples)


def check_values(path: Path, values: int) -> None:
    if values > MAX_VALUES:
        raise BelbenchError(
            f"{path}: {values:,} values (channels times samples) are over the limit of "
            f"{MAX_VALUES:,}. Split the recording into shorter runs, or downsample it."
        )

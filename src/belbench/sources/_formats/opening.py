"""Which reader opens a file. Libraries are imported when needed: MNE alone takes a second."""

from collections.abc import Iterable
from pathlib import Path

from belbench.config.recordings import ReadOptions
from belbench.errors import BelbenchError
from belbench.sources import file_kinds, limits
from belbench.sources._formats import companions
from belbench.sources._formats.arrays.signals import open_arrays
from belbench.sources._formats.arrays.variables import load_variables
from belbench.sources._formats.bci2000 import Bci2000File
from belbench.sources._formats.source import Source
from belbench.sources._formats.tables.file import open_table

MAIN_FILES = {".vmrk": ".vhdr", ".eeg": ".vhdr", ".dat": ".vhdr", ".fdt": ".set", ".info": ".easy"}


def open_sources(path: Path, options: ReadOptions) -> Iterable[Source]:
    """Return a source for each run in a file."""
    suffix = file_kinds.suffix_of(path)
    if suffix in MAIN_FILES and path.with_suffix(MAIN_FILES[suffix]).is_file():
        path = path.with_suffix(MAIN_FILES[suffix])
        suffix = path.suffix
    _check_files(path)
    if suffix in file_kinds.XDF_SUFFIXES:
        from belbench.sources._formats.xdf import XdfFile

        return [XdfFile(path, options)]
    if suffix in file_kinds._ARRAY_SUFFIXES:
        return open_arrays(path, options, load_variables(path))
    if suffix not in file_kinds.MNE_SUFFIXES or file_kinds.is_text_in_disguise(path):
        return [open_table(path, options)]
    if suffix == ".dat" and not file_kinds.parts_of(path):
        return [Bci2000File(path, options)]
    return _open_with_mne(path, options)


def _open_with_mne(path: Path, options: ReadOptions) -> Iterable[Source]:
    from belbench.sources._formats.edf.file import EDF_FAMILY, EdfFile
    from belbench.sources._formats.through_mne.epochs import MneEpochs
    from belbench.sources._formats.through_mne.file import MneFile
    from belbench.sources._formats.through_mne.readers import HoldsTrialsError

    if file_kinds.suffix_of(path) in EDF_FAMILY:
        return [EdfFile(path, options)]
    try:
        return [MneFile(path, options)]
    except HoldsTrialsError:
        if file_kinds.suffix_of(path) == ".set":
            return open_arrays(path, options, load_variables(path))
        return [MneEpochs(path, options)]


def _check_files(path: Path) -> None:
    if path.is_symlink() and not path.exists():
        raise BelbenchError(
            f"{path}: is a link to a file that is not here. In a DataLad or git-annex dataset, "
            "fetch it first."
        )
    if not path.exists():
        raise BelbenchError(f"{path}: no such file. Check the path.")
    if path.is_dir() and not file_kinds.is_recording(path):
        raise BelbenchError(f"{path}: is a folder. Give one of the recordings in it.")
    if path.is_file() and not path.stat().st_size:
        raise BelbenchError(f"{path}: the file is empty. Check that it was saved or copied whole.")
    if companions.MNE_EVENTS.fullmatch(path.name):
        raise BelbenchError(
            f"{path}: holds only events. Give the recording, and this file as its `events`."
        )
    for part in [path, *file_kinds.parts_of(path)]:
        limits.check_file_size(part)

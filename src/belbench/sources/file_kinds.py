"""Which files are recordings, and which other files belong to them."""

import glob
import re
from pathlib import Path

from belbench.sources._formats.companions import MNE_EVENTS, named_parts

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab")
XDF_SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")
FOLDER_SUFFIXES = (".mff", ".mefd", ".ds")
MNE_SUFFIXES = (
    *(".edf", ".bdf", ".gdf", ".vhdr", ".ahdr", ".set", ".fif", ".fif.gz", ".cnt", ".cdt"),
    *(".dap", ".rs3", ".cef", ".raw"),
    *(".eeg", ".dat", ".data", ".nedf", ".nxe", ".lay", ".ns3", ".sqd", ".con", *FOLDER_SUFFIXES),
)
_ARRAY_SUFFIXES = (".mat", ".npz", ".npy", ".h5", ".hdf5", ".hdf")
RECORDING_SUFFIXES = (
    *MNE_SUFFIXES,
    *XDF_SUFFIXES,
    *TEXT_SUFFIXES,
    *_ARRAY_SUFFIXES,
    ".easy",
    ".xlsx",
    ".xlsm",
)
SIDE_FILE = re.compile(
    r"(.*[_. -])?(events?|markers|intervalmarker|channels|electrodes|participants|scans|sessions"
    r")\.(csv|tsv|txt|xlsx)|targets\.[ct]sv|(readme|licen[cs]e|notes)(\.txt)?|~\$.*"
    r"|(.*[_-])?(y|labels?|events)\.npy|triggers\.txt"
    r"|(y|(true_?|class_?)?labels?)([_-](train|test))?\.(csv|tsv|txt|mat|npy)"
    r"|.*[-_](ave|cov|fwd|inv|trans|proj|ica|annot|src|bem)\.fif|" + MNE_EVENTS.pattern,
    flags=re.IGNORECASE | re.DOTALL,
)
# Formats whose parts share the main file's stem.
PART_SUFFIXES = {
    ".set": (".fdt",),
    ".easy": (".info",),
    ".lay": (".dat",),
    ".data": (".head",),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".dat": (".dap", ".rs3", ".cef"),
    ".eeg": (".21E", ".PNT", ".LOG"),
}


def suffix_of(path: Path) -> str:
    """Return the suffix in lower case, `.fif.gz` whole."""
    count = 2 if path.suffix.lower() == ".gz" else 1
    return "".join(path.suffixes[-count:]).lower()


def is_recording(path: Path) -> bool:
    """Say whether a file's name and kind are those of a recording."""
    if suffix_of(path) not in RECORDING_SUFFIXES or SIDE_FILE.fullmatch(path.name):
        return False
    return path.is_file() or suffix_of(path) in FOLDER_SUFFIXES


def is_text_in_disguise(path: Path) -> bool:
    """Say whether a `.dat` or `.data` file is a table and not a format of MNE."""
    if suffix_of(path) not in (".dat", ".data") or parts_of(path):
        return False
    with path.open("rb") as stream:
        return b"HeaderLen=" not in stream.readline(200)  # the first line of BCI2000


def parts_of(path: Path) -> list[Path]:
    """Return the other files that hold a part of a recording, as far as they exist."""
    suffix = suffix_of(path)
    if path.is_dir():
        parts = sorted(path.rglob("*"))
    elif suffix in (".vhdr", ".ahdr"):
        parts = [*named_parts(path).values(), *map(path.with_suffix, (".eeg", ".vmrk"))]
    elif suffix == ".fif":
        parts = sorted(path.parent.glob(f"{glob.escape(path.stem)}-[0-9]*.fif"))
    else:
        parts = [path.with_name(path.stem + part) for part in PART_SUFFIXES.get(suffix, ())]
    return [part for part in dict.fromkeys(parts) if part.is_file()]

"""Reading a subject's files as the config describes them, for the workflow and for saved models."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # the plan imports this module, and must not load pandas
    from belbench.data.run import Run

# Loaded by name, like every reader, so that editing one reconverts only its own datasets.
OWN_READER = "belbench.sources.any_file"
_MOABB_READER = "belbench.sources.moabb_reader"


def reader_of(reading: dict[str, Any], files: Sequence[dict[str, Any]]) -> str:
    is_moabb = any("moabb" in file for file in files)
    return reading["reader"] or (_MOABB_READER if is_moabb else OWN_READER)


def read_runs(reading: dict[str, Any], files: Sequence[dict[str, Any]]) -> Iterator["Run"]:
    """Yield the runs in `files`, each a `path` with an optional `session`, `run` and `events`.

    `reading` holds a catalogue dataset's `reader`, or else the `options` for a user's files; the
    `channels` wanted (None: all) and the `reference` channels; and whether `nearest` electrodes
    may stand in for missing ones.
    """
    wanted, reference = reading["channels"], reading["reference"]
    channels = list(dict.fromkeys([*wanted, *reference])) if wanted else None
    if not reading["reader"]:
        return import_module(reader_of(reading, files)).read(reading, files, channels)
    return import_module(reading["reader"]).read([Path(file["path"]) for file in files], channels)

"""A dataset's subjects, and where each one's files come from."""

import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from belbench.config.datasets import PublicDataset
from belbench.config.moabb_datasets import MoabbDataset
from belbench.config.recordings import OwnDataset
from belbench.config.settings import Settings
from belbench.errors import BelbenchError, suggest
from belbench.sources.discovery import find_recordings
from belbench.workflow.digests import digest
from belbench.workflow.moabb_subjects import layout


def slug(name: str) -> str:
    """Return a folder name for any text: itself if it is plain, or else a digest joins it."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:40]
    return plain if plain == name else f"{plain}-{digest(name)[:8]}"


@dataclass
class Subject:
    name: str
    sessions: int
    runs: int | None  # None where only reading the files would tell
    files: list[dict[str, Any]] = field(default_factory=list)  # recordings that lie on this machine
    paths: list[str] = field(default_factory=list)  # those, and the files that belong to them
    downloads: list[dict[str, Any]] = field(default_factory=list)  # or else the files to fetch


def find_subjects(
    settings: Settings, name: str, runs: Sequence[int] = (), markers: Sequence[tuple[str, str]] = ()
) -> list[Subject]:
    """`runs` replaces a catalogue dataset's own. MOABB's runs are those with `markers`."""
    dataset, wanted = settings.datasets[name], settings.subjects.get(name)
    if isinstance(dataset, OwnDataset):
        return _own_subjects(dataset, name, wanted)
    if isinstance(dataset, MoabbDataset):
        names = dict.fromkeys(wanted or dataset.subjects)
        return [_from_moabb(settings, dataset, name, each, dict(markers)) for each in names]
    dataset = dataset.model_copy(update={"runs": list(runs)}) if runs else dataset
    subjects = list(dict.fromkeys(wanted or dataset.subjects))
    for subject in subjects:
        _check_subject(dataset, name, subject)
    if dataset.folder:
        return [_in_folder(dataset, subject) for subject in subjects]
    return [_downloaded(dataset, name, subject, settings.simulate) for subject in subjects]


def _check_subject(dataset: PublicDataset, name: str, subject: str) -> None:
    numbered = map(str, range(1, (dataset.last_subject or 0) + 1))
    if subject not in {*dataset.subjects, *numbered}:
        valid = (
            f"1 to {dataset.last_subject}" if dataset.last_subject else ", ".join(dataset.subjects)
        )
        raise BelbenchError(
            f"Config error: subjects.{name}: no subject '{subject}'. It has {valid}."
        )


def _own_subjects(dataset: OwnDataset, name: str, wanted: list[str] | None) -> list[Subject]:
    found: dict[str, list] = {}
    for recording in find_recordings(dataset):
        found.setdefault(recording.subject, []).append(recording)
    subjects = []
    for subject in dict.fromkeys(wanted or found):
        if subject not in found:
            raise BelbenchError(
                f"Config error: subjects.{name}: no subject '{subject}'. {suggest(subject, found)}"
            )
        files = [asdict(recording) for recording in found[subject]]
        paths = [path for file in files for path in (file["path"], *file.pop("companions"))]
        sessions = len({file["session"] for file in files})
        # A file of one class cannot be a fold by itself.
        runs = 1 if files[0]["label"] else len(files)
        subjects.append(Subject(subject, sessions, runs, files, list(dict.fromkeys(paths))))
    return subjects


def _from_moabb(
    settings: Settings, dataset: MoabbDataset, name: str, subject: str, markers: dict[str, str]
) -> Subject:
    if subject not in dataset.subjects:
        hint = suggest(subject, dataset.subjects)
        raise BelbenchError(f"Config error: subjects.{name}: no subject '{subject}'. {hint}")
    entry, paths = layout(settings, dataset, subject, markers)
    groups = {(session, group) for session, _, group in entry["runs"]}
    sessions = {session for session, _ in groups}
    # Two of each stand in until it is loaded, so that a dry run can plan any protocol.
    return Subject(subject, len(sessions) or 2, len(groups) or 2, [entry], paths)


def _in_folder(dataset: PublicDataset, subject: str) -> Subject:
    """The catalogue's file names; for a one-subject dataset, whatever the folder holds."""
    folder = Path(dataset.folder or "").expanduser()
    paths = [folder / file for file in dataset.sources(subject)]
    if len(dataset.subjects) == 1 and folder.is_dir():
        paths = (
            sorted(
                path for path in folder.glob("[!.]*") if path.is_file() and path.suffix != ".yaml"
            )
            or paths
        )
    files = [{"path": str(path)} for path in paths]
    runs = len(dataset.runs) or None
    return Subject(subject, dataset.sessions, runs, files, list(map(str, paths)))


def _downloaded(dataset: PublicDataset, name: str, subject: str, simulate: bool) -> Subject:
    unchecked = {"sha256": None, "bytes": None, "is_simulated": True} if simulate else {}
    sources = [
        {"dataset": name, "name": file, **known.model_dump(), **unchecked}
        for file, known in dataset.sources(subject).items()
    ]
    return Subject(subject, dataset.sessions, len(dataset.runs) or None, downloads=sources)

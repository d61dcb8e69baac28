"""Planning where each subject's files come from."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from belbench.config.datasets import PublicDataset
from belbench.config.recordings import OwnDataset
from belbench.config.settings import Settings
from belbench.errors import BelbenchError, suggest
from belbench.sources.discovery import find_recordings
from belbench.workflow.jobs import Jobs, slug


@dataclass
class Subject:
    name: str
    inputs: dict[str, list[str]]  # of the convert job
    files: list[dict[str, Any]]  # local files; downloaded ones are in `context`
    context: dict[str, Any]
    sessions: int
    runs: int | None  # None where only reading the files would tell


def plan_subjects(settings: Settings, name: str, jobs: Jobs) -> list[Subject]:
    dataset, wanted = settings.datasets[name], settings.subjects.get(name)
    if isinstance(dataset, OwnDataset):
        return _own_subjects(dataset, name, wanted)
    subjects = list(dict.fromkeys(wanted or dataset.subjects))
    for subject in subjects:
        _check_subject(dataset, name, subject)
    if dataset.folder:
        return [_in_folder(dataset, name, subject) for subject in subjects]
    return [_downloaded(settings, dataset, name, subject, jobs) for subject in subjects]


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
        inputs = {"files": list(dict.fromkeys(paths))}
        subjects.append(Subject(subject, inputs, files, {}, sessions, len(files)))
    return subjects


def _in_folder(dataset: PublicDataset, name: str, subject: str) -> Subject:
    """The catalogue's file names; for a one-subject dataset, whatever the folder holds."""
    folder = Path(dataset.folder or "").expanduser()
    paths = [folder / file for file in dataset.sources(subject)]
    if len(dataset.subjects) == 1 and folder.is_dir():
        paths = sorted(path for path in folder.glob("[!.]*") if path.is_file()) or paths
    for path in paths:
        if not path.is_file():
            raise BelbenchError(f"Config error: datasets.{name}.folder: there is no {path}.")
    files = [{"path": str(path)} for path in paths]
    inputs = {"files": list(map(str, paths))}
    return Subject(subject, inputs, files, {}, dataset.sessions, len(dataset.runs) or None)


def _downloaded(
    settings: Settings, dataset: PublicDataset, name: str, subject: str, jobs: Jobs
) -> Subject:
    results, remote = f"results/{settings.name}", dataset.sources(subject)
    fetching = settings.download.model_dump() | settings.model_dump(include={"mirror", "offline"})
    made = []
    if settings.simulate:
        # Simulated files never enter the cache of real ones.
        folder = f"{results}/simulated/{name}/sub-{slug(subject)}"
        fetching |= {"folder": folder, "mirror": None, "offline": True}
        simulation: dict[str, Any] = {
            "simulator": dataset.simulator,
            "subject": subject,
            "seed": settings.seed,
        }
        simulation |= {"dataset": name, "files": list(remote)}
        made = [
            jobs.add("simulate", {"folder": folder}, {}, simulation, uses=[dataset.simulator or ""])
        ]
    receipts, sources = [], []
    for file, known in remote.items():
        source = {"dataset": name, "name": file, **known.model_dump()}
        source |= {"sha256": None, "bytes": None, "is_simulated": True} if made else {}
        sources.append(source)
        receipts.append(
            jobs.add(
                "download",
                {"receipt": f"{results}/downloads/{name}/{file}.json"},
                {"simulated": made},
                {"file": file, "sha256": source["sha256"]},
                context={"sources": [source], "fetching": fetching},
            )
        )
    context = {"sources": sources, "fetching": fetching}
    runs = len(dataset.runs) or None
    return Subject(subject, {"receipts": receipts}, [], context, dataset.sessions, runs)

"""Which sessions, runs and files a MOABB subject has.

Only loading the subject tells, and the folds depend on it. So each is loaded once before the jobs
are planned, and the answer is remembered for as long as its files stay as they are.
"""

import json
import sys
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import Any

from belbench.config.moabb_datasets import MoabbDataset, remembered
from belbench.config.settings import Settings
from belbench.data.files import write_text
from belbench.data.moabb_access import data_folder
from belbench.errors import BelbenchError


def _portable(path: Path | str) -> str:
    """A working folder that holds its own downloads can then be copied with its results."""
    return str(path).removeprefix(f"{Path.cwd()}/")


def _entry(settings: Settings, dataset: MoabbDataset, subject: str) -> dict[str, Any]:
    folder = _portable(data_folder(settings.download.folder))
    licence = {"accept_licence": True} if dataset.accept_licence else {}
    return (
        dataset.model_dump(include={"moabb", "parameters"})
        | licence
        | {
            "subject": subject,
            "folder": folder,
        }
    )


def _stamps(files: Collection[str]) -> dict[str, list[int]]:
    found = {file: Path(file).stat() for file in files if Path(file).is_file()}
    return {file: [stat.st_size, stat.st_mtime_ns] for file, stat in found.items()}


def _recall(entry: dict[str, Any]) -> dict[str, Any]:
    path = remembered("survey", entry)
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}


def _survey(entry: dict[str, Any], settings: Settings) -> dict[str, Any]:
    from belbench.sources.moabb_reader import load

    try:
        _, raws, files = load(
            entry,
            Path(entry["folder"]),
            settings.offline,
            True,
            settings.download.waive_certificate,
        )
    except BelbenchError as error:
        return {"failure": str(error)}
    runs = [[*key, sorted(set(raw.annotations.description.tolist()))] for key, raw in raws.items()]
    return {"runs": runs, "files": _stamps(list(map(_portable, files)))}


def survey_all(settings: Settings) -> None:
    """Fetch and load the subjects that are new, have changed, or failed last time."""
    for name in dict.fromkeys(settings.experiments[key].dataset for key in settings.run):
        if not isinstance(dataset := settings.datasets[name], MoabbDataset):
            continue
        for subject in settings.subjects.get(name) or dataset.subjects:
            known = _recall(entry := _entry(settings, dataset, subject))
            is_current = "files" in known and known["files"] == _stamps(known["files"])
            if subject in dataset.subjects and not is_current:
                print(f"Loading {dataset.title}, subject {subject}, with MOABB", file=sys.stderr)
                write_text(remembered("survey", entry), json.dumps(_survey(entry, settings)))


def _group(runs: list[tuple[str, str, frozenset[str]]]) -> list[int]:
    """Number the runs that are tested together, so that every group holds every class.

    Where hands and feet have runs of their own, a group is the n-th run of each kind. Where the
    kinds do not pair up, a whole session is one group.
    """
    seen: Counter = Counter()
    ranks = []
    for session, _, classes in runs:
        seen[session, classes] += 1
        ranks.append(seen[session, classes])
    uneven = {a for (a, _), m in seen.items() for (b, _), n in seen.items() if a == b and m != n}
    return [1 if run[0] in uneven else rank for run, rank in zip(runs, ranks, strict=True)]


def layout(
    settings: Settings, dataset: MoabbDataset, subject: str, markers: dict[str, str]
) -> tuple[dict[str, Any], list[str]]:
    """Return what the reader needs to know of a subject, and the subject's files."""
    known = _recall(entry := _entry(settings, dataset, subject))
    runs = [
        (session, run, frozenset(markers[name] for name in found if name in markers))
        for session, run, found in known.get("runs", [])
        if session in (dataset.sessions or [session]) and run in (dataset.runs or [run])
    ]
    if not (runs := [run for run in runs if run[2]]):
        present = ", ".join(f"{session}/{run}" for session, run, _ in known.get("runs", []))
        reason = (
            f"None of the chosen `sessions` and `runs` has an event of the chosen classes. "
            f"MOABB gives these (session/run): {present}."
        )
        failure = known.get("failure", reason) if known else "MOABB has not loaded it yet."
        return entry | {"failure": failure, "runs": []}, []
    grouped = [[*run[:2], group] for run, group in zip(runs, _group(runs), strict=True)]
    entry |= {"unit": dataset.unit} if dataset.unit else {}
    return entry | {"runs": grouped, "interval": list(dataset.interval or ())}, list(known["files"])

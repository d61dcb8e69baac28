"""Which files make up a dataset. Imports nothing heavy: every start of the workflow runs this."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from belbench.config.recordings import OwnDataset
from belbench.errors import BelbenchError, suggest
from belbench.sources import bids, patterns
from belbench.sources._formats.companions import events_beside
from belbench.sources._formats.names import unique
from belbench.sources.file_kinds import is_recording, parts_of, suffix_of
from belbench.sources.patterns import _pieces, literal

Found = dict[Path, dict[str, str]]  # each file, with what its path says of subject, session and run
_OFTEN_NO_RECORDING = (".xlsx", ".xlsm", ".npy", ".npz", ".raw")  # if beside other formats


@dataclass(frozen=True)
class RecordingFile:
    subject: str
    session: str
    run: str
    path: str
    events: str | None = None  # the table that the dataset's `events` names for this run
    companions: tuple[str, ...] = ()  # the other files that reading depends on
    label: str | None = None  # what stands for `{class}` in its path


def find_recordings(dataset: OwnDataset) -> list[RecordingFile]:
    """Return a dataset's recordings by subject, session and run, 2 before 10."""
    if dataset.bids:
        found = _in_bids(Path(dataset.bids).expanduser(), dataset.task)
    else:
        found = _by_pattern(dataset.path or "", dataset.events)
    sessions: dict[tuple[str, str], list[Path]] = {}
    for path in sorted(found, key=lambda path: _order(path, found[path])):
        values = found[path]
        sessions.setdefault((values.get("subject", "1"), values.get("session", "1")), []).append(
            path
        )
    recordings = []
    for (subject, session), paths in sessions.items():
        numbers = (found[path].get("run", str(i)) for i, path in enumerate(paths, start=1))
        labels = [found[path].get("class") for path in paths]
        runs = unique(
            f"{label} {n}" if label else n for label, n in zip(labels, numbers, strict=True)
        )
        for path, run, label in zip(paths, runs, labels, strict=True):
            values = {"subject": subject, "session": session, "run": run} | found[path]
            events = _events_table(dataset.events, values) if dataset.events else None
            companions = _companions(path, events)
            recordings.append(
                RecordingFile(subject, session, run, str(path), events, companions, label)
            )
    return recordings


def guess_pattern(location: Path) -> dict[str, str]:
    """Return the `path` or `bids` key that declares a file, or the recordings in a folder."""
    if location.is_file() or is_recording(location):
        return {"path": literal(location.as_posix())}
    if not location.is_dir():
        raise BelbenchError(f"{location}: no such file or folder. Check the path.")
    if tasks := bids.tasks_in(location):
        return {"bids": location.as_posix()} | ({"task": tasks[0]} if len(tasks) > 1 else {})
    root = Path(literal(location.as_posix()))
    files = _without_parts([p for p in patterns.match(f"{root}/**/*") if is_recording(p)])
    if not files:
        raise BelbenchError(
            f"{location}: holds no recordings in a known format (such as .edf, .vhdr, .xdf, .mat "
            "or .csv). Unpack any archives, or give another folder."
        )
    kinds = {path: (suffix_of(path), len(path.parts)) for path in files}
    # Text files beside binary recordings are usually logs, so size decides and not number.
    sizes: Counter[tuple[str, int]] = Counter()
    for path in files:
        sizes[kinds[path]] += sum(part.stat().st_size for part in [path, *parts_of(path)])
    main = sizes.most_common(1)[0][0]
    relative = [path.relative_to(location) for path in sorted(files) if kinds[path] == main]
    return {"path": (root / patterns.infer(relative, len(main[0]))).as_posix()}


def _order(path: Path, values: dict[str, str]) -> list[list[str | int]]:
    """Not by class, which would hide the order in which the files were recorded."""
    label = values.get("class", "")
    texts = [
        *(values.get(n, "") for n in patterns.PLACEHOLDERS[:3]),
        str(path).replace(label, ""),
        label,
    ]
    return [
        [int(piece) if i % 2 else piece for i, piece in enumerate(re.split(r"(\d+)", text))]
        for text in texts
    ]


def _in_bids(root: Path, task: str | None) -> Found:
    short = {"sub": "subject", "ses": "session", "run": "run"}
    return {
        path: {short[name]: value for name, value in bids.entities(path).items() if name in short}
        for path in bids.task_recordings(root, task)
    }


def _by_pattern(pattern: str, events: str | None) -> Found:
    found = patterns.match(pattern)
    tables = patterns.match(events) if events else {}
    paths = [path for path in found if path not in tables]
    # A pattern that fits nothing with a known name may still fit tables with an unusual one.
    known = [path for path in paths if is_recording(path)]
    usual = [path for path in known if suffix_of(path) not in _OFTEN_NO_RECORDING]
    paths = usual or known or [path for path in paths if path.is_file()]
    if not paths:
        raise BelbenchError(f"No recording matches {pattern}. {_why_no_match(pattern)}")
    return {path: found[path] for path in _without_parts(paths)}


def _without_parts(paths: list[Path]) -> list[Path]:
    parts = {part for path in paths for part in parts_of(path)}
    # MNE's trials were most likely cut from the recording beside them.
    continuous = {path.parent for path in paths if not _is_epochs(path)}
    return [p for p in paths if p not in parts and not (_is_epochs(p) and p.parent in continuous)]


def _is_epochs(path: Path) -> bool:
    return re.search(r"[-_]epo\.fif(\.gz)?$", path.name) is not None


def _why_no_match(pattern: str) -> str:
    for name in re.findall(r"(?<!\\)\{([A-Za-z]+)\}", pattern):
        if name not in patterns.PLACEHOLDERS:
            return f"{{{name}}} is not a placeholder. {suggest(name, patterns.PLACEHOLDERS)}"
    start, *rest = _pieces(pattern)
    folder = Path(start) if not rest and Path(start).is_dir() else Path(f"{start}_").parent
    if not folder.is_dir():
        return f"The folder {folder.absolute()} does not exist. Correct `path`."
    held = sorted(path.name for path in folder.glob("[!.]*"))
    return (
        f"{folder.absolute()} holds {', '.join(held[:8]) or 'nothing'}. "
        "`path` must reach the files, as in data/{subject}/{run}.edf."
    )


def _events_table(pattern: str, values: dict[str, str]) -> str:
    """Without exactly one table, return the pattern: reading then fails for this subject alone."""
    wanted = patterns.fill(pattern, values)
    tables = [path for path in patterns.match(wanted) if path.is_file()]
    return str(tables[0]) if len(tables) == 1 else wanted


def _companions(path: Path, events: str | None) -> tuple[str, ...]:
    table = Path(events) if events else bids.sidecar(path, "events") or events_beside(path)
    others = [*parts_of(path), table, bids.sidecar(path, "channels")]
    others += [path.with_suffix(".json")] * bool(bids.RECORDING_NAME.fullmatch(path.name))
    return tuple(str(other) for other in others if other and other.is_file())

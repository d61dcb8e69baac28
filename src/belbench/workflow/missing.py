"""What a run has to leave out, in words: what, why, and how to supply it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from belbench.data.words import listed, subjects_named
from belbench.workflow.task import Failure

MOST_NAMED = 12


@dataclass
class LeftOut:
    experiment: str
    subject: str | None  # None: the experiment's statistics and page
    title: str  # of the dataset if all its experiments lack the download, or else of this one
    failure: Failure
    file: str = ""  # for a download, where the file belongs

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "LeftOut":
        return replace(cls(**values), failure=Failure(**values["failure"]))


def _explain_alike(entries: list[LeftOut]) -> dict[str, str]:
    first, failure = entries[0], entries[0].failure
    subjects = [entry.subject for entry in entries if entry.subject]
    who = subjects_named(subjects, MOST_NAMED) if subjects else "the page"
    what = f"{'; '.join(dict.fromkeys(entry.title for entry in entries))}: {who}"
    if not first.file:
        return {"what": what, "why": " ".join(failure.message.split()), "how": ""}
    files = listed((Path(entry.file).name for entry in entries), most=MOST_NAMED)
    folder = Path(first.file).parent
    how = f"Put {files} in {folder}/, or set `mirror` to a folder with {folder.name}/."
    why = f"Cannot get the files: {failure.cause or failure.message.rstrip('.')}."
    return {"what": what, "why": why, "how": f"{how} {failure.remedy}".strip()}


def explain(left_out: Sequence[LeftOut]) -> list[dict[str, str]]:
    """Return one `what`, `why` and `how` for all that failed alike."""
    alike: dict[tuple, list[LeftOut]] = {}
    for entry in left_out:
        failure = entry.failure
        key = (Path(entry.file).parent, failure.cause or failure.message, failure.remedy)
        alike.setdefault(key, []).append(entry)
    return list(map(_explain_alike, alike.values()))

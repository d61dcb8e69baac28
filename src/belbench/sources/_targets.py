"""A table that says which stimulus was the target of each recording."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from belbench.data.run import NO_CODE, Run
from belbench.errors import BelbenchError
from belbench.sources._decisions.labels import whole_codes
from belbench.sources._formats.names import key, marker_text
from belbench.sources._formats.tables.parsing import read_table

PLACES = ("subject", "session", "run")


def _alike(name: Any) -> str:
    """A spreadsheet saves subject 01 as 1."""
    text = marker_text(name)
    return str(int(text)) if text.isdecimal() else text


def read_targets(path: Path, options: dict[str, Any]) -> list[dict[str, Any]]:
    table = read_table(path, options.get("encoding"), options.get("decimal"))
    columns = {key(name): name for name in table.names}
    if not {"subject", "target"} <= columns.keys():
        raise BelbenchError(
            f"{path}: needs the columns subject and target, but has {', '.join(table.names)}."
        )
    values = {k: list(map(_alike, table.values(columns[k]))) for k in PLACES if k in columns}
    targets = whole_codes(table.values(columns["target"]), path)
    return [
        {place: names[row] for place, names in values.items() if names[row]} | {"target": target}
        for row, target in enumerate(targets.tolist())
        if target != NO_CODE and values["subject"][row]
    ]


def with_targets(
    runs: Iterable[Run], path: Path, subject: str, options: dict[str, Any]
) -> Iterator[Run]:
    """Mark each event that has a stimulus code as `target` or `nontarget`."""
    rows = read_targets(path, options)
    for run in runs:
        place = dict(zip(PLACES, map(_alike, (subject, run.session, run.name)), strict=True))
        who = f"subject {subject}, session {run.session}, run {run.name}"
        found = {r["target"] for r in rows if all(r.get(k, v) == v for k, v in place.items())}
        if len(found) != 1:
            remedy = "Tell them apart by a session or run column." if found else "Add a row."
            raise BelbenchError(f"{path}: has {len(found) or 'no'} targets for {who}. {remedy}")
        target, codes = found.pop(), run.events.code.to_numpy()
        if target not in codes:
            shown = ", ".join(map(str, sorted(set(codes) - {NO_CODE}))) or "none"
            raise BelbenchError(
                f"{path}: the target of {who} is {target}, but its stimulus codes are: {shown}. "
                "Correct the table, or the dataset's `codes`."
            )
        markers = np.where(codes == target, "target", "nontarget")
        yield replace(run, events=run.events.assign(marker=markers)[codes != NO_CODE])

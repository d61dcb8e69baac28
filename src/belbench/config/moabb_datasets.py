"""Datasets that MOABB loads: what the config leaves open is asked of MOABB."""

import json
from collections.abc import Mapping
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from belbench.config._moabb_notes import known_of
from belbench.config.datasets import Dataset
from belbench.config.section import Names
from belbench.data import moabb_access
from belbench.data.files import write_text
from belbench.data.units import MICROVOLTS_PER, parse_unit
from belbench.errors import BelbenchError, suggest

PARADIGMS = ("p300", "imagery")  # those that any shipped pipeline may be tried on
_P300_CLASSES = {"NonTarget": "nontarget", "Target": "target"}
_SPELLER_AXES = [[1, 2, 3, 4, 5, 6], [7, 8, 9, 10, 11, 12]]
_LONGEST_RESPONSE = 4  # seconds


class MoabbDataset(Dataset):
    moabb: str
    parameters: dict[str, Any] = {}
    paradigm: str = ""
    subjects: Names = []
    sessions: Names = []
    runs: Names = []
    interval: tuple[float, float] | None = None
    unit: str | dict[str, str] | None = None  # of MOABB's values, for all sessions or for each
    accept_licence: bool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.interval and self.interval[0] >= self.interval[1]:
            raise ValueError("'interval' is [start, stop] in seconds, with the start first.")
        for unit in (
            self.unit.values() if isinstance(self.unit, dict) else filter(None, [self.unit])
        ):
            if parse_unit(unit) not in MICROVOLTS_PER:
                raise ValueError(f"'unit' is V, mV, uV or nV, and not {unit}.")
        if self.targets:
            raise ValueError("'targets' is for your own recordings. MOABB labels its events.")
        return self


def remembered(*key: Any) -> Path:
    """Where a working folder keeps an answer of MOABB's, which takes seconds to import."""
    name = sha256(json.dumps([version("moabb"), *key], default=str).encode()).hexdigest()[:16]
    return Path(".snakemake/belbench/moabb", f"{name}.json")


def _ask(name: str, parameters: dict[str, Any], offline: bool) -> dict[str, Any]:
    with moabb_access.guarded(None, offline):
        dataset = moabb_access.open_dataset(name, parameters)
    about = getattr(getattr(dataset, "METADATA", None), "documentation", None)
    authors = ", ".join(getattr(about, "investigators", None) or [])
    year = f"({about.publication_year})" if about and about.publication_year else ""
    credits = [f"{authors} {year}".strip(), dataset.doi and f"doi:{dataset.doi}"]
    return {
        "paradigm": dataset.paradigm,
        "subjects": list(map(str, dataset.subject_list)),
        "markers": list(map(str, dataset.event_id)),
        "interval": list(map(float, dataset.interval)),
        "licence": getattr(about, "license", None) or "not stated in MOABB",
        "citation": f"As MOABB lists it: {'. '.join(filter(None, credits)) or 'no reference'}.",
    }


def _facts(dataset: MoabbDataset, offline: bool) -> dict[str, Any]:
    if not moabb_access.location():
        raise BelbenchError(moabb_access.NOT_INSTALLED)
    path = remembered("facts", dataset.moabb, dataset.parameters)
    if path.is_file():
        return json.loads(path.read_text(encoding="utf-8"))
    facts = _ask(dataset.moabb, dataset.parameters, offline)
    if Path(".snakemake").is_dir():
        write_text(path, json.dumps(facts))
    return facts


def completed(
    dataset: MoabbDataset, offline: bool, markers: list[str], catalogue: Mapping[str, Dataset]
) -> MoabbDataset:
    """Fill in what the config does not give. `markers` are those that its experiments name."""
    facts, notes = _facts(dataset, offline), known_of(dataset.moabb)
    if notes.refusal:
        raise BelbenchError(f"{dataset.moabb} cannot be used. {notes.refusal}")
    for kind, given in [("marker", [*dataset.classes, *markers]), ("subject", dataset.subjects)]:
        for name in set(given).difference(known := facts[f"{kind}s"]):
            raise BelbenchError(f"{dataset.moabb} has no {kind} '{name}'. {suggest(name, known)}")
    is_p300, (start, stop) = facts["paradigm"] == "p300", facts["interval"]
    defaults = {key: facts[key] for key in ("paradigm", "subjects", "licence", "citation")} | {
        "title": dataset.moabb,
        "classes": {name: _P300_CLASSES.get(name, name) for name in facts["markers"]},
        # P300 pipelines count from the flash, so a baseline before it must not shift them.
        "interval": (max(start, 0.0) if is_p300 else start, stop),
        "axes": _SPELLER_AXES * (is_p300 and dataset.moabb.startswith("BNCI")),
        "people": notes.people or dataset.moabb,
    }
    # Ours were checked against the papers. MOABB names other authors for BNCI2015_003.
    if (ours := catalogue.get(notes.people)) and not isinstance(ours, MoabbDataset):
        defaults |= ours.model_dump(include={"citation", "licence"})
    return dataset.model_copy(update={k: v for k, v in defaults.items() if not getattr(dataset, k)})


def _check_interval(dataset: MoabbDataset, offline: bool, epochs: list[dict[str, Any]]) -> None:
    """MOABB files some trials under P300 that are not a short response after their event."""
    facts = _facts(dataset, offline)
    start, stop = facts["interval"]
    is_odd = facts["paradigm"] == "p300" and (-start > stop or stop > _LONGEST_RESPONSE)
    for epoch in epochs if is_odd and not dataset.interval else ():
        used = min(stop, stop if epoch["stop"] is None else epoch["stop"]) - max(
            start, epoch["start"]
        )
        if used < (stop - start) / 2:
            raise BelbenchError(
                f"{dataset.moabb}'s trials last from {start:g} to {stop:g} s around their event, "
                f"and an epoch would use only {max(used, 0):g} s of that. Set `interval: "
                f"[{start:g}, {stop:g}]`, and give the epoch step `stop: {stop - start:g}`."
            )


def status_of(name: str, paradigm: str) -> str:
    """How far one of MOABB's datasets has been tried, and what it needs."""
    return known_of(name).status or ("read" if paradigm in PARADIGMS else "not checked")

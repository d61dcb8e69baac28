"""Datasets that MOABB loads: what the config leaves open is asked of MOABB."""

import json
from collections.abc import Mapping
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from belbench.config.datasets import Dataset
from belbench.config.section import Names
from belbench.data import moabb_access
from belbench.data.files import write_text
from belbench.errors import BelbenchError, suggest

PARADIGMS = ("p300", "imagery")  # those that any shipped pipeline may be tried on
_P300_CLASSES = {"NonTarget": "nontarget", "Target": "target"}
_SPELLER_AXES = [[1, 2, 3, 4, 5, 6], [7, 8, 9, 10, 11, 12]]
_IN_OUR_CATALOGUE = {"BNCI2015_003": "bnci2015_003", "EPFLP300": "epfl", "PhysionetMI": "eegmmidb"}


class MoabbDataset(Dataset):
    moabb: str
    parameters: dict[str, Any] = {}
    paradigm: str = ""
    subjects: Names = []
    sessions: Names = []
    runs: Names = []
    interval: tuple[float, float] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.interval and self.interval[0] >= self.interval[1]:
            raise ValueError("'interval' is [start, stop] in seconds, with the start first.")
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
    facts = _facts(dataset, offline)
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
        "people": _IN_OUR_CATALOGUE.get(dataset.moabb, dataset.moabb),
    }
    # Ours were checked against the papers. MOABB names other authors for BNCI2015_003.
    if dataset.moabb in _IN_OUR_CATALOGUE:
        ours = catalogue[_IN_OUR_CATALOGUE[dataset.moabb]]
        defaults |= ours.model_dump(include={"citation", "licence"})
    return dataset.model_copy(update={k: v for k, v in defaults.items() if not getattr(dataset, k)})

"""Checking a results folder against its own records."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from belbench.audit.records import Records
from belbench.data import artefacts
from belbench.data.files import sha256
from belbench.data.tables import read_csv
from belbench.evaluation.folds import TEST, TRAIN, overlaps
from belbench.evaluation.scoring import KEYS, score_predictions
from belbench.sources.duplicates import shared

# What reading a damaged file can raise.
UNREADABLE = (ValueError, KeyError, AttributeError, OSError, RuntimeError, IndexError)
BOOKKEEPING = {"logs", "provenance", "plan.json"}


@dataclass
class Verdict:
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    checked: dict[str, int] = field(default_factory=dict)


def _check_files(records: Records, verdict: Verdict) -> None:
    expected = {name: sha for r in records.current for name, sha in r["inputs"].items()}
    expected |= {name: sha for r in records.current for name, sha in r["outputs"].items()}
    absent, temporary = 0, set(records.plan["temporary"])
    for name, digest in expected.items():
        if records.locate(name).is_file():
            if sha256(records.locate(name)) != digest:
                verdict.problems.append(f"altered: {name}")
        elif not records.is_inside(name):
            absent += 1
        elif name not in temporary:
            verdict.problems.append(f"missing: {name}")
    verdict.checked["digests"] = len(expected) - absent - len(temporary)
    if absent:
        verdict.notes.append(f"{absent} recordings or report files are not beside the results.")


def _stale(records: Records) -> Iterator[str]:
    for record in records.current:
        output = next(iter(record["outputs"]))
        if record["fingerprint"] != records.planned_fingerprint(record):
            yield (
                f"stale: {output} was made with other settings, code or inputs than the last run's"
            )
        for name, digest in record["inputs"].items():
            if records.by_output.get(name, {"outputs": {name: digest}})["outputs"][name] != digest:
                yield f"stale: {output} was made from another version of {name}"


def _check_unrecorded(records: Records, verdict: Verdict) -> None:
    recorded = {name for record in records.current for name in record["outputs"]}
    others = 0
    for path in sorted(records.results.rglob("[!.]*")):
        relative = path.relative_to(records.results)
        name = str(records.plan["results"] / relative)
        if path.is_file() and name not in recorded and relative.parts[0] not in BOOKKEEPING:
            if name in records.fingerprints:
                verdict.problems.append(f"missing: the record of {name}")
            else:
                others += 1
    if others:
        verdict.notes.append(
            f"{others} files are from earlier configs; no current score uses them."
        )


def _fold_problems(predictions: Path, folds: Path) -> Iterator[str]:
    """The trials that a classifier really saw must be the fold's, and the parts must be apart."""
    trials, split = artefacts.load(predictions), artefacts.load(folds)
    part, is_test = split["part"].sel(fold=trials.identity["fold"]).values, trials.is_test.values
    for which, chosen in ((TRAIN, ~is_test), (TEST, is_test)):
        if not np.array_equal(trials.epoch.values[chosen], split.epoch.values[part == which]):
            yield "its training and test trials are not those of its fold"
            return
    places = pd.DataFrame({"run": trials.run.values, "start": trials.start.values})
    if len(places[is_test].merge(places[~is_test])):
        yield "a test trial is also in the training part"
    # Random splits are allowed to overlap: that is what they are there to show.
    elif (
        split.parameters["split"] != "random" and overlaps(split, part == TRAIN)[part == TEST].any()
    ):
        yield "a test trial shares samples with a training trial"


def _pooling_problems(
    predictions: Path, record: dict[str, Any], marks: Callable[[str], list]
) -> Iterator[str]:
    """No other person who was trained on may be the tested person, under any name."""
    with artefacts.open_lazily(predictions) as data:
        others, tested = data.attrs.get("others", []), data.identity["subject"]
    if not others:
        return
    # The job's inputs are the person's trials, the folds, any fitted steps, and the others' trials.
    names, (own, *rest) = record["parameters"]["gathering"]["others"], record["inputs"]
    files = dict(zip(names, rest[-len(names) :], strict=True))
    for name in others:
        if name == tested or any(shared(marks(own), marks(files[name]))):
            yield f"it was trained on subject {name}, who has the tested person's recordings"


def _check_folds(records: Records, verdict: Verdict) -> None:
    @cache
    def marks(name: str) -> list:
        with artefacts.open_lazily(records.locate(name)) as trials:
            return trials.recordings

    trained = [record for record in records.current if record["step"] == "train"]
    for record in trained:
        name, source = next(iter(record["outputs"])), record
        try:
            while not (folds := [key for key in source["inputs"] if key.endswith("/folds.nc")]):
                source = records.by_output[next(iter(source["inputs"]))]
            found = list(_fold_problems(records.locate(name), records.locate(folds[0])))
            if record["parameters"].get("gathering", {}).get("others"):
                found += _pooling_problems(records.locate(name), record, marks)
            verdict.problems += [f"leak: {name}: {problem}" for problem in found]
        except UNREADABLE:
            verdict.problems.append(f"unchecked: the fold of {name} cannot be read")
    verdict.checked["trained classifiers' folds"] = len(trained)


def _check_scores(records: Records, verdict: Verdict) -> None:
    name = f"{records.plan['results']}/scores.csv"
    if name not in records.by_output:
        verdict.problems.append(f"unchecked: no run has got as far as {name}. Run the workflow.")
        return
    try:
        subjects = [records.by_output[path] for path in records.by_output[name]["inputs"]]
        derived = pd.concat(
            score_predictions(records.locate(p) for p in r["inputs"] if p.endswith(".nc")).scores
            for r in subjects
        )
        stored = read_csv(records.locate(name))
        both = stored.merge(derived, "outer", on=[*KEYS, "metric"], suffixes=("", "_derived"))
        wrong = both[~np.isclose(both.value, both.value_derived, rtol=0, atol=1e-9)]
    except (*UNREADABLE, TypeError):
        verdict.problems.append(f"unchecked: {name} or a prediction behind it cannot be read")
        return
    verdict.checked["scores"] = len(both)
    if len(wrong):
        first = " ".join(map(str, wrong.iloc[0][[*KEYS, "metric"]]))
        verdict.problems.append(
            f"wrong: {name}: {len(wrong)} rows do not follow from the predictions, first {first}"
        )


def verify(results: Path) -> Verdict:
    """Check every digest, every fold's separation, and that the scores follow from predictions."""
    records = Records(results)
    verdict = Verdict([f"altered: {path}" for path in records.damaged])
    _check_files(records, verdict)
    verdict.problems += _stale(records)
    _check_unrecorded(records, verdict)
    _check_folds(records, verdict)
    _check_scores(records, verdict)
    return verdict

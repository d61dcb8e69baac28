"""One experiment's results, as its figures and tables need them."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from belbench.data import artefacts
from belbench.data.tables import read_csv, rows_where

MOST_SHOWN_APART = 8  # people; of more, a page shows the spread


class Results:
    """`about` describes the experiment, and `files` says where everything is."""

    def __init__(self, about: dict[str, Any], files: dict[str, Any]) -> None:
        self.about, self.files = about, files
        self.subjects: list[str] = list(files["subjects"])
        self.protocols: list[str] = list(about["protocols"])
        self.classes: list[str] = about["classes"]

    def _joined(self, name: str) -> pd.DataFrame:
        tables = [read_csv(subject[name]) for subject in self.files["subjects"].values()]
        joined = pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)
        return joined[joined.pipeline.isin(self.about["pipelines"])]  # not the controls

    @cached_property
    def scores(self) -> pd.DataFrame:
        """One row per fold and classifier, and one column per metric."""
        long = self._joined("scores")
        keys = ["subject", "protocol", "pipeline", "classifier", "fold"]
        wide = long.pivot_table("value", keys, "metric", sort=False).reset_index()
        # A stranger has no training part of their own.
        training = [f"train_{name}" for name in ("accuracy", "auc", "sensitivity", "specificity")]
        return wide.reindex(columns=wide.columns.union(training, sort=False))

    @cached_property
    def selections(self) -> pd.DataFrame:
        return self._joined("selections")

    @cached_property
    def trials(self) -> pd.DataFrame:
        return self._joined("trials")

    @cached_property
    def controls(self) -> pd.DataFrame:
        return read_csv(self.files["controls"])

    @property
    def main_protocol(self) -> str:
        """Beside a paper's own protocol, the fair one is listed last."""
        return self.protocols[-1 if self.about["papers"] and not self.calibrations() else 0]

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return read_csv(self.files["estimates"])

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        return read_csv(self.files["comparisons"])

    @cached_property
    def each_subject(self) -> pd.DataFrame:
        return read_csv(self.files["each_subject"])

    def _each(self, name: str) -> dict[str, Any]:
        return {s: json.loads(Path(f[name]).read_text()) for s, f in self.files["subjects"].items()}

    @cached_property
    def previews(self) -> dict[str, Any]:
        return self._each("preview")

    @cached_property
    def fold_notes(self) -> dict[str, Any]:
        return self._each("notes")

    @cached_property
    def _own_pages(self) -> dict[str, Any]:
        return self._each("items")

    def averages(self, kind: str) -> dict[str, Any]:
        """What each person's own page left for the group's figures, by subject."""
        found = {subject: page["averages"].get(kind) for subject, page in self._own_pages.items()}
        return {subject: values for subject, values in found.items() if values}

    @property
    def has_many(self) -> bool:
        return len(self.subjects) > MOST_SHOWN_APART

    def estimate(self, protocol: str, pipeline: str, classifier: str, metric: str) -> pd.Series:
        keys = {"protocol": protocol, "pipeline": pipeline, "classifier": classifier}
        return self.select(self.estimates, group="all", metric=metric, **keys).iloc[0]

    def calibrations(self) -> dict[str, dict[str, Any]]:
        """The protocols that say how much of the person's own data is trained on."""
        protocols = self.about["protocols"].items()
        return {
            k: p for k, p in protocols if p["calibration"] is not None or p["split"] == "subject"
        }

    def select(self, table: pd.DataFrame | None = None, **wanted: Any) -> pd.DataFrame:
        """Return the rows of the scores, or of another table, that have the wanted values."""
        return rows_where(self.scores if table is None else table, **wanted)

    def pipelines(self, study: str, step: str | None = None) -> list[str]:
        return [
            name
            for name, pipeline in self.about["pipelines"].items()
            if pipeline["study"] == study and (step is None or step in pipeline["steps"])
        ]

    def classifiers(self, pipeline: str) -> list[str]:
        return self.about["pipelines"][pipeline]["classifiers"]

    def label(self, classifier: str) -> str:
        return self.about["classifiers"][classifier]["label"]

    def pipeline_label(self, pipeline: str) -> str:
        return self.about["pipelines"][pipeline]["label"]

    def protocol_label(self, protocol: str) -> str:
        return self.about["protocols"][protocol]["label"]

    def tested_on(self, protocol: str) -> str:
        return f"Tested on {self.protocol_label(protocol)}"

    @cached_property
    def _adapted(self) -> set[tuple[str, ...]]:
        return {tuple(pair) for n in self.fold_notes.values() for pair in n["uses_test_signal"]}

    def name(self, pipeline: str, classifier: str) -> str:
        """The classifier, with its inputs if the page has it on several, and any advantage."""
        uses = sum(classifier in p["classifiers"] for p in self.about["pipelines"].values())
        remarks = [self.pipeline_label(pipeline)] * (uses > 1)
        remarks += ["uses the test signal"] * ((pipeline, classifier) in self._adapted)
        return self.label(classifier) + f" ({'; '.join(remarks)})" * bool(remarks)

    def is_dummy(self, classifier: str) -> bool:
        return self.about["classifiers"][classifier]["estimator"].endswith(".DummyClassifier")

    def first_subjects(self, most: int) -> str:
        return f" Only the first {most} subjects are used." * (len(self.subjects) > most)

    def colour(self, classifier: str) -> str:
        return self.about["classifiers"][classifier]["colour"]

    def published(self, study: str, table: str) -> dict[str, dict[str, float]]:
        return self.about["papers"][study]["tables"].get(table, {})

    def stage(self, subject: str, pipeline: str, step: str | None = None) -> xr.Dataset:
        """Load a signal stage; by default the last, which holds the trials."""
        stages = self.files["subjects"][subject]["stages"][pipeline]
        return artefacts.load(stages[step] if step else list(stages.values())[-1])

    def trained(self, **wanted: Any) -> list[dict[str, Any]]:
        """Return the files of each trained classifier that has the wanted values."""
        everything = (
            job for subject in self.files["subjects"].values() for job in subject["trained"]
        )
        own = (job for job in everything if job["pipeline"] in self.about["pipelines"])
        return [job for job in own if wanted.items() <= job.items()]

    def pipeline_with(self, estimator: str) -> tuple[str, str] | None:
        """Find the first (pipeline, classifier) that trains one of belbench's estimators."""
        for name, pipeline in self.about["pipelines"].items():
            for classifier in pipeline["classifiers"]:
                if self.about["classifiers"][classifier]["estimator"].endswith(f".{estimator}"):
                    return name, classifier
        return None

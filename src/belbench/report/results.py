"""One experiment's results, as its figures and tables need them."""

from functools import cached_property
from typing import Any

import pandas as pd
import xarray as xr

from belbench.data import artefacts
from belbench.data.tables import read_csv, rows_where

UNITS = {
    "subjects": "subjects",
    "blocks": "selections, blocks or trials of these subjects",
    "repeats": "repeats, with the correction for resampled splits",
}


def with_interval(value: float, low: float, high: float, signed: bool = False) -> str:
    """Format fractions as `83.1 [80.2, 85.9]` percent, leaving out what is not known."""
    if pd.isna(value):
        return ""
    text = f"{100 * value:{'+' * signed}.1f}"
    return text if pd.isna(low) else f"{text} [{100 * low:.1f}, {100 * high:.1f}]"


def mean_and_spread(values: pd.Series) -> str:
    spread = f" ± {100 * values.std():.1f}" if len(values) > 1 else ""
    return f"{100 * values.mean():.1f}{spread}" if len(values) else ""


class Results:
    """`about` describes the experiment, and `files` says where everything is."""

    def __init__(self, about: dict[str, Any], files: dict[str, Any]) -> None:
        self.about, self.files = about, files
        self.subjects: list[str] = list(files["subjects"])
        self.protocols: list[str] = list(about["protocols"])
        self.classes: list[str] = about["classes"]

    def _joined(self, name: str) -> pd.DataFrame:
        tables = [read_csv(subject[name]) for subject in self.files["subjects"].values()]
        return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """One row per fold and classifier, and one column per metric."""
        long = self._joined("scores")
        keys = ["subject", "protocol", "pipeline", "classifier", "fold"]
        return long.pivot_table("value", keys, "metric", sort=False).reset_index()

    @cached_property
    def selections(self) -> pd.DataFrame:
        return self._joined("selections")

    @cached_property
    def estimates(self) -> pd.DataFrame:
        return read_csv(self.files["estimates"])

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        return read_csv(self.files["comparisons"])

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
        return [job for job in everything if wanted.items() <= job.items()]

    def pipeline_with(self, estimator: str) -> tuple[str, str] | None:
        """Find the first (pipeline, classifier) that trains one of belbench's estimators."""
        for name, pipeline in self.about["pipelines"].items():
            for classifier in pipeline["classifiers"]:
                if self.about["classifiers"][classifier]["estimator"].endswith(f".{estimator}"):
                    return name, classifier
        return None

"""An experiment's tables: estimates for all and for each subject, and paired comparisons."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from belbench.config.published import Claim
from belbench.evaluation import inference
from belbench.evaluation.statistics import (
    ESTIMATE_COLUMNS,
    INFERRED_COLUMNS,
    Entry,
    Result,
    _by_base_rate,
    subject_results,
    summarise,
)

_LATER_COLUMNS = ["standard_error", "subjects", "one_answer", "mixed_base_rates"]
_NEWEST_COLUMNS = ["majority_baseline", "degrees"]


def _between_groups(first: list[Result], second: list[Result]) -> dict[str, Any]:
    """The difference of two groups' means, with Welch's interval over subjects."""
    values = [np.array([result.value for result in group]) for group in (first, second)]
    # Half the sum has a quarter of the difference's variance.
    half = inference.of_mean(list(map(inference.over_units, values)))
    spread = inference.Spread(4 * half.variance, half.degrees, half.units)
    gap = values[0].mean() - values[1].mean()
    counts = {
        "units": spread.units,
        "subjects": spread.units,
        "one_answer": 0,
        "mixed_base_rates": 0,
    }
    return (
        inference.infer(gap, spread)
        | counts
        | {"value": gap, "method": "subjects", "standard_error": spread.variance**0.5}
    )


class Analysis:
    """All subjects' results, by (protocol, pipeline, classifier, metric) and then by subject."""

    def __init__(
        self,
        subjects: Iterable[tuple[pd.DataFrame, pd.DataFrame]],
        protocols: dict[str, Any],
        groups: dict[str, list[str]],
        overlapping: set[tuple[str, str]],
    ) -> None:
        self.protocols, self.groups, self.overlapping = protocols, groups, overlapping
        self.results: dict[tuple, dict[str, Result]] = {}
        for scores, trials in subjects:
            for key, result in subject_results(scores, trials, protocols):
                self.results.setdefault(key, {})[scores.subject.iloc[0]] = result

    def _row(self, key: tuple, results: list[Result]) -> dict[str, Any]:
        summary = summarise(results, self.protocols[key[0]], key[:2] in self.overlapping)
        return dict(zip(ESTIMATE_COLUMNS[1:], key, strict=False)) | summary

    def _table(self, rows: list[dict[str, Any]], first: str, family: list[str]) -> pd.DataFrame:
        columns = [first, *ESTIMATE_COLUMNS[1:], "chance", *INFERRED_COLUMNS, "p_holm"]
        table = pd.DataFrame(rows, columns=[*columns, *_LATER_COLUMNS, *_NEWEST_COLUMNS])
        table[["low", "high"]] = table[["low", "high"]].clip(0, 1)
        table["p_holm"] = table.groupby([*family, "protocol", "metric"]).p.transform(inference.holm)
        return table

    def estimates(self) -> pd.DataFrame:
        rows = []
        for key, by_subject in self.results.items():
            groups = {"all": list(by_subject), **self.groups, **_by_base_rate(by_subject)}
            for group, members in groups.items():
                if chosen := [by_subject[s] for s in members if s in by_subject]:
                    rows.append(self._row(key, chosen) | {"group": group})
        return self._table(rows, "group", ["group"])

    def each_subject(self) -> pd.DataFrame:
        rows = [
            self._row(key, [result]) | {"subject": subject}
            for key, by_subject in self.results.items()
            for subject, result in by_subject.items()
        ]
        return self._table(rows, "subject", [])

    def _gaps(self, key: tuple, rival: Entry, metric: str) -> tuple[dict[str, Result], dict]:
        """Return each subject's lead, and the names for its row.

        Accuracies are compared among the most subjects who share a base rate.
        """
        ours, theirs = self.results[key], self.results.get((key[0], *rival, metric), {})
        groups = _by_base_rate(ours) or {"all": list(ours)}
        group = max(groups, key=lambda name: len(groups[name]))
        gaps = {s: ours[s].minus(theirs[s]) for s in ours if s in theirs and s in groups[group]}
        return gaps, {"rival_pipeline": rival[0], "rival": rival[1], "group": group}

    def _claimed(self, key: tuple, claim: Claim) -> Iterator[dict[str, Any]]:
        """A claim may set one metric against another, or one group's lead against another's."""
        # Against itself, it shows what the other metric alone is worth.
        for rival in [*claim.rivals, *[claim.classifier] * claim._is_unequal()]:
            gaps, names = self._gaps(
                key, (claim._pipeline_of(rival), rival), claim.rival_metric or claim.metric
            )
            groups = [
                [gaps[s] for s in self.groups.get(name or "", ()) if s in gaps]
                for name in (claim.group, claim.other_group)
            ]
            if gaps and (all(groups) or not claim.other_group):
                row = self._row(key, list(gaps.values())) | names | {"metric": claim._compared()}
                yield row | _between_groups(*groups) if claim.other_group else row

    def comparisons(
        self, pairs: list[tuple[Entry, Entry]], claims: Sequence[Claim]
    ) -> pd.DataFrame:
        rows = []
        for key in self.results:
            for rival in (second for first, second in pairs if first == key[1:3]):
                gaps, names = self._gaps(key, rival, key[3])
                if gaps:
                    rows.append(self._row(key, list(gaps.values())) | names)
            for claim in claims:
                if key[1:] == (claim.pipeline, claim.classifier, claim.metric):
                    rows += self._claimed(key, claim)
        keys = [*ESTIMATE_COLUMNS[1:4], "rival_pipeline", "rival", "metric"]
        columns = [*keys, "value", *INFERRED_COLUMNS, "p_holm", *_LATER_COLUMNS]
        columns += [*_NEWEST_COLUMNS, "group"]
        table = pd.DataFrame(rows, columns=columns).drop_duplicates(keys, ignore_index=True)
        table[["low", "high"]] = table[["low", "high"]].astype(float).clip(-1, 1)
        table["p_holm"] = table.groupby(["protocol", "metric"]).p.transform(inference.holm)
        return table


def analyse(
    subjects: Iterable[tuple[pd.DataFrame, pd.DataFrame]],
    protocols: dict[str, Any],
    groups: dict[str, list[str]],
    pairs: list[tuple[Entry, Entry]],
    overlapping: set[tuple[str, str]],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the estimates for all subjects and for each group, and the comparisons of `pairs`.

    `subjects` yields each one's scores and test predictions. `overlapping` holds the (protocol,
    pipeline) whose test trials share samples with training trials. Subjects who differ in base
    rate also get an accuracy for each rate.
    """
    analysis = Analysis(subjects, protocols, groups, overlapping)
    return analysis.estimates(), analysis.comparisons(pairs, ())

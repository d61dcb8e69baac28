"""The P300 study's tables, with subjects down and classifiers across as in the paper."""

import numpy as np
import pandas as pd

from belbench.report.items import Table
from belbench.report.results import Results
from belbench.report.tables import paper_layout, percent

HEADINGS = {
    "accuracy": "Single-flash accuracy",
    "running_accuracy": "Running-sum accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "auc": "AUC",
    "baseline_accuracy": "Baseline",
}
SPREAD = {"min": "Min", "max": "Max", "mean": "Mean"}
RUNNING_SUM = (
    "A running sum adds each stimulus's scores over the repetitions so far, and calls the largest "
    "the target."
)


def headings_of(results: Results) -> dict[str, str]:
    return {metric: text for metric, text in HEADINGS.items() if metric in results.scores}


def _published(results: Results, pipeline: str, table: str) -> dict[str, dict[str, float]]:
    """The paper's table, if this is its own dataset and pipeline."""
    is_own = pipeline in results.about["claimed_pipelines"] and not results.about["stand_in"]
    return results.published("p300", table) if is_own else {}


def _by_subject(results: Results, pipeline: str) -> pd.DataFrame:
    published, rows = _published(results, pipeline, "Table 1"), []
    keys = ["subject", "protocol", "classifier"]
    for (subject, protocol, name), folds in results.select(pipeline=pipeline).groupby(
        keys, sort=False
    ):
        row = {"Subject": subject, "Protocol": protocol, "Classifier": results.label(name)}
        for metric, heading in headings_of(results).items():
            if metric in ("accuracy", "running_accuracy"):
                short = heading.removesuffix(" accuracy")
                row |= {
                    f"{short} {how}": 100 * folds[metric].agg(how) for how in ("min", "max", "mean")
                }
            else:
                row[heading] = 100 * folds[metric].mean()
        theirs = [
            published.get(subject, {}).get(f"{name} {how}", 0) for how in ("mean", "min", "max")
        ]
        row["Published (range)"] = "{:.2f} ({:.2f}-{:.2f})".format(*theirs) if theirs[0] else None
        rows.append(row)
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    return table.drop(columns="Protocol") if len(results.protocols) == 1 else table


def _sections(results: Results, protocol: str) -> dict[str, str]:
    place = f", tested on {results.protocol_label(protocol)}" * (len(results.protocols) > 1)
    shown = ("accuracy", "running_accuracy", "auc")
    return {
        metric: text + place for metric, text in headings_of(results).items() if metric in shown
    }


def _baseline_sentence(results: Results) -> str:
    low, high = (100 * results.scores.baseline_accuracy.agg(how) for how in ("min", "max"))
    span = f"{low:.1f}" if high - low < 0.5 else f"from {low:.1f} to {high:.1f}, by subject"
    return f"{RUNNING_SUM} Always answering the larger class scores {span}. Bold is a row's best."


def subject_table(results: Results, pipeline: str) -> Table:
    names = [name for name in results.classifiers(pipeline) if not results.is_dummy(name)]
    scores, cells = results.select(pipeline=pipeline), []
    for protocol in results.protocols:
        groups = results.select(scores, protocol=protocol).groupby(
            ["subject", "classifier"], sort=False
        )
        for metric, section in _sections(results, protocol).items():
            for (subject, name), values in groups[metric].agg(list(SPREAD)).iterrows():
                for how, title in SPREAD.items() if name in names else ():
                    cells.append(
                        percent(
                            section, subject, results.label(name), title, values[how], how == "mean"
                        )
                    )
    for subject, theirs in _published(results, pipeline, "Table 1").items():
        for name in names if subject in results.subjects else ():
            for how, title in SPREAD.items():
                value = theirs.get(f"{name} {how}", np.nan) / 100
                cells.append(
                    percent(
                        "Published accuracy",
                        subject,
                        results.label(name),
                        title,
                        value,
                        how == "mean",
                    )
                )
    caption = f"Scores in percent over the test folds. {_baseline_sentence(results)}"
    title = f"Each subject, {results.pipeline_label(pipeline)}"
    data = _by_subject(results, pipeline)
    return Table(
        f"subjects_{pipeline}",
        title,
        caption,
        data,
        "Table 1",
        paper_layout(cells, "Subject"),
        results.has_many,
    )


def _by_group(results: Results, pipelines: list[str]) -> pd.DataFrame:
    keys, rows = ["group", "protocol", "pipeline", "classifier"], []
    means = results.estimates.pivot_table("value", keys, "metric", sort=False)
    accuracies = results.select(results.estimates, metric="accuracy").set_index(keys)
    means["baseline_accuracy"] = accuracies.chance
    for group in results.about["groups"] or ["all"]:
        for (protocol, pipeline, name), values in means.loc[group].iterrows():
            if pipeline in pipelines:
                row = {
                    "Subjects": group,
                    "Protocol": protocol,
                    "Pipeline": pipeline,
                    "Classifier": results.label(name),
                }
                row |= {
                    text: 100 * values.get(metric, np.nan)
                    for metric, text in headings_of(results).items()
                }
                published = _published(results, pipeline, "Table 2").get(group, {})
                rows.append(row | {"Published": published.get(name)})
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def group_table(results: Results, pipelines: list[str]) -> Table:
    estimates, cells = results.estimates[results.estimates.pipeline.isin(pipelines)], []
    for protocol in results.protocols:
        for metric, section in _sections(results, protocol).items():
            rows = results.select(estimates, protocol=protocol, metric=metric)
            for row in rows[rows.mixed_base_rates == 0].itertuples():
                column = results.label(row.classifier)
                if not results.is_dummy(row.classifier):
                    is_fair = "feedback" not in column
                    cells.append(
                        percent(
                            section,
                            row.group,
                            results.pipeline_label(row.pipeline),
                            column,
                            row.value,
                            is_fair,
                        )
                    )
    for pipeline in pipelines[:1]:
        for group, theirs in _published(results, pipeline, "Table 2").items():
            for name in results.classifiers(pipeline) if group in results.about["groups"] else ():
                if name in theirs:
                    cells.append(
                        percent(
                            "Published accuracy",
                            group,
                            results.pipeline_label(pipeline),
                            results.label(name),
                            theirs[name] / 100,
                        )
                    )
    caption = f"Test scores in percent. {_baseline_sentence(results)}"
    shown = paper_layout(cells, "Subjects") if cells else None
    return Table("groups", "Group means", caption, _by_group(results, pipelines), "Table 2", shown)

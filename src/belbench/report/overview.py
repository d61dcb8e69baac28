"""What every experiment's page shows: all classifiers against chance and against each other."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.evaluation.claims import ALPHA
from belbench.evaluation.inference import MIN_UNITS
from belbench.report import style
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import UNITS, Results, with_interval

NEAR_CHANCE, INVERTED = 0.6, 0.35
HEADINGS = {"accuracy": "Accuracy", "balanced_accuracy": "Balanced accuracy", "auc": "AUC"}


def _estimates(results: Results, metric: str) -> pd.DataFrame:
    return results.select(results.estimates, group="all", metric=metric)


def findings(results: Results) -> Iterator[Finding]:
    for protocol, rows in _estimates(results, "balanced_accuracy").groupby("protocol", sort=False):
        best = rows.loc[rows.value.idxmax()]
        auc = results.select(
            _estimates(results, "auc"), **best[["protocol", "pipeline", "classifier"]]
        )
        above = int(((rows.p_holm < ALPHA) & (rows.value > rows.chance)).sum())
        if rows.low.isna().all():
            standing = "there are too few independent units to test against chance"
        elif above:
            standing = f"{above} of {len(rows)} classifiers beat chance in balanced accuracy"
        elif best.value > NEAR_CHANCE:
            standing = "no classifier is significantly above chance after Holm's correction"
        else:
            standing = "the results are near chance: no classifier is significantly above it"
        yield Finding(
            f"Under {protocol}, {standing}. The highest balanced accuracy (%; chance is 50) is "
            f"{with_interval(best.value, best.low, best.high)}, by "
            f"{results.label(best.classifier)} "
            f"in pipeline {best.pipeline}, whose AUC is {auc.value.item():.2f}."
        )


def headline(results: Results) -> str:
    """One line for the terminal: the classifier under test, under the last protocol."""
    first = results.select(_estimates(results, "auc"), protocol=results.protocols[-1]).iloc[0]
    return f"{results.label(first.classifier)}, AUC {first.value:.2f}."


def inversions(results: Results) -> Iterator[Finding]:
    """A detector with a fixed direction fails even in training if the classes are swapped."""
    for name, auc in results.scores.groupby("classifier").train_auc.mean().items():
        if auc < INVERTED:
            yield Finding(
                f"{results.label(name)} has a training AUC of {auc:.2f}. Check that "
                f"{results.classes[1]} is the class to detect; the dataset's `positive` sets it."
            )


def _units_sentence(table: pd.DataFrame) -> str:
    sentences = []
    for protocol, rows in table.groupby("protocol", sort=False):
        first = rows.iloc[0]
        if first.method == "none":
            basis = "none, as trials that overlap are not independent"
        elif first.units < MIN_UNITS:
            basis = f"none, as {first.units} units are too few for an interval or a test"
        else:
            basis = f"over {first.units} {UNITS[first.method]}"
        sentences.append(f"{protocol}: {basis}")
    return f"Brackets are 95% intervals ({'; '.join(sentences)})."


def score_table(results: Results) -> Table:
    data = results.select(results.estimates, group="all")
    rows = []
    for (protocol, pipeline, name), part in data.groupby(
        ["protocol", "pipeline", "classifier"], sort=False
    ):
        by_metric = part.set_index("metric")
        row = {"Protocol": protocol, "Pipeline": pipeline, "Classifier": results.label(name)}
        for metric, heading in HEADINGS.items():
            row[heading] = with_interval(*by_metric.loc[metric, ["value", "low", "high"]])
        rows.append(row | {"Majority baseline": 100 * by_metric.chance["accuracy"]})
    caption = (
        "Test scores in percent, averaged over folds and then subjects. The majority baseline is "
        f"the accuracy of always answering the larger class. {_units_sentence(data)}"
    )
    shown = pd.DataFrame(rows).sort_values(
        "Protocol", key=lambda p: p.map(results.protocols.index), kind="stable"
    )
    return Table("scores", "Every classifier's scores", caption, shown, data=data)


def score_figure(results: Results) -> Figure:
    data = _estimates(results, "auc")
    entries = list(dict.fromkeys(zip(data.pipeline, data.classifier, strict=True)))
    figure, axes = style.panels(
        results.protocols, height=0.7 + 0.21 * len(entries), sharex=True, sharey=True
    )
    for ax, protocol in zip(axes, results.protocols, strict=True):
        for row in results.select(data, protocol=protocol).itertuples():
            y, colour = (
                entries.index((row.pipeline, row.classifier)),
                results.colour(row.classifier),
            )
            ax.plot([row.low, row.high], [y, y], color=colour)
            ax.plot(row.value, y, "o", color=colour, markersize=5)
        ax.axvline(0.5, **style.CHANCE_LINE)
        ax.set(xlabel="Test AUC (0.5 is chance)", ylim=(len(entries) - 0.5, -0.5))
        ax.set_yticks(range(len(entries)), [f"{p}: {results.label(c)}" for p, c in entries])
        ax.grid(axis="y", color=style.LIGHT, linewidth=0.5)
    caption = (
        "Each pipeline and classifier's mean test AUC, with its 95% interval where there is one."
    )
    return Figure("auc", "Every classifier against chance", caption, figure, data)


def _p_value(p: float) -> str:
    return "no test" if np.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def comparison_table(results: Results) -> Table:
    rows, keys = [], ["protocol", "pipeline", "classifier", "rival_pipeline", "rival"]
    for (protocol, pipeline, name, other, rival), part in results.comparisons.groupby(
        keys, sort=False
    ):
        row = {
            "Protocol": protocol,
            "Classifier": f"{pipeline}: {results.label(name)}",
            "Against": f"{other}: " * (other != pipeline) + results.label(rival),
        }
        for metric in ("accuracy", "auc"):
            gap = part.set_index("metric").loc[metric]
            heading = HEADINGS[metric]
            row[f"{heading} lead"] = with_interval(gap.value, gap.low, gap.high, signed=True)
            row[f"d ({heading})"], row[f"p ({heading})"] = gap.effect_size, _p_value(gap.p_holm)
        rows.append(row)
    caption = (
        "Paired differences in points. d is the lead in standard deviations of one unit, and p is "
        "corrected by Holm's method within a protocol and metric. "
        f"{_units_sentence(results.comparisons)}"
    )
    return Table(
        "comparisons", "Paired comparisons", caption, pd.DataFrame(rows), data=results.comparisons
    )


def opening(results: Results) -> Iterator[Item]:
    yield from findings(results)
    yield from inversions(results)
    yield score_figure(results)


def closing(results: Results) -> Iterator[Item]:
    yield score_table(results)
    if len(results.comparisons):
        yield comparison_table(results)

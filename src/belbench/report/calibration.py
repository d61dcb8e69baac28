"""How the score grows with the person's own data, alone and with other people's."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.data import artefacts
from belbench.data.words import listed
from belbench.report import style, words
from belbench.report.items import Figure, Finding, Item
from belbench.report.results import Results


def _minutes(results: Results, protocol: str) -> float:
    pipeline, seconds = next(iter(results.about["pipelines"])), []
    for path in {job["folds"] for job in results.trained(protocol=protocol, pipeline=pipeline)}:
        with artefacts.open_lazily(path) as folds:
            seconds.append(
                float(folds.calibration_time.mean()) if "calibration_time" in folds else 0
            )
    return float(np.mean(sorted(seconds))) / 60


def _curves(results: Results) -> pd.DataFrame:
    rows = results.select(results.estimates, group="all", metric="auc")
    parts = [
        results.select(rows, protocol=name).assign(
            blocks=protocol["calibration"] or 0,
            others=protocol["others"],
            minutes=_minutes(results, name),
        )
        for name, protocol in results.calibrations().items()
    ]
    return pd.concat(parts).sort_values("blocks", kind="stable")


def _finding(results: Results, pipeline: str, classifier: str, curve: pd.DataFrame) -> Finding:
    def scores(rows: pd.DataFrame) -> str:
        return listed(
            f"{row.value:.3f} "
            + (f"after {row.minutes:.1f} minutes" if row.blocks else "with no calibration")
            for row in rows.itertuples()
        )

    parts = [
        f"{scores(rows)} "
        f"{'when it also learns from other people' if others else 'on the person alone'}"
        for others, rows in sorted(curve.groupby("others"), key=lambda pair: not pair[0])
    ]
    return Finding(
        f"{words.sentence_case(results.name(pipeline, classifier))} has an AUC of "
        f"{'; and of '.join(parts)}.",
        "answer",
    )


def items(results: Results) -> Iterator[Item]:
    data = _curves(results)
    figure, [[ax]] = style.grid(height=3.6)
    for (pipeline, name), curve in data.groupby(["pipeline", "classifier"], sort=False):
        yield _finding(results, pipeline, name, curve)
        colour = results.colour(name)
        ax.plot([], [], color=colour, linewidth=3, label=results.name(pipeline, name))
        for others, rows in curve.groupby("others"):
            look = {
                "linestyle": "-" if others else "--",
                "markerfacecolor": colour if others else "white",
            }
            ax.plot(rows.minutes, rows.value, marker="o", color=colour, **look)
    for others in sorted(set(data.others), reverse=True):
        label = "With other people's data" if others else "The person's own data alone"
        look = {
            "linestyle": "-" if others else "--",
            "markerfacecolor": style.GREY if others else "white",
        }
        ax.plot([], [], marker="o", color=style.GREY, label=label, **look)
    ax.set(xlabel="Minutes of calibration", ylabel="Test AUC (0.5 is chance)")
    ax.grid(axis="y", color=style.LIGHT, linewidth=0.5)
    style.legend(figure, 2)
    caption = (
        "Means over subjects; the table of scores has the intervals. Minutes count the first "
        "blocks or selections that are trained on, without the pauses between them."
    )
    yield Figure(
        "calibration", "Score against calibration time", caption, figure, data, front="key"
    )

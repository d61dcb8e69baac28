"""The P300 study's figures and tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.patches import Circle

from belbench.data.electrodes import nearest, positions
from belbench.evaluation.running_sums import with_bit_rate
from belbench.report import style
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import Results
from belbench.report.waveforms import class_means, draw_class_means

HEADINGS = {
    "accuracy": "Single-flash accuracy",
    "running_accuracy": "Running-sum accuracy",
    "balanced_accuracy": "Balanced accuracy",
    "auc": "AUC",
    "baseline_accuracy": "Baseline",
}
READINGS = (
    "A running sum adds each stimulus's scores over the repetitions so far, and calls the largest "
    "the target. Balanced accuracy and AUC are those of single flashes. The baseline is the "
    "accuracy of always answering the larger class."
)


def _headings(results: Results) -> dict[str, str]:
    return {metric: text for metric, text in HEADINGS.items() if metric in results.scores}


def _published(results: Results, pipeline: str, table: str) -> dict[str, dict[str, float]]:
    """The paper's table, if this is its own dataset and pipeline."""
    is_own = pipeline in results.about["claimed_pipelines"] and not results.about["stand_in"]
    return results.published("p300", table) if is_own else {}


def waveforms(results: Results, pipeline: str) -> Iterator[Item]:
    means = {}
    for subject in results.subjects:
        epochs = results.stage(subject, pipeline, "epoch")
        present = epochs.channel.values.tolist()
        means[subject] = class_means(epochs, nearest("Pz", present) or present[0])
    channels = " or ".join(dict.fromkeys(table.channel[0] for table in means.values()))
    place = (
        channels
        if channels == "Pz"
        else f"{channels} (the channel nearest to Pz or, where positions are unknown, the first)"
    )
    groups = results.about["groups"]
    examples = {members[0]: f" ({group})" for group, members in groups.items()}
    shown = {"waveforms": (dict.fromkeys(results.subjects, ""), "every subject")}
    if len(groups) > 1:
        shown = {"waveforms_by_group": (examples, "one subject of each group")} | shown
    for name, (subjects, who) in shown.items():
        titles = [f"Subject {subject}{group}" for subject, group in subjects.items()]
        figure, axes = style.panels(titles, columns=4 if len(titles) > 6 else 3, sharey=True)
        for ax, subject in zip(axes, subjects, strict=True):
            draw_class_means(ax, means[subject], results.classes)
        style.label(figure, "Time after the flash (s)", f"Amplitude at {channels} (µV)")
        style.legend(figure)
        data = pd.concat(means[subject].assign(subject=subject) for subject in subjects)
        caption = (
            f"Each class's mean response at {place}, after pipeline {pipeline}'s filter. Bands are "
            "95% intervals over selections or blocks."
        )
        yield Figure(name, f"Responses to flashes, {who}", caption, figure, data, "Figure 1")


def electrodes(results: Results, pipelines: list[str]) -> Iterator[Figure]:
    layouts: dict[tuple[str, ...], list[str]] = {}
    for pipeline in pipelines:
        channels = results.stage(results.subjects[0], pipeline, "epoch").channel.values.tolist()
        if placed := tuple(sorted(name for name in channels if name in positions())):
            layouts.setdefault(placed, []).append(pipeline)
    if not layouts:
        return
    figure, axes = style.panels([", ".join(names) for names in layouts.values()], 2, height=3.0)
    rows = []
    for ax, (channels, names) in zip(axes, layouts.items(), strict=True):
        x, y, z = np.array([positions()[name] for name in channels]).T
        radius, angle = np.arccos(z.clip(-1, 1)) / (np.pi / 2), np.arctan2(y, x)
        x, y = radius * np.cos(angle), radius * np.sin(angle)
        ax.add_patch(Circle((0, 0), 1, fill=False, color=style.GREY))
        ax.plot([-0.1, 0, 0.1], [0.995, 1.12, 0.995], color=style.GREY)
        size = min(330, 6000 / len(channels))
        ax.scatter(x, y, size, "#E3F0F8", edgecolors=style.CLASS_COLOURS[0], zorder=3)
        for name, left, up in zip(channels, x, y, strict=True):
            ax.text(left, up, name, ha="center", va="center", size=size**0.5 * 0.38)
            rows.append({"pipelines": " ".join(names), "channel": name, "x": left, "y": up})
        ax.set(aspect="equal", xlim=(-1.2, 1.2), ylim=(-1.15, 1.15))
        ax.axis("off")
    caption = "The electrodes that each pipeline uses, seen from above with the nose at the top."
    yield Figure("electrodes", "Electrodes", caption, figure, pd.DataFrame(rows), "Figure 2")


def subject_table(results: Results, pipeline: str) -> Table:
    published, rows = _published(results, pipeline, "Table 1"), []
    keys = ["subject", "protocol", "classifier"]
    for (subject, protocol, name), folds in results.select(pipeline=pipeline).groupby(
        keys, sort=False
    ):
        row = {"Subject": subject, "Protocol": protocol, "Classifier": results.label(name)}
        for metric, heading in _headings(results).items():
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
    shown = pd.DataFrame(rows).dropna(axis=1, how="all")
    shown = shown.drop(columns="Protocol") if len(results.protocols) == 1 else shown
    caption = f"Scores in percent over the test folds. {READINGS}"
    return Table(
        f"subjects_{pipeline}", f"Each subject, pipeline {pipeline}", caption, shown, "Table 1"
    )


def subject_figure(results: Results, pipeline: str) -> Figure:
    headings, names = _headings(results), results.classifiers(pipeline)
    data = (
        results.select(pipeline=pipeline).groupby(["classifier", "subject"])[list(headings)].mean()
    )
    baselines = 100 * data.loc[names[0], "baseline_accuracy"].reindex(results.subjects)
    del headings["baseline_accuracy"]
    figure, axes = style.panels(list(headings.values()), 2 if len(headings) == 4 else 3)
    for ax, metric in zip(axes, headings, strict=True):
        for index, name in enumerate(names):
            x = np.arange(len(results.subjects)) + 0.6 * ((index + 0.5) / len(names) - 0.5)
            values = 100 * data.loc[name, metric].reindex(results.subjects)
            marker = style.MARKERS[index % len(style.MARKERS)]
            ax.plot(
                x,
                values,
                marker,
                color=results.colour(name),
                label=results.label(name),
                markersize=5,
            )
        chance = baselines if metric in ("accuracy", "running_accuracy") else [50] * len(baselines)
        edges = np.arange(len(baselines) + 1) - 0.5
        ax.stairs(chance, edges, baseline=None, **style.CHANCE_LINE, label="Baseline")
        ax.set_xticks(range(len(results.subjects)), results.subjects)
        ax.set_xlim(-0.5, len(results.subjects) - 0.5)
    style.label(figure, "Subject", "Test score (%)")
    style.legend(figure, 7)
    caption = (
        f"Means over the test folds. The baseline is {baselines.mean():.1f}% for accuracy, and "
        "50% otherwise."
    )
    title = f"Scores by subject, pipeline {pipeline}"
    return Figure(f"by_subject_{pipeline}", title, caption, figure, data.reset_index(), "Figure 5")


def group_table(results: Results, pipelines: list[str]) -> Table:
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
                    for metric, text in _headings(results).items()
                }
                published = _published(results, pipeline, "Table 2").get(group, {})
                rows.append(row | {"Published": published.get(name)})
    shown = pd.DataFrame(rows).dropna(axis=1, how="all")
    return Table("groups", "Group means", f"Test scores in percent. {READINGS}", shown, "Table 2")


def selection_figure(results: Results, pipelines: list[str]) -> Figure:
    keys = ["pipeline", "classifier", "repetitions"]
    by_subject = results.selections.groupby([*keys, "subject"])[
        ["accuracy", "seconds", "choices"]
    ].mean()
    data = with_bit_rate(by_subject).groupby(keys).mean().reset_index()
    # Pipelines with few classifiers share a row.
    rows = [[name] for name in pipelines if len(results.classifiers(name)) > 2]
    rows += filter(None, [[name for name in pipelines if [name] not in rows]])
    figure, axes = style.grid(len(rows), 2, 2.2, sharex=True, sharey="col")
    for (left, right), names in zip(axes, rows, strict=True):
        for (_, name), curve in data[data.pipeline.isin(names)].groupby(keys[:2]):
            look = {"color": results.colour(name), "label": results.label(name)}
            left.plot(curve.repetitions, 100 * curve.accuracy, **look)
            right.plot(curve.repetitions, curve.bits_per_minute, **look)
        left.set(title=", ".join(names), ylabel="Correct selections (%)", ylim=(-3, 103))
        right.set(title=", ".join(names), ylabel="Bit rate (bits/min)")
        right.xaxis.get_major_locator().set_params(integer=True)
    figure.supxlabel("Repetitions of each stimulus")
    style.legend(figure, 5)
    caption = (
        "Means over subjects. The bit rate is Wolpaw's and counts flashing time only, without the "
        "pauses between selections."
    )
    return Figure("selections", "Selection accuracy and bit rate", caption, figure, data)


def items(results: Results) -> Iterator[Item]:
    pipelines = results.pipelines("p300")
    if epoched := results.pipelines("p300", "epoch"):
        yield from waveforms(results, epoched[0])
        yield from electrodes(results, epoched)
    for pipeline in [name for name in pipelines if len(results.classifiers(name)) > 2] or pipelines[
        :1
    ]:
        yield subject_table(results, pipeline)
        yield subject_figure(results, pipeline)
    yield group_table(results, pipelines)
    if len(results.selections):
        yield selection_figure(results, pipelines)
    else:
        yield Finding(
            "Running sums and selection accuracy are left out: they need stimulus codes, with one "
            "target per selection (per axis, for a grid), and pauses between selections."
        )

"""The slow-cortical-potential study's figures and tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.data import artefacts
from belbench.data.words import listed
from belbench.report import style, words
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import Results
from belbench.report.tables import Cell, paper_layout, percent
from belbench.report.waveforms import class_means, draw_class_means
from belbench.report.words import mean_and_spread, with_interval
from belbench.steps.chain import learnt_by

SELECTIONS = {"select_features": "features", "select_channels": "channels"}
MOST_CHANNELS_DRAWN, MOST_SUBJECTS = 12, 5  # the searches of more take long to read


def _feature_sets(results: Results) -> dict[str, tuple[str, bool]]:
    """For each pipeline with one of the paper's feature sets: which, and whether a GA follows."""
    return {
        name: (kind, not SELECTIONS.keys().isdisjoint(results.about["pipelines"][name]["steps"]))
        for kind in ("entropy", "wavelet")
        for name in results.pipelines("scp", kind)
    }


def _published(results: Results) -> tuple[str, dict[str, dict[str, float]]]:
    table = next(iter(results.about["claimed_tables"]), "")
    return table, results.published("scp", table)


def accuracy_table(results: Results, protocol: str, with_ga: bool) -> Iterator[Table]:
    mirrored, published = _published(results)
    rows: dict[str, dict[str, object]] = {}
    cells = []
    for pipeline, (kind, has_ga) in _feature_sets(results).items():
        for name in results.classifiers(pipeline) if has_ga == with_ga else ():
            folds = results.select(protocol=protocol, pipeline=pipeline, classifier=name)
            row = rows.setdefault(name, {"Classifier": results.label(name)})
            for part, metric in (("training", "train_accuracy"), ("test", "accuracy")):
                row[f"{pipeline} {part}"] = mean_and_spread(folds[metric])
                place = (results.label(name), f"{kind.capitalize()} features", part.capitalize())
                mean = folds[metric].mean() if part == "test" else np.nan
                cells.append(Cell("Ours", *place, mean_and_spread(folds[metric]), mean))
                if value := published.get(name, {}).get(f"{kind} {part}"):
                    cells.append(percent("Published", *place, value / 100, part == "test"))
                    row[f"Published {kind} {part}"] = f"{value:.2f}"
    if rows:
        how = "with" if with_ga else "without"
        caption = (
            "Accuracy in percent; ± is the standard deviation over folds, where there are several. "
            "Bold is the best test accuracy."
        )
        caption += " The published values are for one 70/30 split, with the GA." * bool(published)
        title = f"Accuracy on {results.protocol_label(protocol)}, {how} the GA"
        shown = paper_layout(cells, "Classifier", ("section", "heading"))
        yield Table(
            f"{protocol}_{how}_ga", title, caption, pd.DataFrame(rows.values()), mirrored, shown
        )


def repeats_figure(results: Results, protocol: str) -> Figure:
    sets, (mirrored, published) = _feature_sets(results), _published(results)
    kinds = list(dict.fromkeys(kind for kind, _ in sets.values()))
    names = list(dict.fromkeys(name for pipeline in sets for name in results.classifiers(pipeline)))
    data = results.select(protocol=protocol)[
        ["subject", "pipeline", "classifier", "fold", "accuracy"]
    ]
    figure, axes = style.panels(
        [f"{kind.capitalize()} features" for kind in kinds], height=2.8, sharey=True
    )
    for (pipeline, name), folds in data[data.pipeline.isin(sets.keys())].groupby(
        ["pipeline", "classifier"]
    ):
        (kind, has_ga), x, colour = sets[pipeline], names.index(name), results.colour(name)
        ax, spread = axes[kinds.index(kind)], np.linspace(-0.08, 0.08, len(folds))
        face = colour if has_ga else "none"
        ax.plot(
            x + 0.36 * has_ga - 0.18 + spread,
            100 * folds.accuracy,
            "o",
            color=colour,
            markerfacecolor=face,
            markersize=4,
        )
        if value := published.get(name, {}).get(f"{kind} test"):
            ax.plot([x - 0.3, x + 0.3], [value] * 2, color="black", label="Published")
    for ax in axes:
        ax.plot([], [], "o", color=style.GREY, markerfacecolor="none", label="Without the GA")
        ax.plot([], [], "o", color=style.GREY, label="With the GA")
        ax.axhline(50, **style.CHANCE_LINE, label="Chance")
        ax.set_xticks(range(len(names)), map(results.label, names))
    axes[0].set_ylabel("Test accuracy (%)")
    style.legend(figure)
    title = f"Accuracy on {results.protocol_label(protocol)}"
    caption = f"{results.about['title']}. Each dot is one fold's test accuracy."
    return Figure("repeats", title, caption, figure, data, mirrored, "key")


def means_figure(results: Results, pipeline: str) -> Figure:
    epochs = results.stage(results.subjects[0], pipeline, "epoch")
    means = [class_means(epochs, name) for name in epochs.channel.values[:MOST_CHANNELS_DRAWN]]
    figure, axes = style.panels([table.channel[0] for table in means], sharey=True)
    for ax, table in zip(axes, means, strict=True):
        draw_class_means(ax, table, results.classes)
    style.label(figure, "Time in the trial (s)", "Amplitude (µV)")
    style.legend(figure)
    caption = f"The mean of all trials of subject {results.subjects[0]}, with 95% intervals."
    return Figure(
        "class_means",
        "Class means per channel",
        caption,
        figure,
        pd.concat(means),
        front="own" * (len(results.subjects) == 1),
    )


def _searches(results: Results, protocol: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every fold's GA history, and the features that survive all of its selection."""
    histories, survivors = [], []
    for pipeline in results.pipelines("scp"):
        for job in results.trained(
            protocol=protocol, pipeline=pipeline, classifier=results.classifiers(pipeline)[0]
        ):
            keys, masks = {"pipeline": pipeline, "subject": job["subject"], "fold": job["fold"]}, []
            is_used = job["subject"] in results.subjects[:MOST_SUBJECTS]
            for step in (name for name in SELECTIONS if is_used and name in job["stages"]):
                with artefacts.open_lazily(job["stages"][step]) as stage:
                    learnt = learnt_by(stage).load()
                history = learnt[["best_fitness", "mean_fitness"]].to_dataframe().reset_index()
                histories.append(history.assign(step=step, **keys))
                masks.append(learnt["mask"].to_dataframe())
            if masks:
                kept = masks[-1]["mask"].reindex(masks[0].index, fill_value=False)
                survivors.append(masks[0].assign(mask=kept, **keys))
    return (pd.concat(histories), pd.concat(survivors)) if histories else (pd.DataFrame(),) * 2


def convergence_figure(results: Results, histories: pd.DataFrame, protocol: str) -> Figure:
    data = (
        histories.groupby(["pipeline", "step", "generation"], sort=False)[
            ["best_fitness", "mean_fitness"]
        ]
        .mean()
        .reset_index()
    )
    curves = data.groupby(["pipeline", "step"], sort=False)
    figure, axes = style.panels(
        [
            f"{words.sentence_case(results.pipeline_label(p))},\n{SELECTIONS[s]}"
            for (p, s), _ in curves
        ],
        4,
        sharey=True,
    )
    for ax, (_, curve) in zip(axes, curves, strict=True):
        ax.plot(curve.generation, 100 * curve.best_fitness, color="black", label="Best mask")
        ax.plot(
            curve.generation,
            100 * curve.mean_fitness,
            "--",
            color=style.GREY,
            label="Population mean",
        )
    style.label(figure, "Generation", "Fitness (%)")
    style.legend(figure)
    caption = (
        "Accuracy cross-validated inside the training part, averaged over the folds of "
        f"{results.protocol_label(protocol)}. "
        f"It is optimistic, because the search maximises it.{results.first_subjects(MOST_SUBJECTS)}"
    )
    return Figure("ga_convergence", "GA convergence", caption, figure, data)


def choice_figure(results: Results, survivors: pd.DataFrame) -> Figure:
    features = survivors.groupby(["pipeline", "feature_kind", "feature_channel"], sort=False)[
        "mask"
    ].mean()
    by_fold = survivors.groupby(["pipeline", "feature_channel", "subject", "fold"], sort=False)[
        "mask"
    ].any()
    channels = (
        by_fold.groupby(level=[0, 1], sort=False)
        .mean()
        .reset_index()
        .assign(feature_kind="channel kept")
    )
    data = pd.concat([features.reset_index(), channels]).rename(columns={"mask": "share_of_folds"})
    tables = data.groupby("pipeline", sort=False)
    figure, axes = style.panels(
        [words.sentence_case(results.pipeline_label(name)) for name, _ in tables], 2, height=2.3
    )
    for ax, (_, rows) in zip(axes, tables, strict=True):
        shares = 100 * rows.pivot_table(
            "share_of_folds", "feature_kind", "feature_channel", sort=False
        )
        image = ax.imshow(shares, vmin=0, vmax=100, cmap="Blues", aspect="auto")
        ax.set_xticks(range(shares.shape[1]), shares.columns, rotation=45)
        ax.set_yticks(range(len(shares)), shares.index)
        style.write_percentages(ax, shares.to_numpy()[:, :MOST_CHANNELS_DRAWN])
    figure.colorbar(image, ax=axes, label="Chosen in (% of folds)")
    caption = (
        "The share of the folds in which a feature, or any of a channel's, reached the classifiers."
        + results.first_subjects(MOST_SUBJECTS)
    )
    return Figure(
        "ga_choices", "How often each feature and channel was chosen", caption, figure, data
    )


def winners_table(results: Results) -> Iterator[Table]:
    winner = results.published("scp", "Competition winners").get(results.about["dataset"])
    ours = results.select(results.estimates, group="all", protocol="official", metric="accuracy")
    if winner and len(ours):
        rows = [("The competition's winner", f"{winner['accuracy']:.1f}")]
        for row in ours.groupby("pipeline", sort=False).head(1).itertuples():
            name = results.name(row.pipeline, row.classifier)
            rows.append((name, with_interval(row.value, row.low, row.high)))
        caption = (
            "Accuracy in percent on the competition's test set, for each pipeline's first "
            "classifier."
        )
        yield Table(
            "winners",
            "Against BCI Competition II",
            caption,
            pd.DataFrame(rows, columns=["Entry", "Accuracy"]),
        )


def answers(results: Results) -> Iterator[Finding]:
    protocol, (_, published) = results.protocols[0], _published(results)
    sets = _feature_sets(results)
    for pipeline in [name for name in sets if name in results.about["claimed_pipelines"]]:
        first, *rivals = results.classifiers(pipeline)
        ours, *theirs = (
            results.estimate(protocol, pipeline, name, "accuracy") for name in (first, *rivals)
        )
        text = f"On {sets[pipeline][0]} features, {results.label(first)} gets an accuracy of "
        text += words.share(ours)
        if claimed := published.get(first, {}).get(f"{sets[pipeline][0]} test"):
            text += f" where the paper reports {claimed:.1f}%"
        scores = [f"{results.label(row.classifier)} {row.value:.1%}" for row in theirs]
        yield Finding(text + (f"; its rivals get: {listed(scores)}." if scores else "."), "answer")


def items(results: Results) -> Iterator[Item]:
    yield from answers(results)
    for protocol in results.protocols:
        yield from accuracy_table(results, protocol, with_ga=True)
        yield from accuracy_table(results, protocol, with_ga=False)
    first = results.protocols[0]
    if _feature_sets(results):
        yield repeats_figure(results, first)
    for pipeline in results.pipelines("scp", "epoch")[:1]:
        yield means_figure(results, pipeline)
    histories, survivors = _searches(results, first)
    if len(histories):
        yield convergence_figure(results, histories, first)
        yield choice_figure(results, survivors)
    yield from winners_table(results)

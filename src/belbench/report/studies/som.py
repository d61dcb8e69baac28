"""The SOM study's figures and tables."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap

from belbench.data import artefacts
from belbench.data.words import listed
from belbench.evaluation.saved_model import load_model
from belbench.report import style, words
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import Results
from belbench.report.tables import Cell, paper_layout, percent

PARTS = {"training": "train_", "test": ""}


def lattice(results: Results, pipeline: str, classifier: str) -> Figure:
    job = results.trained(pipeline=pipeline, classifier=classifier)[0]
    signs = load_model(job["model"]).estimator.neuron_signs_
    colours = [style.CLASS_COLOURS[0], "white", style.CLASS_COLOURS[1]]
    names = np.array([results.classes[0], "no training window", results.classes[1]])
    figure, [[ax]] = style.grid(height=3.4)
    ax.pcolormesh(
        *(np.arange(n + 1) + 0.5 for n in signs.shape),
        signs.T,
        cmap=ListedColormap(colours),
        vmin=-1,
        vmax=1,
        edgecolors=style.LIGHT,
    )
    for name, colour in zip(names, colours, strict=True):
        ax.plot([], [], "s", color=colour, markeredgecolor=style.GREY, markersize=9, label=name)
    ax.set(
        aspect="equal",
        xlabel="Lattice row",
        ylabel="Lattice column",
        xticks=range(1, len(signs) + 1),
    )
    style.legend(figure)
    rows, columns = np.indices(signs.shape) + 1
    data = pd.DataFrame(
        {"row": rows.ravel(), "column": columns.ravel(), "label": names[signs.ravel() + 1]}
    )
    caption = (
        f"The {signs.shape[0]} x {signs.shape[1]} map of subject {job['subject']}, fold "
        f"{job['fold']} of the test on {results.protocol_label(job['protocol'])}. Each neuron has "
        "the majority class of its training windows."
    )
    return Figure("lattice", "The labelled lattice", caption, figure, data, "Figure 3")


def _overlaps(results: Results, pipeline: str) -> dict[str, float]:
    shares = {}
    for protocol in results.protocols:
        paths = {job["folds"] for job in results.trained(pipeline=pipeline, protocol=protocol)}
        shares[protocol] = float(
            np.mean([artefacts.load(path).overlap_share.mean() for path in sorted(paths)])
        )
    return shares


def protocols(results: Results, pipeline: str) -> Iterator[Item]:
    shares, names = _overlaps(results, pipeline), results.classifiers(pipeline)
    keys = ["protocol", "classifier", "subject"]
    data = results.select(pipeline=pipeline).groupby(keys).balanced_accuracy.mean()
    titles = [
        f"{words.sentence_case(results.protocol_label(name))}\n({share:.0%} overlap)"
        for name, share in shares.items()
    ]
    figure, axes = style.panels(titles, 3, height=2.6, sharey=True)
    for ax, protocol in zip(axes, shares, strict=True):
        for x, name in enumerate(names):
            values = 100 * data[protocol, name]
            ax.bar(x, values.mean(), 0.6, color=results.colour(name), alpha=0.85)
            ax.text(x, 4, f"{values.mean():.1f}", ha="center", color="white", weight="bold")
            ax.plot(
                x + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1],
                values,
                "o",
                color="black",
                markersize=1.5 if results.has_many else 3,
                label="One subject",
            )
        ax.axhline(50, **style.CHANCE_LINE, label="Chance")
        ax.set_xticks(range(len(names)), map(results.label, names))
    axes[0].set(ylabel="Balanced test accuracy (%)", ylim=(0, 100))
    style.legend(figure)
    caption = (
        f"{results.about['title']}: the same features and classifiers, tested in each way. The "
        "overlap is the share of test windows that have a sample in common with a training "
        "window."
    )
    table = data.reset_index().assign(overlap_share=lambda rows: rows.protocol.map(shares))
    title = "What overlap and drift do to accuracy"
    yield Figure("protocols", title, caption, figure, table, front="key")
    means = 100 * data.groupby(level=[0, 1]).mean()
    if {"som_ann", "ann"} <= set(names):
        gaps = [
            f"{means[name, 'som_ann'] - means[name, 'ann']:+.1f} points on "
            f"{results.protocol_label(name)}"
            for name in shares
        ]
        yield Finding(
            f"Adding the SOM to the network changes its balanced accuracy by {listed(gaps)}.",
            "answer",
        )
    by_split = {results.about["protocols"][name]["split"]: means[name, names[0]] for name in shares}
    if by_split.keys() >= {"random", "interleaved", "block"}:
        leaky, apart, later = (by_split[split] for split in ("random", "interleaved", "block"))
        drift = f"costs {apart - later:.0f}" if apart - later >= 0.5 else "costs nothing"
        yield Finding(
            f"{results.label(names[0])} gets a balanced accuracy of {leaky:.1f}% on randomly drawn "
            f"windows, which overlap."
            f" It gets {apart:.1f}% when no sample is shared, and {later:.1f}% when the "
            f"test part is also another stretch of time. So overlap is worth {leaky - apart:.0f} "
            f"points, and drift in time {drift}.",
            "answer",
        )
    else:
        clauses = [
            f"{means[name, names[0]]:.1f}% on {results.protocol_label(name)} ({share:.0%} overlap)"
            for name, share in shares.items()
        ]
        yield Finding(
            f"{results.label(names[0])}'s balanced accuracy is {listed(clauses)}.", "answer"
        )


def subject_table(results: Results, pipeline: str) -> Table:
    def cell(section: str, subject: str, key: str, value: float) -> Cell:
        name, part = key.split()
        return percent(
            section, subject, results.label(name), part.capitalize(), value / 100, part == "test"
        )

    columns = {
        f"{name} {part}": (f"{results.label(name)} {part}", name, f"{prefix}accuracy")
        for name in results.classifiers(pipeline)
        for part, prefix in PARTS.items()
    }
    rows, cells = [], []
    for protocol, scores in results.select(pipeline=pipeline).groupby("protocol", sort=False):
        for subject, folds in [*scores.groupby("subject", sort=False), ("mean", scores)]:
            values = {
                text: 100 * folds[folds.classifier == name][metric].mean()
                for text, name, metric in columns.values()
            }
            rows.append({"Source": protocol, "Subject": subject} | values)
            cells += [
                cell(results.tested_on(protocol), subject, key, values[text])
                for key, (text, _, _) in columns.items()
            ]
    for user, published in results.published("som", "Table III").items():
        values = {
            columns[key][0]: f"{value:.2f}" for key, value in published.items() if key in columns
        }
        rows.append({"Source": "published", "Subject": user} | values)
        cells += [
            cell("Published", user, key, value)
            for key, value in published.items()
            if key in columns
        ]
    caption = (
        "Accuracy in percent, averaged over folds. The published users are other people than "
        "these subjects. Bold is a row's best test accuracy."
    )
    shown = paper_layout(cells, "Subject")
    return Table(
        "subjects",
        "Accuracy per subject",
        caption,
        pd.DataFrame(rows),
        "Table III",
        shown,
        results.has_many,
    )


def rate_table(results: Results, pipeline: str) -> Table:
    published, rows = results.published("som", "Table IV"), []
    for name in results.classifiers(pipeline):
        for part, prefix in PARTS.items():
            keys = {"Classifier": results.label(name), "Part": part}
            for protocol, folds in results.select(pipeline=pipeline, classifier=name).groupby(
                "protocol", sort=False
            ):
                hit, pass_ = (
                    100 * folds[prefix + rate].mean() for rate in ("sensitivity", "specificity")
                )
                rows.append(
                    keys
                    | {
                        "Source": protocol,
                        "TP": hit,
                        "TN": pass_,
                        "FP": 100 - pass_,
                        "FN": 100 - hit,
                    }
                )
            if theirs := published.get(f"{name} {part}"):
                rows.append(keys | {"Source": "published"} | theirs)
    caption = (
        f"True and false positives and negatives in percent of their class; {results.classes[1]} "
        "is positive."
    )
    sources = {name: results.tested_on(name) for name in results.protocols}
    cells = [
        percent(
            sources.get(row["Source"], "Published"),
            rate,
            row["Classifier"],
            row["Part"].capitalize(),
            float(row[rate]) / 100,
            row["Part"] == "test" and rate in ("TP", "TN"),
        )
        for row in rows
        for rate in ("TP", "TN", "FP", "FN")
    ]
    shown = paper_layout(cells, "Rate")
    return Table("rates", "Rates over all subjects", caption, pd.DataFrame(rows), "Table IV", shown)


def items(results: Results) -> Iterator[Item]:
    pipeline = results.pipelines("som")[0]
    yield from protocols(results, pipeline)
    if found := results.pipeline_with("SOMANN"):
        yield lattice(results, *found)
    yield subject_table(results, pipeline)
    yield rate_table(results, pipeline)

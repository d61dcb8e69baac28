"""What is confused with what, among more than two classes."""

from collections.abc import Iterator

import pandas as pd

from belbench.report import style, words
from belbench.report.items import Figure, Finding, Item, Table
from belbench.report.results import Results
from belbench.report.tables import paper_layout, percent

MOST_PANELS = 6


def confusion(results: Results) -> Iterator[Item]:
    keys, names = ["protocol", "pipeline", "classifier"], results.classes
    groups = list(results.trials.groupby(keys, sort=False))
    tables, cells = [], []
    for key, rows in groups:
        counts = pd.crosstab(rows.label, rows.predicted).reindex(
            columns=range(len(names)), fill_value=0
        )
        tables.append(counts.set_axis(names).set_axis(names, axis=1))
        by_subject = results.select(**dict(zip(keys, key, strict=True))).groupby("subject")
        for number, name in enumerate(names):
            recall = by_subject[f"recall_{number}"].mean().mean()
            cells.append(
                percent(results.tested_on(key[0]), results.name(*key[1:]), "", name, recall)
            )
    titles = [
        results.name(*key[1:])
        + f",\n{results.protocol_label(key[0])}" * (len(results.protocols) > 1)
        for key, _ in groups
    ]
    figure, axes = style.panels(titles[:MOST_PANELS], 2, height=2.2 + 0.15 * len(names))
    for ax, counts in zip(axes, tables, strict=False):
        shares = 100 * counts.div(counts.sum(axis=1), axis=0).to_numpy()
        ax.imshow(shares, vmin=0, vmax=100, cmap="Blues")
        ax.set_xticks(range(len(names)), names, rotation=45 * (len(names) > 4))
        ax.set_yticks(range(len(names)), names)
        ax.set(xlabel="Answer", ylabel="True class")
        style.write_percentages(ax, shares)
    data = pd.concat(
        counts.rename_axis(index="label", columns="predicted")
        .stack()
        .rename("trials")
        .reset_index()
        .assign(**dict(zip(keys, key, strict=True)))
        for (key, _), counts in zip(groups, tables, strict=True)
    )
    caption = (
        "The percentage of each class's test trials that got each answer, over all subjects and "
        "folds."
    )
    yield Figure("confusion", "Which classes are confused", caption, figure, data, front="key")
    first = sorted(cells[: len(names)], key=lambda cell: cell.value)
    yield Finding(
        f"{words.sentence_case(first[0].row)} recognises {first[-1].column} most often "
        f"({first[-1].text}%) and {first[0].column} least often ({first[0].text}%).",
        "answer",
    )
    recalls = pd.DataFrame(
        {"protocol": key[0], "pipeline": key[1], "classifier": key[2], "label": name}
        for key, _ in groups
        for name in names
    ).assign(recall=[cell.value for cell in cells])
    caption = (
        "The percentage of a class's test trials that are recognised, averaged over folds and then "
        f"subjects. Chance is {100 / len(names):.3g}. Bold marks the highest of each class."
    )
    yield Table(
        "recall",
        "Recall per class",
        caption,
        recalls,
        shown=paper_layout(cells, "Classifier", ("section", "column")),
    )

"""What a reader must know before trusting a page's numbers, each said once."""

from collections.abc import Iterator
from itertools import combinations

import pandas as pd

from belbench.data.notes import MOST_MERGED, merged, pattern_of
from belbench.data.words import listed, subjects_named
from belbench.evaluation.claims import ALPHA
from belbench.evaluation.statistics import is_by_base_rate
from belbench.report.results import Results
from belbench.report.words import sentence_case
from belbench.sources.duplicates import shared

INVERTED = 0.35
WHY_BELOW_CHANCE = {
    "session": (
        "The sessions disagree: what tells the classes apart in one misleads in another. Check for "
        "swapped labels, a changed reference or swapped electrodes."
    ),
    "run": "The runs disagree. Check for swapped labels, or electrodes that moved between them.",
    "subject": "This person's response is the reverse of the others'. Check the labels and the "
    "reference.",
}
DRIFT = (
    "The likely cause is slow drift, which makes a left-out stretch resemble its neighbours of "
    "the other class; with few trials, leaving some out also tilts the rest against them."
)


def gathered_notes(results: Results) -> list[str]:
    """Each note once, with whom it is about. Those that differ only in values count as one."""
    alike: dict[str, dict[str, list[str]]] = {}
    for subject in results.subjects:
        notes = results.about["notes"][subject] + results.previews[subject]["notes"]
        for note in dict.fromkeys(notes + results.fold_notes[subject]["notes"]):
            alike.setdefault(pattern_of(note), {}).setdefault(note, []).append(subject)
    gathered = []
    for by_note in alike.values():
        (note, first), *others = by_note.items()
        who = subjects_named(first, MOST_MERGED)
        if others:
            rest = subjects_named((s for _, subjects in others for s in subjects), MOST_MERGED)
            who += f"; with other values, {rest}"
        is_general = first == results.subjects and not others
        gathered.append(merged(by_note) or note + f" ({sentence_case(who)}.)" * (not is_general))
    return gathered


def _duplicates(results: Results) -> Iterator[str]:
    marks = {subject: preview["recordings"] for subject, preview in results.previews.items()}
    pairs = [
        f"subjects {first} and {second} ({one}; {other})"
        for first, second in combinations(marks, 2)
        for one, other in list(shared(marks[first], marks[second]))[:1]
    ]
    if pairs:
        yield (
            f"{sentence_case(listed(pairs))} hold the same recording. Means over subjects count "
            "it twice. Neither is ever trained on to test the other."
        )


def _base_rates(results: Results) -> Iterator[str]:
    rows = results.estimates[is_by_base_rate(results.estimates)]
    if len(rows):
        rates = results.scores.groupby("subject", sort=False).baseline_accuracy.mean()
        yield (
            f"The subjects differ in base rate: always answering the larger class scores from "
            f"{rates.min():.1%} (subject {rates.idxmin()}) to {rates.max():.1%} (subject "
            f"{rates.idxmax()}). An accuracy averaged over everyone mixes these, so the table of "
            "scores also gives it for each rate. Balanced accuracy and AUC are not affected."
        )


def _below_chance(results: Results) -> Iterator[str]:
    def below(table: pd.DataFrame) -> pd.DataFrame:
        return table[
            (table.metric == "auc") & (table.p_holm < ALPHA) & (table.value < table.chance)
        ]

    everyone, each = (
        below(results.select(results.estimates, group="all")),
        below(results.each_subject),
    )
    for protocol in results.protocols:
        rows, alone = (results.select(t, protocol=protocol) for t in (everyone, each))
        if len(worst := (rows if len(rows) else alone).sort_values("value")):
            who = "" if len(rows) else f" for {subjects_named(list(alone.subject.unique()))}"
            names = listed(dict.fromkeys(map(results.name, worst.pipeline, worst.classifier)))
            why = WHY_BELOW_CHANCE.get(results.about["protocols"][protocol]["split"], DRIFT)
            yield (
                f"{results.tested_on(protocol)}, the AUC is significantly below chance{who} ("
                f"down to {worst.value.iloc[0]:.2f}; {names}). {why}"
            )


def _one_answer(results: Results) -> Iterator[str]:
    rows = results.select(results.estimates, group="all", metric="balanced_accuracy", one_answer=1)
    rows = rows[[not results.is_dummy(name) for name in rows.classifier]] if len(rows) else rows
    if len(rows):
        names = listed(dict.fromkeys(map(results.name, rows.pipeline, rows.classifier)))
        protocols = listed(map(results.protocol_label, rows.protocol.unique()))
        yield (
            f"These gave every test trial of a fold the same answer, so their accuracy shows no "
            f"skill and has no interval: {names}; tested on {protocols}."
        )


def _inversions(results: Results) -> Iterator[str]:
    """A detector with a fixed direction fails even in training if the classes are swapped."""
    for name, auc in results.scores.groupby("classifier").train_auc.mean().items():
        if auc < INVERTED:
            yield (
                f"{results.label(name)} has a training AUC of {auc:.2f}. Check that "
                f"{results.classes[1]} is the class to detect; the dataset's `positive` sets it."
            )


def own_warnings(results: Results) -> list[str]:
    """Those that no job before the figures has told."""
    checks = (_duplicates, _base_rates, _below_chance, _one_answer, _inversions)
    return [text for check in checks for text in check(results)]

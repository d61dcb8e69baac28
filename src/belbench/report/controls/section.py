"""The sentences and the figure that say what carries a score."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from belbench.data.words import listed, subjects_named
from belbench.report import style, words
from belbench.report.controls.verdicts import Verdict, verdicts
from belbench.report.items import Figure, Finding, Item
from belbench.report.results import Results

LOOKS = {"eyes": ("#0072B2", "o"), "muscle": ("#D55E00", "s"), "time": ("#009E73", "D")}
DOUBTS = {
    "task": "That is expected, as the classes are about {it}: it cannot be told from the task.",
    "spread": (
        "But the classes do not differ clearly more there than over the brain, whose responses "
        "reach the forehead too, so the two cannot be told apart."
    ),
    "few electrodes": (
        "Brain responses reach the forehead too, and without electrodes over the middle of the "
        "head the two cannot be told apart."
    ),
}
ADVICE = {
    "eyes": "Try central electrodes above 8 Hz, or record with the gaze fixed on a central cue.",
    "muscle": "Try central electrodes below 30 Hz, or record with a relaxed jaw and neck.",
    "time": (
        "Unless the person was already at the task by then, that is drift or order: test on "
        "another session, or record the classes in a random order."
    ),
}
MOST_ROWS = 8


def _name(verdict: Verdict) -> str:
    if verdict.kind != "time":
        return {"eyes": "the eyes", "muscle": "the muscles"}[verdict.kind]
    modes = {"before" in facts for facts in verdict.facts.values() if "used" in facts}
    names = {True: "the signal before the event", False: "the trial's place in the recording"}
    return " or ".join(names[mode] for mode in sorted(modes)) or "drift and order"


def _with_input(results: Results, pipeline: str, classifier: str) -> str:
    """Here it matters what a classifier is given, even if it is given only one thing."""
    label = results.label(classifier)
    return (
        f"{label} ({results.pipeline_label(pipeline)})"
        if len(results.about["pipelines"]) > 1
        else label
    )


def _who(results: Results, rows: pd.DataFrame) -> str:
    entries = zip(rows.pipeline, rows.classifier, strict=True)
    return listed((_with_input(results, *entry) for entry in entries), most=3)


def _untested(verdict: Verdict) -> Iterator[str]:
    reasons = pd.Series({s: facts.get("unsupported") for s, facts in verdict.facts.items()})
    for why, subjects in reasons.groupby(reasons):
        who = f" for {subjects_named(subjects.index)}" * (len(subjects) < len(reasons))
        yield f"{words.sentence_case(_name(verdict))} could not be tested{who}: {why}."


def _sentence(results: Results, verdict: Verdict) -> str:
    assert verdict.auc is not None
    is_plural, name = verdict.kind != "time", _name(verdict)
    it, reach = ("them", "reach") if is_plural else ("it", "reaches")
    source = f"{name} alone" if verdict.doubt in ("", "task") else "the channels beside the eyes"
    score = f"{words.sentence_case(source)} {reach} an AUC of {words.auc(verdict.auc)}"
    if np.isnan(verdict.auc.p):
        return f"{score}, on too few independent trials to judge by."
    if not verdict.is_above_chance:
        return f"{score}, which is not clearly above chance."
    if verdict.doubt:
        return f"{score}. {DOUBTS[verdict.doubt].format(it=name)}"
    leaning, apart, open_ = map(verdict.rows, ("leans", "does not follow", "undecided"))
    clauses = (
        [f"{_who(results, leaning)} follow{'s' * (len(leaning) == 1)} {it}"] if len(leaning) else []
    )
    if len(open_):
        clauses.append(
            f"it is not clear whether {_who(results, open_)} follow{'s' * (len(open_) == 1)} {it}"
        )
    if len(apart) == 1:
        clauses.append(f"{_who(results, apart)} does not follow {it}")
    elif len(apart):
        others = "the others" if clauses else "the classifiers"
        is_rest = len(leaning) + len(apart) + len(open_) == len(verdict.leanings)
        clauses.append(f"{others if is_rest else _who(results, apart)} do not follow {it}")
    joint = ", but " if len(apart) and len(clauses) == 1 else ", and "
    return f"{score} here{joint * bool(clauses)}{'; '.join(clauses)}."


def warnings(results: Results) -> Iterator[str]:
    """One for each control that is leant on, under the strictest protocol that shows it."""
    said = set()
    for protocol in dict.fromkeys([results.main_protocol, *results.protocols]):
        for verdict in verdicts(results, protocol) if results.about["controls"] else ():
            if len(rows := verdict.rows("leans")) and verdict.kind not in said:
                assert verdict.auc is not None
                said.add(verdict.kind)
                is_one, most = len(rows) == 1, rows.value.max()
                yield (
                    f"{results.tested_on(protocol)}, {_who(results, rows)} lean{'s' * is_one} on "
                    f"{_name(verdict)}, so part of the score may not be the brain's. That control "
                    f"reaches an AUC of {verdict.auc.value:.2f}, and is followed with a "
                    f"correlation of {'up to ' * (not is_one)}{most:.2f}. {ADVICE[verdict.kind]}"
                )


def _own_controls(results: Results) -> Iterator[tuple[str, pd.Series, str]]:
    """Pipelines with `control_for`: channels where the cue, but hardly the task, should show."""
    for name, pipeline in results.about["pipelines"].items():
        main, classifier = pipeline["control_for"], pipeline["classifiers"][0]
        if main in results.about["pipelines"] and classifier in results.classifiers(main):
            control, full = (
                results.estimate(results.main_protocol, key, classifier, "auc")
                for key in (name, main)
            )
            kept = (control.value - 0.5) / (full.value - 0.5) if full.value > 0.55 else np.nan
            share = (
                f" That is {kept:.0%} of its lead over chance, which may therefore come from "
                "seeing the cue and not from the task."
            )
            sentence = (
                f"{results.label(classifier)} has an AUC of {full.value:.2f} with "
                f"{results.pipeline_label(main)}, and still {control.value:.2f} with "
                f"{results.pipeline_label(name)}.{share * bool(kept > 0.25)}"
            )
            yield results.pipeline_label(name), control, sentence


def _figure(
    results: Results, found: list[Verdict], own: list[tuple[str, pd.Series, str]]
) -> Figure:
    scores = results.select(
        results.estimates, group="all", metric="auc", protocol=results.main_protocol
    )
    best = scores.loc[scores.value.idxmax()]
    inputs = [
        (f"Best: {_with_input(results, best.pipeline, best.classifier)}", best, ("black", "o"))
    ]
    inputs += [(_name(v), v.auc, LOOKS[v.kind]) for v in found]
    inputs += [(label, row, (style.GREY, "^")) for label, row, _ in own]
    leanings = pd.concat([pd.DataFrame(), *(v.leanings for v in found)])
    entries = []
    if len(leanings):
        strongest = leanings.groupby(["pipeline", "classifier"], sort=False).value.max()
        entries = list(
            strongest.index[strongest.rank(ascending=False, method="first") <= MOST_ROWS]
        )
    height = 0.5 + 0.42 * max(len(inputs), len(entries))
    figure, [axes] = style.grid(1, 1 + bool(entries), height)
    for y, (_, row, (colour, marker)) in enumerate(inputs):
        if row is None:
            axes[0].text(0.52, y, "not tested", va="center", color=style.GREY, backgroundcolor="w")
        else:
            style.dot(axes[0], row, y, colour, marker=marker)
    axes[0].axvline(0.5, **style.CHANCE_LINE)
    style.name_rows(axes[0], [style.wrapped(words.sentence_case(n), 22) for n, _, _ in inputs])
    axes[0].set(title="What each input gives", xlabel="Test AUC (0.5 is chance)")
    axes[0].set_xlim(min(0.4, axes[0].get_xlim()[0]), 1.02)
    for ax in axes[1:]:
        for number, verdict in enumerate(found):
            colour, marker = LOOKS[verdict.kind]
            for row in verdict.leanings.itertuples():
                if (entry := (row.pipeline, row.classifier)) in entries:
                    place = entries.index(entry) + 0.22 * (number - 1)
                    style.dot(ax, row, place, colour, marker=marker, markersize=4)
        ax.axvline(0, **style.CHANCE_LINE)
        style.name_rows(ax, [style.wrapped(_with_input(results, *entry), 26) for entry in entries])
        ax.set(title="What each classifier follows", xlabel="Correlation (0 is none)")
    caption = f"{results.tested_on(results.main_protocol)}, with 95% intervals."
    if entries:
        caption += (
            " A strong control, on the left, shows that the data allows a short cut. On the right, "
            "in the same colours, is how far a classifier's scores follow the control's within a "
            "class; that matters only where the control is above chance."
        ) + f" The {MOST_ROWS} that follow most are shown." * (len(entries) < len(strongest))
    rows = [row for _, row, _ in inputs if row is not None]
    aucs = pd.DataFrame(rows).assign(measure="auc")
    data = pd.concat([aucs, leanings]).reindex(columns=[*results.controls.columns, "verdict"])
    return Figure("controls", "What carries the score", caption, figure, data, front="brain")


def items(results: Results) -> Iterator[Item]:
    found = verdicts(results, results.main_protocol) if results.about["controls"] else []
    own = list(_own_controls(results))
    for verdict in found:
        tested = [_sentence(results, verdict)] if verdict.auc is not None else []
        yield Finding(" ".join([*tested, *_untested(verdict)]), "control")
    yield from (Finding(sentence, "control") for _, _, sentence in own)
    if found or own:
        yield _figure(results, found, own)

"""The audit page's figures and tables."""

from collections.abc import Iterator
from graphlib import TopologicalSorter
from typing import Any

import numpy as np
import pandas as pd

from belbench.report import style
from belbench.report.items import Figure, Item, Table

MOST_ROWS = 40
STEP_COLOURS = [
    "#999999",
    "#E69F00",
    "#56B4E9",
    "#009E73",
    "#0072B2",
    "#D55E00",
    "#CC79A7",
    "#000000",
]


def stages_figure(preview: dict[str, Any], title: str) -> Figure:
    """One row per distinct chain of signals."""
    chains: dict[tuple, tuple[list[str], list[dict]]] = {}
    for pipeline, paths in preview["pipelines"].items():
        drawn = tuple(path for path in paths if "trace" in preview["stages"][path])
        chains.setdefault(drawn, ([], [preview["stages"][path] for path in drawn]))[0].append(
            pipeline
        )
    figure, axes = style.grid(len(chains), 2, 2.0, width_ratios=[3, 2])
    tables = []
    for (left, right), (pipelines, stages) in zip(axes, chains.values(), strict=True):
        labels = []
        for row, stage in enumerate(stages):
            colour = STEP_COLOURS[row % len(STEP_COLOURS)]
            (seconds, values), (hertz, power) = (
                np.array(stage["trace"]),
                np.array(stage["spectrum"]),
            )
            values = np.ma.masked_invalid(values)
            peak = float(np.ma.filled(np.abs(values - values.mean()).max(), 0)) or 1
            left.plot(
                seconds, (values - values.mean()) / peak * 0.45 - row, color=colour, linewidth=0.8
            )
            right.plot(hertz, 10 * np.log10(np.maximum(power, 1e-6)), color=colour, linewidth=1)
            labels.append(f"{stage['step']} ±{peak:.3g}{' µV' * (stage['units'] == 'uV')}")
            for kind, x, y in (("signal", seconds, values.data), ("spectrum", hertz, power)):
                tables.append(
                    pd.DataFrame(
                        {
                            "pipeline": pipelines[0],
                            "step": stage["step"],
                            "kind": kind,
                            "x": x,
                            "y": y,
                        }
                    )
                )
        left.set_yticks(-np.arange(len(stages)), labels, size=7.5)
        heading = f"{', '.join(pipelines)} ({stages[0]['channel']})"
        left.set_title(style.wrapped(heading, 60), loc="left", size=9)
        right.set(ylabel="Power (dB re 1 unit²/Hz)")
    axes[-1, 0].set_xlabel("Time from the first event (s)")
    axes[-1, 1].set_xlabel("Frequency (Hz)")
    caption = (
        "One channel after each step, so each line is the one above it, processed. Left: each line "
        "on the scale of its label. Right: the spectra, in the same colours. Fitted steps are from "
        "the first fold, and a trial is the first that was kept. Steps that give features or "
        "spectra "
        "are in the table below."
    )
    return Figure("stages", f"{title}: signal and spectrum", caption, figure, pd.concat(tables))


def subject_items(preview: dict[str, Any], title: str) -> Iterator[Item]:
    yield stages_figure(preview, title)
    rows = [
        {
            "Pipeline": stage["pipeline"],
            "Step": stage["step"],
            "Shape": stage["shape"],
            "Range": stage["range"],
        }
        for stage in preview["stages"].values()
    ]
    caption = (
        "A stage that several pipelines share is listed under the first. The range is that of "
        "the first 10,000 samples or trials."
    )
    yield Table("shapes", f"{title}: every stage", caption, pd.DataFrame(rows))


def rule_graph(needs: dict[str, list[str]]) -> Figure:
    """Layers by depth, without the arrows that a longer path implies."""
    ancestors: dict[str, set[str]] = {}
    depth: dict[str, int] = {}
    for rule in TopologicalSorter(needs).static_order():
        ancestors[rule] = {a for parent in needs[rule] for a in (parent, *ancestors[parent])}
        depth[rule] = max((depth[parent] + 1 for parent in needs[rule]), default=0)
    direct = {
        r: [p for p in needs[r] if not any(p in ancestors[q] for q in needs[r])] for r in needs
    }
    x: dict[str, float] = {}
    for level in range(max(depth.values()) + 1):
        layer = [rule for rule in needs if depth[rule] == level]
        wanted = {rule: np.mean([x[parent] for parent in direct[rule]] or [0]) for rule in layer}
        layer.sort(key=lambda rule: (wanted[rule], rule))
        centre = np.mean(list(wanted.values()))
        x |= {rule: centre + index - (len(layer) - 1) / 2 for index, rule in enumerate(layer)}
    figure, [[ax]] = style.grid(height=0.45 * (max(depth.values()) + 1))
    box = {"boxstyle": "round", "facecolor": "#E3F0F8", "edgecolor": style.CLASS_COLOURS[0]}
    for rule in needs:
        ax.text(x[rule], -depth[rule], rule, ha="center", va="center", bbox=box, zorder=3)
        for parent in direct[rule]:
            bend = 0.35 * (depth[rule] - depth[parent] > 1 and abs(x[rule] - x[parent]) < 0.6)
            arrow = {"arrowstyle": "->", "color": style.GREY, "connectionstyle": f"arc3,rad={bend}"}
            ax.annotate(
                "",
                (x[rule], 0.25 - depth[rule]),
                (x[parent], -0.25 - depth[parent]),
                arrowprops=arrow,
                zorder=1,
            )
    ax.set(
        xlim=(min(x.values()) - 0.7, max(x.values()) + 0.7), ylim=(-max(depth.values()) - 0.5, 0.5)
    )
    ax.axis("off")
    edges = pd.DataFrame(
        [(p, r) for r in needs for p in needs[r]], columns=["rule", "is_needed_by"]
    )
    caption = (
        "The rules of this run. An arrow that a longer path implies is left out; the data lists "
        "them all."
    )
    return Figure("rule_graph", "The rule graph", caption, figure, edges)


def trial_table(previews: dict[tuple[str, str], dict[str, Any]]) -> Table:
    rows = []
    for (experiment, subject), preview in previews.items():
        for trials in preview["trials"]:
            rows.append(
                {
                    "Experiment": experiment,
                    "Subject": subject,
                    "Pipelines": ", ".join(trials["pipelines"]),
                    "Trials": ", ".join(f"{n:,} {name}" for name, n in trials["counts"].items()),
                    "Dropped": "; ".join(f"{n} {why}" for why, n in trials["dropped"].items())
                    or "none",
                    "Flat": ", ".join(trials["flat_channels"]) or "none",
                    "Noisy": ", ".join(trials["noisy_channels"]) or "none",
                    "Marked bad": ", ".join(trials["bad_channels"]) or "none",
                }
            )
    caption = (
        "A flat channel is constant for most of some run. A noisy one has over five times the "
        "median channel's spread. Neither is removed, unlike one that the file marks as bad."
    )
    return Table(
        "trials",
        "Trials and channels",
        caption,
        pd.DataFrame(rows),
        is_folded=len(rows) > MOST_ROWS,
    )


def time_table(records: list[dict[str, Any]]) -> Table:
    names = [
        f"{r['step']} {r['parameters'].get('identity', {}).get('classifier', '')}".strip()
        for r in records
    ]
    seconds = pd.Series([record["seconds"] for record in records]).groupby(names)
    table = seconds.agg(["count", "sum", "max"]).sort_values("sum", ascending=False).reset_index()
    caption = "Time inside the jobs that made the current files, whenever they ran."
    return Table(
        "times",
        "Time per stage",
        caption,
        table.set_axis(["Stage", "Jobs", "Total (s)", "Longest (s)"], axis=1),
    )


def version_table(records: list[dict[str, Any]], own: dict[str, str]) -> Table:
    used = sorted({item for record in records for item in record["versions"].items()})
    table = pd.DataFrame([*own.items(), *used], columns=["Package", "Version"])
    return Table("versions", "Versions", "The software that made the current files.", table)

"""What the terminal says before a run and after it."""

import json
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from belbench.data.certificates import waiver_warning
from belbench.data.notes import is_warning, merged, pattern_of, warning
from belbench.data.words import listed
from belbench.workflow.graph import Job
from belbench.workflow.plan import Plan

MOST_NOTES, MOST_MISSING, MOST_HEADLINES = 10, 7, 14


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def files_to_fetch(plan: Plan, jobs: list[Job]) -> list[dict]:
    """The sources that are in neither the cache nor the mirror."""
    folders = [plan.settings.download.folder, *filter(None, [plan.settings.mirror])]
    sources = [plan.downloads[job.outputs[0]][1] for job in jobs if job.rule == "download"]
    return [
        source
        for source in sources
        if not plan.settings.simulate
        and not any(
            Path(f, source["dataset"], source["name"]).expanduser().is_file() for f in folders
        )
    ]


def opening(plan: Plan, jobs: list[Job]) -> Iterator[str]:
    work = counted(len(jobs), "job")
    if plan.left_out:
        yield f"Going on without what is missing: {work}."
        return
    active = {job.wildcards.get("experiment") for job in jobs}
    simulated = " on SIMULATED data" * plan.settings.simulate
    yield f"belbench {plan.settings.name}: {work} to run{simulated}."
    yield from _shortened(
        [
            f"  {experiment.about['title']}: {counted(len(experiment.subjects), 'subject')}"
            for name, experiment in plan.experiments.items()
            if name in active
        ],
        MOST_HEADLINES,
    )
    if host := plan.settings.download.waive_certificate:
        yield f"Warning: {waiver_warning(host)}"
    if sources := files_to_fetch(plan, jobs):
        size = sum(source["bytes"] or 3e6 for source in sources) / 1e6
        files = f"{counted(len(sources), 'file')}, about {size:,.0f} MB"
        if plan.settings.offline:
            yield f"Not on this machine, and `offline` is true: {files}."
        else:
            yield f"To download into {plan.settings.download.folder}/: {files}."


def _shortened(lines: list[str], most: int) -> list[str]:
    return lines if len(lines) <= most else [*lines[:most], f"  and {len(lines) - most} more"]


def notes(counts: Counter[str]) -> Iterator[str]:
    """Each kind of note once, warnings first."""
    alike: dict[str, dict[str, list[str]]] = {}
    for note in counts:
        alike.setdefault(pattern_of(note), {})[note] = []
    totals = {}
    for group in alike.values():
        first = next(iter(group)) + " (And with other values.)" * (len(group) > 1)
        totals[merged(group) or first] = sum(counts[note] for note in group)
    ranked = sorted(totals, key=lambda note: not is_warning(note))
    lines = [
        f"  {' '.join(note.split())}" + f" ({totals[note]} times)" * (totals[note] > 1)
        for note in ranked
    ]
    yield from ["Notes, which the report has too:", *_shortened(lines, MOST_NOTES)] * bool(lines)


def headlines(plan: Plan) -> Iterator[str]:
    overview = json.loads(Path(plan.reports, "overview/claims/items.json").read_text())
    yield "Results on SIMULATED data:" if overview["simulated"] else "Results:"
    yield from _shortened([f"  {line}" for line in overview["headlines"]], MOST_HEADLINES)
    yield from (f"  {warning(text)}" for text in overview.get("leanings", []))
    for paper in overview["papers"]:
        yield from (paper["question"], f"  {paper['short']}: {paper['why']}")


def missing(entries: list[dict[str, str]]) -> Iterator[str]:
    yield "Missing:"
    for entry in entries[:MOST_MISSING]:
        yield f"  {entry['what']}. {entry['why']}"
        yield from [f"    {entry['how']}"] * bool(entry["how"])
    if rest := entries[MOST_MISSING:]:
        yield f"  Also missing: {listed(entry['what'] for entry in rest)}."
    yield "Once that is put right, the same command does only the missing work."

"""The two pages that span all experiments: the front page and the audit page."""

import json
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from belbench.audit.records import Records
from belbench.config.published import Paper
from belbench.report import across_datasets, answers, audit_figures, claims
from belbench.report.claims import Experiment
from belbench.report.items import Item, write_items
from belbench.report.pages import number, read_items, render


def _navigation(run: dict[str, Any]) -> dict[str, Any]:
    return {key: run[key] for key in ("name", "navigation")}


def _paper_sections(
    papers: dict[str, Paper], experiments: dict[str, Experiment], rows: pd.DataFrame
) -> list[dict[str, Any]]:
    """For each paper that was asked about: its answer, and the experiments behind that."""
    sections = []
    for paper in papers.values():
        if len(own := rows[rows.paper == paper.cite]):
            main = answers.main_rows(own, experiments)
            names = [name for name in experiments if name in set(own.experiment)]
            names.sort(key=lambda name: name not in set(main.experiment))
            entries = (entry for name in names for entry in experiments[name].facts["entries"])
            sections.append(
                {
                    "answer": answers.answer(paper, main, experiments),
                    "main": main,
                    "experiments": names,
                    "entries": [entry for entry in entries if entry["front"] == "key"][:1],
                }
            )
    return sections


def write_index(page: Path, folder: Path, run: dict[str, Any]) -> bool:
    """Write the claims and each experiment's answers. Return whether any data is simulated."""
    experiments = {
        name: Experiment.read(report["about"], read_items(Path(report["figures"]), page))
        for name, report in run["experiments"].items()
    }
    papers = {study: Paper.model_validate(paper) for study, paper in run["papers"].items()}
    pooled, comparisons = across_datasets.pooled_claims(papers, experiments, run["margin"])
    rows = claims.judge_all(papers, experiments, run["margin"], pooled, run["config"]["run"])
    sections = _paper_sections(papers, experiments, rows)
    items: list[Item] = [claims.claims_table(rows, experiments)] if sections else []
    if main := [section["main"] for section in sections if len(section["main"])]:
        items.append(claims.claims_figure(pd.concat(main), rows, experiments))
    simulated = any(found.facts["simulated"] for found in experiments.values())
    headlines = [
        f"{found.about['title']}{' (partial)' * bool(found.about['missing'])}: "
        f"{found.facts['headline']}"
        for found in experiments.values()
    ]
    write_items(
        [*items, *across_datasets.items(comparisons, experiments)],
        folder,
        simulated,
        headlines=headlines,
        leanings=[
            f"{found.about['title']}: {text}"
            for found in experiments.values()
            for text in found.facts["leanings"]
        ],
        papers=[section["answer"] for section in sections],
    )

    entries = read_items(folder, page)["entries"]
    table, glance, across = entries[: bool(items)], entries[1 : len(items)], entries[len(items) :]
    others = {
        name: _front_entries(found, is_beside_papers=bool(sections))
        for name, found in experiments.items()
        if not any(name in section["experiments"] for section in sections)
    }
    in_sections = [entry for section in sections for entry in section["entries"]]
    number(
        [*glance, *in_sections, *table, *(e for shown in others.values() for e in shown), *across]
    )
    render(
        "index.html",
        page,
        **_navigation(run),
        **{key: run[key] for key in ("missing", "margin")},
        simulated=simulated,
        experiments=experiments,
        models={name: report["final_models"] for name, report in run["experiments"].items()},
        glance=glance,
        sections=sections,
        table=table,
        others=others,
        across=across,
    )
    return simulated


def _front_entries(experiment: Experiment, is_beside_papers: bool) -> list[dict[str, Any]]:
    """Beside the papers, an experiment's key figure is enough; otherwise its subjects' too."""
    entries = experiment.facts["entries"]
    key, own = ([e for e in entries if e["front"] == kind] for kind in ("key", "own"))
    return key if key and is_beside_papers else own[:1] + key + own[1:]


def _own_versions() -> dict[str, str]:
    try:
        own = version("belbench")
    except PackageNotFoundError:
        own = "not installed; run from its source"
    return {"belbench": own, "Python": platform.python_version(), "snakemake": version("snakemake")}


def write_audit_page(page: Path, folder: Path, run: dict[str, Any], simulated: bool) -> None:
    records = [r for r in Records(Path("results", run["name"])).current if r["step"] != "report"]
    previews = {
        (name, subject): json.loads(Path(path).read_text())
        for name, report in run["experiments"].items()
        for subject, path in report["previews"].items()
    }
    items: list[Item] = [
        audit_figures.trial_table(previews),
        audit_figures.rule_graph(run["rules"]),
        audit_figures.time_table(records),
        audit_figures.version_table(records, _own_versions()),
    ]
    write_items(items, folder, simulated)
    entries = read_items(folder, page)["entries"]
    number(entries)
    people = [
        (each["about"]["title"], each["about"]["own_pages"]) for each in run["experiments"].values()
    ]
    config = yaml.safe_dump(
        run["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    render(
        "audit.html",
        page,
        **_navigation(run),
        entries=entries,
        people=people,
        config=config,
        simulated=simulated,
    )

"""The two pages that span all experiments: the front page and the audit page."""

import json
import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import yaml

from belbench.audit.records import Records
from belbench.report import audit_figures, claims_table
from belbench.report.items import Item, write_items
from belbench.report.pages import number, read_items, render


def _navigation(run: dict[str, Any]) -> dict[str, Any]:
    return {key: run[key] for key in ("name", "navigation")}


def write_index(page: Path, folder: Path, run: dict[str, Any]) -> bool:
    """Write the claims and each experiment's findings. Return whether any data is simulated."""
    experiments = {name: report["about"] for name, report in run["experiments"].items()}
    facts = {
        name: read_items(Path(report["figures"]), page)
        for name, report in run["experiments"].items()
    }
    simulated = any(items["simulated"] for items in facts.values())
    headlines = [
        f"{about['title']}{' (partial)' * bool(about['missing'])}: {facts[name]['headline']}"
        for name, about in experiments.items()
    ]
    items = claims_table.items(run["papers"], experiments, facts)
    write_items(items, folder, simulated, headlines=headlines)
    claims = read_items(folder, page)
    number(claims["entries"])
    values = {"experiments": experiments, "facts": facts, "missing": run["missing"]}
    render("index.html", page, **_navigation(run), **values, **claims)
    return simulated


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
    sections = {"This run": read_items(folder, page)["entries"]}
    for name, report in run["experiments"].items():
        folders = map(Path, report["audits"])
        sections[name] = [entry for path in folders for entry in read_items(path, page)["entries"]]
    number([entry for entries in sections.values() for entry in entries])
    config = yaml.safe_dump(
        run["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
    )
    render(
        "audit.html",
        page,
        **_navigation(run),
        sections=sections,
        config=config,
        simulated=simulated,
    )

"""Draw one experiment's figures and tables."""

import json
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module

from belbench.report import overview
from belbench.report.items import Finding, Item, write_items
from belbench.report.results import Results
from belbench.workflow.task import Task


def all_items(results: Results) -> Iterator[Item]:
    yield from overview.opening(results)
    for study, paper in results.about["papers"].items():
        for item in import_module(f"belbench.report.studies.{study}").items(results):
            if not isinstance(item, Finding):
                mirrors = item.mirrors and f"{item.mirrors} of {paper['cite']}"
                item = replace(item, name=f"{study}_{item.name}", mirrors=mirrors)
            yield item
    yield from overview.closing(results)


def main(task: Task) -> None:
    previews = [json.loads(path.read_text()) for path in task.inputs["previews"]]
    results = Results(task.settings, task.context)
    write_items(
        all_items(results),
        task.outputs["folder"],
        simulated=any(preview["simulated"] for preview in previews),
        headline=overview.headline(results),
        partial=any(preview["partial"] for preview in previews),
        notes=list(dict.fromkeys(note for preview in previews for note in preview["notes"])),
    )

"""Draw one experiment's figures and tables."""

from belbench.data.notes import WARNING, is_warning, warning
from belbench.report import cautions, overview
from belbench.report.controls import section
from belbench.report.experiment import all_items
from belbench.report.items import write_items
from belbench.report.results import Results
from belbench.workflow.task import Task


def main(task: Task) -> None:
    results = Results(task.settings, task.context)
    notes, previews = cautions.gathered_notes(results), results.previews.values()
    told = [note.removeprefix(WARNING) for note in notes if is_warning(note)]
    new = cautions.own_warnings(results)
    leanings = list(section.warnings(results))
    items = all_items(results, leanings + told + new)
    write_items(
        items,
        task.outputs["folder"],
        simulated=any(preview["simulated"] for preview in previews),
        partial=any(preview["partial"] for preview in previews),
        leanings=leanings,
        headline=overview.headline(results),
        notes=[note for note in notes if not is_warning(note)],
    )
    title = results.about["title"]
    task.warnings += [warning(f"{title}: {text}") for text in new]

"""All that an experiment's page holds, in order."""

from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module

from belbench.report import calibration, classes, flickers, overview, scalp, waveforms
from belbench.report.controls import section as controls
from belbench.report.items import Figure, Finding, Item
from belbench.report.results import Results


def _of_the_papers(results: Results) -> Iterator[Item]:
    for study, paper in results.about["papers"].items():
        for item in import_module(f"belbench.report.studies.{study}").items(results):
            if not isinstance(item, Finding):
                mirrors = item.mirrors and f"{item.mirrors} of {paper['cite']}"
                item = replace(item, name=f"{study}_{item.name}", mirrors=mirrors)
            yield item


def all_items(results: Results, warnings: list[str]) -> list[Item]:
    """The key figure comes first, then the spread of the scores and the group's signal."""
    items = [
        *(Finding(text, "warning") for text in warnings),
        *_of_the_papers(results),
        *controls.items(results),
    ]
    if len(results.calibrations()) > 1:
        items += calibration.items(results)
    else:
        items += overview.findings(results, "finding" if results.about["claims"] else "answer")
    if len(results.classes) > 2:
        items += classes.confusion(results)
    items += [*flickers.spectra(results), *flickers.windows(results)]
    if not any(isinstance(item, Figure) and item.front == "own" for item in items):
        items += waveforms.grand_average(results, "class_means", "The classes' mean signals")
    scores = [overview.score_figure(results), overview.subject_figure(results)]
    brain, key, own = (
        [item for item in items if isinstance(item, Figure) and item.front == kind]
        for kind in ("brain", "key", "own")
    )
    rest = [item for item in items if not any(item is figure for figure in brain + key + own)]
    return [
        *brain,
        *key,
        *scores,
        *own,
        *scalp.scalp_maps(results),
        *rest,
        *overview.closing(results),
    ]

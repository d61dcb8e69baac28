"""One person's own page, and the averages that it leaves for the group's figures."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from belbench.data.electrodes import nearest
from belbench.report import audit_figures, scalp, style
from belbench.report.items import Figure, Item, write_items
from belbench.report.pages import number, read_items, render
from belbench.report.results import Results
from belbench.report.signals import class_signals, is_oscillatory
from belbench.report.studies import erd_person
from belbench.report.waveforms import class_means, draw_class_means


def _waveform(results: Results, averages: dict[str, Any]) -> Iterator[Figure]:
    pipelines = results.pipelines("p300", "epoch") or list(results.about["pipelines"])
    if not (found := class_signals(results, results.subjects[0], pipelines[0])):
        return
    (epochs, x, y), wanted = found, "C3" if is_oscillatory(results, pipelines[0]) else "Pz"
    present = epochs.channel.values.tolist()
    data = class_means(epochs, channel := nearest(wanted, present) or present[0])
    averages["waveform"] = {"table": data.to_dict("list"), "x": x, "y": y, "wanted": wanted}
    figure, [[ax]] = style.grid(height=2.4)
    draw_class_means(ax, data, results.classes)
    ax.set(xlabel=x, ylabel=y, title=channel)
    style.legend(figure)
    caption = "Each class's mean, with its 95% interval over selections or blocks."
    yield Figure("class_means", "The classes' mean signals", caption, figure, data)


def write_person(results: Results, title: str, folder: Path, way_back: dict[str, str]) -> None:
    """`results` hold this person alone. `way_back` has the run's `name` and the `experiment`."""
    [preview] = results.previews.values()
    averages: dict[str, Any] = {"scalp": scalp.differences(results)}
    items: list[Item] = [*erd_person.items(results, averages)]
    items += (
        () if "erd" in averages and not results.pipelines("p300") else _waveform(results, averages)
    )
    items += audit_figures.subject_items(preview, title)
    write_items(items, folder, preview["simulated"], averages=averages)
    entries = read_items(folder, page := folder / "index.html")["entries"]
    number(entries)
    shown = {key: preview[key] for key in ("simulated", "notes")}
    navigation = [(way_back["experiment"], results.about["title"])]
    render(
        "person.html",
        page,
        **shown,
        title=title,
        entries=entries,
        navigation=navigation,
        name=way_back["name"],
        root="../../../",
    )

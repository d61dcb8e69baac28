"""A page leads with the group, and hardly grows with it."""

import json

import numpy as np
import pandas as pd
import pytest
from support import Project, clipped_figures

from belbench.data.notes import merged, pattern_of
from belbench.report import style
from belbench.report.items import Figure, write_items

PEOPLE = 24


def test_notes_that_differ_in_their_channels_become_one_with_a_list():
    notes = {"Faulty: FT8, Cz. Over 5 times.": ["2"], "Faulty: T7. Over 5 times.": ["4", "9"]}
    assert len(set(map(pattern_of, notes))) == 1
    assert merged(notes) == "Faulty: FT8, Cz (subject 2); T7 (subjects 4 and 9). Over 5 times."
    assert pattern_of("Flat: Cz.") != pattern_of("Faulty: Cz.")


def test_long_names_are_never_cut_off(tmp_path):
    figure, [[ax]] = style.grid()
    for number in range(4):
        ax.plot([0, number], label=f"A classifier with quite a long name, number {number}")
    ax.set_title("wide " * 60)
    style.legend(figure)
    assert figure.legends[0].get_window_extent().width < figure.bbox.width
    figure.savefig(tmp_path / "plain.png")
    write_items([Figure("ours", "", "", figure, pd.DataFrame({"a": [1]}))], tmp_path / "a", False)
    assert clipped_figures(tmp_path) == [tmp_path / "plain.png"]


@pytest.mark.slow
def test_the_page_for_many_people_is_no_taller_than_for_five(tmp_path, browser):
    random, seconds = np.random.default_rng(0), np.arange(100 * 110) / 100
    lab = {"path": "eeg/{subject}/{session}.csv", "rate": 100, "classes": {1: "rest", 2: "fist"}}
    config = {"name": "many", "datasets": {"lab": lab}, "subjects": {"lab": list(range(5))}}
    config["experiments"] = {"lab": {"dataset": "lab", "pipelines": ["erd_amplitude"]}}
    config["pipelines"] = {"erd_amplitude": {"classifiers": ["threshold"]}}
    project = Project(tmp_path / "work", config)
    for subject, session in np.ndindex(PEOPLE, 2):
        rhythm = np.where(seconds % 10 < 5, 10, 7) * np.sin(2 * np.pi * 12 * seconds)
        marker = np.where(seconds % 5 == 0, seconds // 5 % 2 + 1, 0).astype(int)
        table = pd.DataFrame({"C3": rhythm + random.normal(0, 20, len(seconds)), "Marker": marker})
        (project.folder / f"eeg/{subject}").mkdir(parents=True, exist_ok=True)
        table.round(2).to_csv(project.folder / f"eeg/{subject}/{session}.csv", index=False)

    def height():
        project.run()
        browser.get((project.reports / "lab.html").as_uri())
        return browser.execute_script("return document.documentElement.scrollHeight")

    few = height()
    project.change(subjects={"lab": list(range(PEOPLE))})
    assert height() < 1.1 * few
    assert clipped_figures(project.reports) == []
    figures = project.reports / "figures/lab"
    data = pd.read_csv(figures / "erd_erd_map.csv", dtype={"subject": str})
    is_mean = data.subject == "(mean)"
    people = data[~is_mean].groupby(["hertz", "seconds"]).change_percent.mean()
    np.testing.assert_allclose(data.change_percent[is_mean], people, atol=1e-3)
    findings = json.loads((figures / "items.json").read_text())["findings"]
    assert f"It drops in {PEOPLE} of {PEOPLE} people" in " ".join(findings)
    browser.find_element("link text", "17").click()
    assert "subject 17" in browser.title
    assert "ERD/ERS map" in browser.page_source

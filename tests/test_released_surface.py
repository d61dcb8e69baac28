"""What was released keeps working, under the paths and with the arguments that it had."""

import json
import pickle
import re
from importlib.util import find_spec
from pkgutil import resolve_name

import edfio
import numpy as np
import pandas as pd
import pytest
import surface
from support import ROOT

from belbench import _moved
from belbench.config.loading import load_settings
from belbench.workflow.digests import code_of

RELEASES = sorted((ROOT / "tests/stored/surface").glob("*.json"))


def breaks(released, today):
    """Say how calls that a released signature allowed could fail today."""
    by_name = {name: (kind, is_optional) for name, kind, is_optional in today}
    for position, (name, kind, was_optional) in enumerate(released):
        if kind.startswith("VAR_"):
            is_kept = kind in {kind for kind, _ in by_name.values()}
        elif kind == "KEYWORD_ONLY":
            is_kept = name in by_name
        else:
            is_kept = today[position : position + 1] in ([[name, kind, b]] for b in (True, False))
        if not is_kept:
            yield f"{name} is gone or has moved"
        elif was_optional and not by_name[name][1]:
            yield f"{name} lost its default"
    for name in by_name.keys() - {name for name, _, _ in released}:
        if not (by_name[name][1] or by_name[name][0].startswith("VAR_")):
            yield f"{name} is new and has no default"


def test_the_check_notices_each_kind_of_break():
    released = surface.arguments(lambda a, b=1: None)
    assert list(breaks(released, surface.arguments(lambda a, b=2, c=3: None))) == []
    for broken in (lambda b, a=1: None, lambda a, b: None, lambda a, b=1, *, c: None):
        assert list(breaks(released, surface.arguments(broken)))


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.stem)
def test_released_names_and_arguments_still_hold(path):
    release, problems = json.loads(path.read_text()), []
    for name, released in release["names"].items():
        today = next(surface.describe(name, resolve_name(name)))[1]
        problems += [f"{name}: {problem}" for problem in breaks(released or [], today or [])]
    assert problems == []
    assert set(release["flags"]) <= set(surface.flags())
    assert set(release["shipped"]) <= set(surface.shipped())


def test_an_old_path_gives_the_same_objects_however_it_is_imported():
    import belbench.recordings.clock
    from belbench.sources.formats.clock import Clock

    from belbench import artefacts
    from belbench.data import artefacts as moved
    from belbench.data.run import Run

    assert artefacts is moved
    assert moved.__spec__.name == "belbench.data.artefacts"
    assert belbench.recordings.clock.Clock is Clock
    assert pickle.loads(b"cbelbench.run\nRun\n.") is Run
    with pytest.raises(ImportError):
        from belbench.audit.inspection import nothing  # noqa: F401


def test_old_paths_in_a_config_work_and_their_code_is_watched():
    old = "belbench.models.p300_decoder.P300Decoder"
    load_settings({"classifiers": {"p300_decoder": {"estimator": old}}})
    for path in (old, "belbench.datasets.bnci", "belbench.simulation.p300.write_bnci"):
        assert _moved.current_path(path) != path
        assert code_of((), (path,)) == code_of((), (_moved.current_path(path),)) != code_of(())


def test_the_reference_page_names_only_what_exists():
    page = (ROOT / "docs/api.md").read_text()
    rows = re.findall(r"(?m)^\| `(belbench[\w.]*)` \| (.*?) \|", page)
    assert len(rows) > 10
    for module, names in (row for row in rows if "networks" not in row[0] or find_spec("torch")):
        for name in re.findall(r"`(\w+)", names):
            resolve_name(f"{module}:{name}")


def test_the_released_readers_still_open_a_file_with_its_clock_and_events(tmp_path):
    from belbench.sources.formats.events import stored_events
    from belbench.sources.formats.mne_formats import MneFile
    from belbench.sources.formats.side_tables import table_events
    from belbench.sources.formats.text_export import TextExport

    from belbench.config.recordings import ReadOptions

    columns = {"Cz": np.arange(200) + 0.5, "Trigger": 3.0 * (np.arange(200) == 50)}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv", index=False)
    edfio.Edf([edfio.EdfSignal(v, 100, label=k) for k, v in columns.items()]).write(
        tmp_path / "a.edf"
    )
    (table := tmp_path / "a_events.csv").write_text("onset,marker\n1,x\n")
    for reader, name in ((TextExport, "a.csv"), (MneFile, "a.edf")):
        source = reader(tmp_path / name, ReadOptions(rate=100))
        assert (source.clock.rate, source.eeg, source.listed_events()) == (100, ["Cz"], None)
        assert stored_events(source).values.tolist() == [[0.5, 0, "3", -1]]
        assert table_events(table, source).values.tolist() == [[1, 0, "x", -1]]

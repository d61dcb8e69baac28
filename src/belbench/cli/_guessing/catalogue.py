"""The starter config for files that belong to a dataset of the catalogue."""

from pathlib import Path
from typing import Any

from belbench.cli._guessing.yaml_text import comment, quoted
from belbench.config.datasets import PublicDataset
from belbench.config.loading import load_settings
from belbench.config.settings import Settings
from belbench.errors import BelbenchError
from belbench.sources.file_kinds import is_recording
from belbench.sources.reading import read_runs

# A shipped experiment's pipeline, and the one to recommend where that is run.
PREFERRED = {"recommended": "recommended", "movement": "recommended_imagery", "wavelet": "wavelet"}
TEMPLATE = """\
# Run this with `belbench run`, in this folder. The report is then reports/mine/index.html.
name: mine
final_models: true # also train on all of each subject's data, for `belbench predict`

datasets:
{about}
  {name}:
    folder: {folder}
subjects:
  {name}: {subjects}

experiments:
  mine:
    dataset: {name}
    controls: true
{experiment}
"""


def catalogue_config(location: Path, folder: str) -> str | None:
    """Return a config if `location` is a catalogue's file, or a folder of only such files."""
    home = location if location.is_dir() else location.parent
    paths = list(home.iterdir()) if location.is_dir() else [location]
    names, settings = {path.name for path in paths}, load_settings()
    for name, dataset in settings.datasets.items():
        if not isinstance(dataset, PublicDataset):
            continue
        numbered = map(str, range(1, (dataset.last_subject or 0) + 1))
        files = {s: list(dataset.sources(s)) for s in dict.fromkeys([*dataset.subjects, *numbered])}
        whole = {
            s: f for s, f in files.items() if names & {*f} and all((home / n).is_file() for n in f)
        }
        others = [
            p for p in paths if is_recording(p) and not any(p.name in f for f in whole.values())
        ]
        if (
            whole
            and not others
            and _is_genuine(dataset, [home / n for n in next(iter(whole.values()))])
        ):
            return TEMPLATE.format(
                about=comment(f"These are files of the catalogue's dataset {dataset.title}.", 2),
                name=name,
                folder=quoted(folder),
                subjects=quoted([int(s) if s.isdecimal() else s for s in whole]),
                experiment=_experiment(settings, name),
            )
    return None


def _is_genuine(dataset: PublicDataset, paths: list[Path]) -> bool:
    reading: dict[str, Any] = {"reader": dataset.reader, "channels": None, "reference": []}
    try:
        return next(read_runs(reading, [{"path": path} for path in paths]), None) is not None
    except (BelbenchError, OSError):
        return False  # someone's own s1.mat only shares the name


def _experiment(settings: Settings, dataset: str) -> str:
    """Follow the shipped experiment on this dataset, with its one quickest good pipeline."""
    own = [e for e in settings.experiments.values() if e.dataset == dataset]
    shipped = next((e for e in own if set(e.pipelines) & set(PREFERRED)), own[0])
    preferred = [best for name, best in PREFERRED.items() if name in shipped.pipelines]
    keys = {"pipelines": (preferred or shipped.pipelines)[:1], "protocols": shipped.protocols[-1:]}
    lines = [f"    {key}: [{', '.join(names)}]" for key, names in keys.items()]
    return "\n".join(lines + [f"    classes: {quoted(shipped.classes)}"] * bool(shipped.classes))

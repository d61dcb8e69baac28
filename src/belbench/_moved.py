"""Where released modules and names have moved. Their old import paths lead there."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# Old path: the next, both without `belbench.`. A `module:name` is one name that left its module.
MOVED = {
    "artefacts": "data.artefacts",
    "audit.inspection:read_any": "sources.any_file",
    "audit.plots": "report.quick_look",
    "chain": "steps.chain",
    "channels": "data.channels",
    "cli:READ_OPTIONS": "cli._options",
    "continuous": "data.continuous",
    "convert": "sources.conversion",
    "datasets.archives": "sources.catalogue.archives",
    "datasets.bnci": "sources.catalogue.bnci",
    "datasets.download": "sources.download",
    "datasets.eegmmidb": "sources.catalogue.eegmmidb",
    "datasets.epfl": "sources.catalogue.epfl",
    "datasets.eye_state": "sources.catalogue.eye_state",
    "datasets.matlab": "sources.catalogue.mat_files",
    "datasets.number_rows": "sources.catalogue.number_rows",
    "datasets.tuebingen": "sources.catalogue.tuebingen",
    "electrodes": "data.electrodes",
    "evaluation.statistics:analyse": "evaluation.analysis",
    "estimators": "config.estimators",
    "files": "data.files",
    "interop": "data.interop",
    "limits": "sources.limits",
    "models.erp_prior": "models.p300.erp_prior",
    "models.flash_context": "models.p300.flash_context",
    "models.matched_filter": "models.p300.matched_filter",
    "models.noise_covariance": "models.p300.noise_covariance",
    "models.p300_decoder": "models.p300.decoder",
    "models.whitening": "models.p300.whitening",
    "predict": "evaluation.predict",
    "quality": "sources.quality",
    "reading": "sources.reading",
    "recordings.bids": "sources.formats.bids",
    "recordings.clock": "sources.formats.clock",
    "recordings.discovery": "sources.discovery",
    "recordings.events": "sources.formats.events",
    "recordings.formats": "sources.formats.file_kinds",
    "recordings.layout": "sources.formats.layout",
    "recordings.matlab": "sources.formats.matlab",
    "recordings.mne_formats": "sources.formats.mne_formats",
    "recordings.names": "sources.formats.names",
    "recordings.parsing": "sources.formats.parsing",
    "recordings.patterns": "sources.patterns",
    "recordings.picking": "sources.formats.picking",
    "recordings.reading": "sources.formats.recording",
    "recordings.runs": "sources.any_file",
    "recordings.side_tables": "sources.formats.side_tables",
    "recordings.source": "sources.formats.source",
    "recordings.table": "sources.formats.table",
    "recordings.text_export": "sources.formats.text_export",
    "recordings.units": "data.units",
    "recordings.xdf": "sources.formats.xdf",
    "run": "data.run",
    "saved_model": "evaluation.saved_model",
    "selections": "data.selections",
    "simulation.eeg": "sources.simulation.eeg",
    "simulation.p300": "sources.simulation.p300",
    "simulation.rhythms": "sources.simulation.rhythms",
    "simulation.scp": "sources.simulation.scp",
    "sources.formats.bids": "sources.bids",
    "sources.formats.clock": "sources._decisions.clock",
    "sources.formats.events": "sources._decisions.events",
    "sources.formats.events:BOOKKEEPING": "sources._decisions.candidates",
    "sources.formats.events:NO_MARKER": "sources._decisions.triggers",
    "sources.formats.events:column_for": "sources._released",
    "sources.formats.events:marker_text": "sources._formats.names",
    "sources.formats.events:stored_events": "sources._released",
    "sources.formats.events:whole_codes": "sources._decisions.labels",
    "sources.formats.file_kinds": "sources.file_kinds",
    "sources.formats.layout": "sources._formats.tables.layout",
    "sources.formats.matlab": "sources._released",
    "sources.formats.matlab:CHANNEL_NAMES": "sources._formats.arrays.file",
    "sources.formats.matlab:RATE_NAMES": "sources._formats.arrays.file",
    "sources.formats.mne_formats": "sources._formats.through_mne.file",
    "sources.formats.mne_formats:EDF_FAMILY": "sources._formats.edf.file",
    "sources.formats.mne_formats:MneFile": "sources._released",
    "sources.formats.mne_formats:TRIGGER_BITS": "sources._formats.edf.file",
    "sources.formats.names": "sources._formats.names",
    "sources.formats.parsing": "sources._formats.tables.parsing",
    "sources.formats.picking": "sources._decisions.channels",
    "sources.formats.recording": "sources.recording",
    "sources.formats.recording:MAIN_FILES": "sources._formats.opening",
    "sources.formats.side_tables": "sources._formats.event_files",
    "sources.formats.side_tables:EVENT_NAMES": "sources._formats.names",
    "sources.formats.side_tables:apply_channels_table": "sources._decisions.sidecars",
    "sources.formats.side_tables:table_events": "sources._released",
    "sources.formats.source": "sources._formats.source",
    "sources.formats.source:Source": "sources._released",
    "sources.formats.table": "sources._formats.tables.table",
    "sources.formats.text_export": "sources._formats.tables.file",
    "sources.formats.text_export:TextExport": "sources._released",
    "sources.formats.xdf": "sources._formats.xdf",
    "sources.formats.xdf:XdfFile": "sources._released",
    "starter": "cli.starter",
    "tables": "data.tables",
    "text": "data.text",
    "trials": "data.trials",
}
PREFIX = "belbench."
_MODULES = {PREFIX + old: PREFIX + new for old, new in MOVED.items() if ":" not in old}
_PARENTS = {old.rpartition(".")[0] for old in _MODULES}
_DONORS = {PREFIX + old.partition(":")[0] for old in MOVED if ":" in old}


def current_path(path: str) -> str:
    """Return today's spelling of a module's path, or of that of a name in it."""
    module, _, name = path.rpartition(".")
    if home := MOVED.get(f"{module.removeprefix(PREFIX)}:{name}"):
        return f"{PREFIX}{home}.{name}"
    moved = _MODULES.get(path) or (f"{_MODULES[module]}.{name}" if module in _MODULES else None)
    return current_path(moved) if moved else path


class _Alias(Loader):
    """Gives the moved module itself, so that both paths share its classes and its state."""

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__
        home = import_module(_MODULES[old])
        if old not in _DONORS:
            sys.modules[old] = home
            return
        # Its names have gone to several modules, so the old path gets one of its own.
        vars(module).update({name: v for name, v in vars(home).items() if name[0] != "_"})
        for key in MOVED:
            if (parts := (PREFIX + key).partition(":"))[0] == old and parts[2]:
                setattr(module, parts[2], getattr(import_module(PREFIX + MOVED[key]), parts[2]))


class _WithMovedNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        def find(name: str) -> Any:
            old = f"{module.__name__}.{name}"
            if current_path(old) == old:
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            return getattr(import_module(current_path(old).rpartition(".")[0]), name)

        vars(module)["__getattr__"] = find
        super().exec_module(module)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in _MODULES:
            return ModuleSpec(name, _Alias())
        if name in _DONORS and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _WithMovedNames(name, spec.origin)
            return spec
        if name in _PARENTS and not PathFinder.find_spec(name, path):
            return ModuleSpec(name, None, is_package=True)  # all of its modules have moved
        return None


def install() -> None:
    sys.meta_path.insert(0, _Finder())

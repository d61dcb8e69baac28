"""From YAML files and overrides to validated settings."""

import re
from collections.abc import Iterable, Mapping
from functools import reduce
from importlib.util import find_spec
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from belbench.config.estimators import NEEDS_TORCH, NETWORKS, _takes_many_classes, check_classifier
from belbench.config.moabb_datasets import PARADIGMS, MoabbDataset
from belbench.config.section import Section
from belbench.config.settings import _MOABB, OWN, PUBLIC, Settings
from belbench.data.text import read_text
from belbench.errors import BelbenchError, suggest

SectionT = TypeVar("SectionT", bound=Section)

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it two folders up.
WORKFLOW_ROOT = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
DEFAULT_FILES = ("config.yaml", "pipelines.yaml", "datasets.yaml", "published.yaml")
MAX_CONFIG_BYTES = 1_000_000
# A user's value for one of these replaces ours; merging two class maps would make a third.
REPLACED_KEYS = {"classes", "grid", "groups"}
_TUNED = {
    "input_range",
    "relative_rate",
    "n_passes",
    "average",
    "choose_by",
    "step_size",
    "n_epochs",
}
_FOR_FLICKERS = ("recommended_ssvep", "ssvep", "ssvep_cca")
# Shipped after the first releases, when a user's config may have given the name to its own entry.
_LATER_NAMES = {
    "experiments": ({"left_right_eegmmidb"}, [{"dataset", "pipelines"}]),
    "pipelines": (
        {"control_eyes", "control_muscle", "control_time", "imagery_central", "waveforms"}
        | {"eegnet", "eegnet_imagery", "recommended_imagery", *_FOR_FLICKERS},
        [{"extends"}, {"study", "steps", "classifiers"}],
    ),
    "classifiers": (
        {"eegnet", "imagery_decoder", "ssvep_decoder", "ssvep_ts_logistic", "cca"},
        [{"estimator"}],
    ),
}
_NOT_INHERITED = ("label", "control_for")
# Changing one of these can make the shipped label untrue.
_LABELLED = {
    "pipelines": {"channels", "steps"},
    "protocols": {"split", "test_share", "calibration", "others"},
}


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """Refuses a repeated key, which YAML would settle silently in favour of the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"the key '{key.value}' appears twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def construct_integer(self, node: yaml.ScalarNode) -> int | str:
        """Keep `010` as it is written: it names a subject or a marker, and is not octal 8."""
        is_padded = node.value.startswith("0") and node.value != "0"
        return node.value if is_padded else self.construct_yaml_int(node)


_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.construct_integer)


def read_yaml(path: Path) -> dict[str, Any]:
    if path.is_file() and path.stat().st_size > MAX_CONFIG_BYTES:
        raise BelbenchError(f"{path}: larger than {MAX_CONFIG_BYTES:,} bytes, so not a config.")
    try:
        content = yaml.load(read_text(path), _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else "?"
        raise BelbenchError(
            f"{path}, line {line}: not valid YAML ({error.problem}). Indent with spaces, and put "
            "quotes around a value that starts with { or *."
        ) from None
    except yaml.YAMLError as error:
        raise BelbenchError(f"{path}: not valid YAML ({error}).") from None
    if not isinstance(content, dict):
        raise BelbenchError(f"{path}: a config holds `key: value` lines, and this has none.")
    return content


def merge(base: Mapping[Any, Any], overrides: Mapping[Any, Any]) -> dict[str, Any]:
    """Merge mappings recursively; lists and single values replace. Keys become text."""
    merged = {str(key): value for key, value in base.items()}
    for key, value in overrides.items():
        if isinstance(value, Mapping):
            below = None if key in REPLACED_KEYS else merged.get(str(key))
            value = merge(below if isinstance(below, Mapping) else {}, value)
        merged[str(key)] = value
    return merged


def _typed(value: Any) -> Any:
    """Snakemake leaves the values nested in `--config` as text."""
    if isinstance(value, Mapping):
        return {key: _typed(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_typed, value))
    is_plain = isinstance(value, str) and re.fullmatch(r"true|false|null|-?\d+(\.\d+)?", value)
    return yaml.load(value, _Loader) if is_plain else value


def user_config(
    files: Iterable[Path], options: Mapping[str, Any], started_in: Path
) -> dict[str, Any]:
    """Merge the `--configfile` files, read more strictly than Snakemake does, and `--config`."""
    config = merge(reduce(merge, map(read_yaml, files), {}), _typed(options))
    # With `-d`, a mirror on the command line may be meant from where the command was typed.
    mirror = options.get("mirror")
    if isinstance(mirror, str) and not Path(mirror).is_dir() and (started_in / mirror).is_dir():
        config["mirror"] = str(started_in / mirror)
    return config


def _inherit(pipelines: dict[str, Any], name: str, children: tuple[str, ...] = ()) -> Any:
    pipeline = pipelines[name]
    parent = pipeline.get("extends") if isinstance(pipeline, dict) else None
    if not isinstance(parent, str):
        return pipeline
    place = f"Config error: pipelines.{name}.extends"
    if not isinstance(pipelines.get(parent), dict):
        raise BelbenchError(f"{place}: unknown name '{parent}'. {suggest(parent, pipelines)}")
    if name in children:
        raise BelbenchError(f"{place}: the pipeline ends up extending itself.")
    inherited = _inherit(pipelines, parent, (*children, name))
    return merge({k: v for k, v in inherited.items() if k not in _NOT_INHERITED}, pipeline)


def _explain(error: ValidationError) -> str:
    lines = []
    for problem in error.errors():
        place = ".".join(str(part) for part in problem["loc"] if part not in (PUBLIC, OWN, _MOABB))
        message = problem["msg"].replace("Value error, ", "")
        if isinstance(problem["input"], bool) and problem["type"] == "string_type":
            message += " (put quotes around yes, no, on or off)"
        lines.append(f"Config error: {place}{': ' * bool(place)}{message}")
    return "\n".join(lines[:5])


def validate(section: type[SectionT], values: Mapping[str, Any]) -> SectionT:
    try:
        return section.model_validate(values)
    except ValidationError as error:
        raise BelbenchError(_explain(error)) from None


def _yield_to_the_user(merged: dict[str, Any], defaults: dict[str, Any], overrides: Any) -> None:
    """Mark our labels on what the user changed, and search no parameter that the user has set."""

    def changed(section: str) -> Iterable[tuple[dict[str, Any], Mapping[str, Any]]]:
        given = overrides.get(section)
        for name, changes in given.items() if isinstance(given, Mapping) else ():
            if name in defaults[section] and isinstance(changes, Mapping):
                yield merged[section][name], changes

    for section, keys in _LABELLED.items():
        for entry, changes in changed(section):
            if keys & changes.keys() and "label" not in changes and entry.get("label"):
                entry["label"] += " (changed)"
    for entry, changes in changed("classifiers"):
        if "estimator" in changes and "designed_on" not in changes:
            entry["designed_on"] = {}
        # How we tune our own estimator may mean nothing to another.
        for part in ("parameters", "grid") if "estimator" in changes else ():
            ours = _TUNED.difference(changes.get(part) or ())
            entry[part] = {k: v for k, v in (entry.get(part) or {}).items() if k not in ours}
        if "grid" not in changes and isinstance(changes.get("parameters"), Mapping):
            entry["grid"] = {
                k: v for k, v in entry.get("grid", {}).items() if k not in changes["parameters"]
            }


def _remove(entries: dict[str, Any], name: str) -> None:
    """What extends the entry keeps what it inherited."""
    for key in [key for key, entry in entries.items() if entry.get("extends") == name]:
        entries[key] = _inherit(entries, key) | {"extends": None}
    del entries[name]


def _give_way(defaults: dict[str, Any], overrides: Any) -> None:
    """Under such a name, an entry that is whole by itself replaces ours."""
    for section, (names, wholes) in _LATER_NAMES.items():
        given = overrides.get(section)
        for name in names & given.keys() if isinstance(given, Mapping) else ():
            if isinstance(given[name], Mapping) and any(
                keys <= given[name].keys() for keys in wholes
            ):
                _remove(defaults[section], name)


def load_settings(overrides: Mapping[str, Any] | None = None) -> Settings:
    """Merge a user's config into the shipped one and validate the result."""
    overrides = overrides or {}
    defaults: dict[str, Any] = {}
    for name in DEFAULT_FILES:
        defaults |= read_yaml(WORKFLOW_ROOT / "config" / name)
    _give_way(defaults, overrides)
    merged = merge(defaults, overrides)
    _yield_to_the_user(merged, defaults, overrides)
    if "run" not in overrides and isinstance(merged["experiments"], dict):
        # Someone who declares experiments means to run those, not to download ours.
        own = [name for name in merged["experiments"] if name not in defaults["experiments"]]
        merged["run"] = own or merged["run"]
    if isinstance(pipelines := merged["pipelines"], dict):
        merged["pipelines"] = {name: _inherit(pipelines, name) for name in pipelines}
    settings = validate(Settings, merged)
    if overrides.keys() & {"classifiers", "pipelines"}:
        _check_estimators(settings, defaults, merged)
    _check_torch(settings)
    _check_paradigms(settings, defaults)
    _check_many_classes(settings, defaults, overrides)
    return settings


def _check_torch(settings: Settings) -> None:
    """Say before any work that a network cannot run, without waiting for PyTorch to load."""
    for name in {p for run in settings.run for p in settings.experiments[run].pipelines}:
        for key in settings.pipelines[name].classifiers:
            is_network = settings.classifiers[key].estimator.startswith(NETWORKS)
            if is_network and not all(map(find_spec, ("torch", "skorch", "safetensors"))):
                raise BelbenchError(f"Config error: classifiers.{key}: {NEEDS_TORCH}")


def _check_paradigms(settings: Settings, defaults: dict[str, Any]) -> None:
    for name in settings.run:
        experiment = settings.experiments[name]
        dataset = settings.datasets[experiment.dataset]
        is_foreign = isinstance(dataset, MoabbDataset) and dataset.paradigm not in PARADIGMS
        for pipeline in defaults["pipelines"].keys() & experiment.pipelines if is_foreign else ():
            if dict(dataset)["paradigm"] == "ssvep":
                if pipeline in (*_FOR_FLICKERS, "eegnet", "eegnet_imagery"):
                    continue
                raise BelbenchError(
                    f"Config error: experiments.{name}: {pipeline} is not made for the paradigm "
                    "ssvep. Use recommended_ssvep."
                )
            raise BelbenchError(
                f"Config error: experiments.{name}: belbench ships no pipeline for the paradigm "
                f"{dict(dataset)['paradigm']}, and {pipeline} is not made for it. Declare one of "
                "your own under `pipelines`."
            )


def _check_estimators(settings: Settings, defaults: dict[str, Any], merged: dict[str, Any]) -> None:
    """Build the classifiers that the user changed. Only those: scikit-learn is slow to import."""
    shipped = {name: _inherit(defaults["pipelines"], name) for name in defaults["pipelines"]}
    for name in {p for run in settings.run for p in settings.experiments[run].pipelines}:
        pipeline = settings.pipelines[name]
        is_changed = pipeline.parameters != shipped.get(name, {}).get("parameters", {})
        for key in pipeline.classifiers:
            if is_changed or merged["classifiers"][key] != defaults["classifiers"].get(key):
                check_classifier(key, settings.training(name, key))


def _check_many_classes(settings: Settings, defaults: dict[str, Any], overrides: Any) -> None:
    for name in settings.run:
        count, pipelines = len(settings.class_names(name)), settings.experiments[name].pipelines
        shipped = defaults["experiments"].get(name, {})
        is_ours = (
            len(set(shipped.get("classes", {}).values())) > 2 and pipelines == shipped["pipelines"]
        )
        if count == 2 or (is_ours and not overrides.keys() & {"classifiers", "pipelines"}):
            continue
        for pipeline in pipelines:
            for key in settings.pipelines[pipeline].classifiers:
                if not _takes_many_classes(settings.training(pipeline, key)):
                    raise BelbenchError(
                        f"Config error: experiments.{name} has {count} classes, but {key} in "
                        f"pipeline {pipeline} detects one class against one other. Use another "
                        "pipeline, such as imagery, or map the markers to two classes."
                    )

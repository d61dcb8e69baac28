"""The whole config, and the checks that span its sections."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, PositiveFloat, PositiveInt, Tag, model_validator

from belbench.config._short_claims import written_out
from belbench.config.datasets import PublicDataset
from belbench.config.moabb_datasets import MoabbDataset, _check_interval, completed
from belbench.config.pipelines import Classifier, Pipeline, Protocol
from belbench.config.published import Paper
from belbench.config.recordings import OwnDataset
from belbench.config.section import Name, Names, Section
from belbench.config.steps import FEATURES
from belbench.errors import BelbenchError, suggest

PUBLIC, OWN, _MOABB = "(catalogue)", "(own)", "(moabb)"
POSITIVE_HINTS = {"target": 1, "nontarget": -1, "non-target": -1, "rest": -1, "baseline": -1}
RESERVED_NAMES = {"index", "audit", "final", "downloads", "simulated", "logs", "provenance"}


def _kind_of_dataset(entry: Any) -> str:
    keys = entry if isinstance(entry, dict) else getattr(type(entry), "model_fields", ())
    return PUBLIC if "reader" in keys else _MOABB if "moabb" in keys else OWN


AnyDataset = Annotated[
    Annotated[PublicDataset, Tag(PUBLIC)]
    | Annotated[OwnDataset, Tag(OWN)]
    | Annotated[MoabbDataset, Tag(_MOABB)],
    Discriminator(_kind_of_dataset),
]


class Experiment(Section):
    dataset: str
    pipelines: Names = Field(min_length=1)
    protocols: Names = Field(["by_session"], min_length=1)
    title: str = ""
    channels: str | list[str] | None = None
    classes: dict[str, str] = {}
    stand_in: str = ""
    runs: list[PositiveInt] = []
    controls: bool = False


class Download(Section):
    folder: str = "downloads"
    timeout: PositiveFloat = 20
    attempts: PositiveInt = 5
    waive_certificate: str = Field(default="", pattern=r"^[A-Za-z0-9.-]*$")  # one host's name


def _require(names: Iterable[str], valid: Iterable[str], place: str) -> None:
    seen = set()
    for name in names:
        if name not in valid:
            raise ValueError(f"{place}: unknown name '{name}'. {suggest(name, valid)}")
        if name in seen:
            raise ValueError(f"{place}: '{name}' is listed twice.")
        seen.add(name)


class Settings(Section):
    name: Name
    run: Names = Field(min_length=1)
    subjects: dict[str, Annotated[Names, Field(min_length=1)]] = {}
    mirror: str | None = None
    offline: bool = False
    simulate: bool = False
    seed: int = Field(0, ge=0, lt=2**32)
    final_models: bool | Literal["everyone"] = False
    verdict_margin: float = Field(3, ge=0, lt=50)
    keep_early_stages: bool = True
    download: Download = Download()
    experiments: dict[Name, Experiment]
    pipelines: dict[Name, Pipeline]
    classifiers: dict[Name, Classifier]
    protocols: dict[Name, Protocol]
    electrode_sets: dict[str, Names]
    datasets: dict[Name, AnyDataset]
    papers: dict[str, Paper]

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        _require(self.run, self.experiments, "run")
        _require(self.subjects, self.datasets, "subjects")
        for name in RESERVED_NAMES.intersection([*self.experiments, *self.protocols]):
            raise ValueError(f"the name '{name}' is reserved. Choose another.")
        for name, pipeline in self.pipelines.items():
            place = f"pipelines.{name}"
            _require(pipeline.classifiers, self.classifiers, f"{place}.classifiers")
            _require(pipeline.parameters, self.classifiers, f"{place}.parameters")
            _require(pipeline.compare_with, self.pipelines, f"{place}.compare_with")
            _require(filter(None, [pipeline.control_for]), self.pipelines, f"{place}.control_for")
            self._check_electrode_set(pipeline.channels, place)
            if any(step.gives == FEATURES for step in pipeline.steps.values()):
                for key in filter(
                    lambda key: self.classifiers[key].takes_epochs, pipeline.classifiers
                ):
                    raise ValueError(f"{place}: {key} takes epochs, but the steps end in features.")
        for name, experiment in self.experiments.items():
            place = f"experiments.{name}"
            _require([experiment.dataset], self.datasets, f"{place}.dataset")
            _require(experiment.pipelines, self.pipelines, f"{place}.pipelines")
            for key in (
                key for key in experiment.pipelines if "control" in self.pipelines[key].steps
            ):
                raise ValueError(f"{place}.pipelines: {key} is a control. Write `controls: true`.")
            _require(experiment.protocols, self.protocols, f"{place}.protocols")
            self._check_electrode_set(experiment.channels, place)
        for name in dict.fromkeys(self.experiments[key].dataset for key in self.run):
            self._ask_moabb(name)
        for name in self.run:
            self._check_experiment(name)
        for name, paper in self.papers.items():
            try:
                paper.claims = [whole for c in paper.claims for whole in written_out(self, c)]
            except ValueError as error:
                raise ValueError(f"papers.{name}.claims: {error}") from None
            paper.cite = paper.cite or name
        return self

    def _ask_moabb(self, name: str) -> None:
        if isinstance(dataset := self.datasets[name], MoabbDataset):
            users = [self.experiments[key] for key in self.run]
            markers = [marker for user in users if user.dataset == name for marker in user.classes]
            steps = [
                self.pipelines[p].steps for u in users if u.dataset == name for p in u.pipelines
            ]
            epochs = [dict(each["epoch"]) for each in steps if "epoch" in each]
            try:
                self.datasets[name] = completed(dataset, self.offline, markers, self.datasets)
                _check_interval(dataset, self.offline, epochs)
            except BelbenchError as error:
                raise ValueError(f"datasets.{name}: {error}") from None

    def _check_electrode_set(self, channels: str | list[str] | None, place: str) -> None:
        if isinstance(channels, str):
            _require([channels], self.electrode_sets, f"{place}.channels (a list, or a set's name)")

    def _check_experiment(self, name: str) -> None:
        experiment = self.experiments[name]
        dataset = self.datasets[experiment.dataset]
        self.class_names(name)
        if experiment.runs and isinstance(dataset, MoabbDataset):
            raise ValueError(f"experiments.{name}.runs: for MOABB, give `runs` in the dataset.")
        if experiment.runs and not getattr(dataset, "runs", None):
            raise ValueError(
                f"experiments.{name}.runs: dataset {experiment.dataset} numbers no runs."
            )
        if dataset.targets and not getattr(dataset, "codes", True):
            raise ValueError(
                f"datasets.{experiment.dataset}: `targets` names stimulus codes, so `codes` must "
                "say where those are: a column, or a map from markers to codes."
            )
        if self.simulate and not (isinstance(dataset, PublicDataset) and dataset.simulator):
            raise ValueError(f"simulate: dataset {experiment.dataset} has no simulator.")
        for pipeline in experiment.pipelines:
            frequency = self.pipelines[pipeline].highest_frequency()
            if dataset.rate and frequency >= dataset.rate / 2:
                raise ValueError(
                    f"pipelines.{pipeline}: {frequency:g} Hz is not below {dataset.rate / 2:g} Hz, "
                    f"the Nyquist limit of dataset {experiment.dataset}."
                )

    def controls(self, name: str) -> dict[str, str]:
        """Return the pipelines that an experiment's `controls` adds, each with its kind."""
        steps = {key: pipeline.steps.get("control") for key, pipeline in self.pipelines.items()}
        kinds = {key: dict(step)["kind"] for key, step in steps.items() if step}
        return kinds if self.experiments[name].controls else {}

    def markers(self, name: str) -> dict[str, str]:
        """Return an experiment's map from markers to classes."""
        experiment = self.experiments[name]
        if self.datasets[experiment.dataset].targets:
            return {"nontarget": "nontarget", "target": "target"}
        return experiment.classes or self.datasets[experiment.dataset].classes

    def class_names(self, name: str) -> list[str]:
        """Return an experiment's classes: of two, the positive one last; of more, as listed."""
        dataset = self.experiments[name].dataset
        names = list(dict.fromkeys(self.markers(name).values()))
        if len(names) < 2:
            raise ValueError(
                f"datasets.{dataset}.classes: needs at least two classes, but names {len(names)}. "
                "Map the markers to classes, such as {1: nontarget, 2: target}; markers left out "
                "are ignored, and each experiment can have `classes` of its own."
            )
        if len(names) > 2:
            return names
        likely = sorted(names, key=lambda name: POSITIVE_HINTS.get(name.casefold(), 0))
        positive = self.datasets[dataset].positive or likely[-1]
        _require([positive], names, f"datasets.{dataset}.positive")
        return sorted(names, key=lambda name: name == positive)

    def training(self, pipeline: str, classifier: str) -> dict[str, Any]:
        """Return a classifier's settings, with the parameters that this pipeline changes."""
        settings = self.classifiers[classifier].training()
        changed = self.pipelines[pipeline].parameters.get(classifier, {})
        settings["parameters"] |= changed
        settings["grid"] = {k: values for k, values in settings["grid"].items() if k not in changed}
        return settings

"""Planning one subject's jobs in one experiment, from conversion to scores."""

import json
from typing import Any

from belbench.config.datasets import PublicDataset
from belbench.config.recordings import ReadOptions
from belbench.config.settings import Settings
from belbench.config.steps import SelectFeatures, Step
from belbench.errors import BelbenchError
from belbench.sources.reading import OWN_READER
from belbench.workflow.jobs import Jobs, slug
from belbench.workflow.plan_data import Subject

FINAL = "final"
FILE_NAMES = {"convert": "recording.nc", "epoch": "epochs.nc"}


def stage_file(step: str) -> str:
    return FILE_NAMES.get(step, f"{step}.nc")


class SubjectPlan:
    """Pipelines that begin alike share those stages, which lie in the first one's folder."""

    def __init__(self, settings: Settings, experiment: str, subject: Subject, jobs: Jobs) -> None:
        self.settings, self.subject, self.jobs = settings, subject, jobs
        self.name, self.experiment = experiment, settings.experiments[experiment]
        self.dataset = settings.datasets[self.experiment.dataset]
        self.folder = f"results/{settings.name}/{experiment}/sub-{slug(subject.name)}"
        self.notes: list[str] = []
        self.protocols = dict(map(self._resolve, self.experiment.protocols))
        # Each pipeline's signal stages by step, and each trained classifier's files.
        self.stages: dict[str, dict[str, str]] = {}
        self.trained: list[dict[str, Any]] = []
        self.final_models: list[str] = []
        self._planned: dict[str, str] = {}
        for pipeline in self.experiment.pipelines:
            self._plan_pipeline(pipeline)
        self.scores = self._plan_scores()

    def _resolve(self, name: str) -> tuple[str, dict[str, Any]]:
        """Fall back from sessions to runs to blocks, where the subject has only one."""
        protocol = self.settings.protocols[name].model_dump()
        split, runs = protocol["split"], self.subject.runs
        if split == "run" and runs is None:
            raise BelbenchError(
                f"Config error: experiments.{self.name}: dataset {self.experiment.dataset} does "
                f"not list its runs, so {name} cannot be used. Use by_session or by_block."
            )
        counts = {"session": self.subject.sessions, "run": runs, "official": 1}
        if split in ("session", "run") and counts[split] == 1:
            fallback = self._resolve(
                "by_run" if split == "session" and (runs or 1) > 1 else "by_block"
            )
            self.notes.append(
                f"Subject {self.subject.name} has one {split}, so {fallback[0]} stands in for "
                f"{name}."
            )
            return fallback
        return name, protocol | {"folds": counts.get(split, protocol["folds"])}

    def reading(self, pipeline: str) -> dict[str, Any]:
        chosen = self.settings.pipelines[pipeline]
        named = chosen.channels or self.experiment.channels
        sets = self.settings.electrode_sets | self.dataset.electrode_sets
        is_public = isinstance(self.dataset, PublicDataset)
        options = self.dataset.model_dump(include=set(ReadOptions.model_fields) - {"events"})
        step = chosen.steps.get("reference")
        own_reference = dict(step)["channels"] if step else []
        return {
            "reader": getattr(self.dataset, "reader", None),
            "options": {} if is_public else options,
            "channels": sets[named] if isinstance(named, str) else named,
            "nearest": isinstance(named, str) and not is_public,
            "reference": self.dataset.reference if own_reference is None else own_reference,
            "markers": self.settings.markers(self.name),
            "classes": self.settings.class_names(self.name),
            "axes": self.dataset.axes,
            "repetitions": self.dataset.repetitions,
        }

    def _step_settings(self, name: str, step: Step, reading: dict[str, Any]) -> dict[str, Any]:
        values = step.model_dump()
        if name == "reference":
            return {"channels": reading["reference"], "keep": reading["channels"]}
        return values | {"seed": self.settings.seed} if isinstance(step, SelectFeatures) else values

    def _once(self, rule: str, path: str, inputs: dict, settings: dict, **more: Any) -> str:
        identity = json.dumps([rule, inputs, settings], sort_keys=True)
        if identity not in self._planned:
            self._planned[identity] = self.jobs.add(rule, {"data": path}, inputs, settings, **more)
        return self._planned[identity]

    def _plan_pipeline(self, pipeline: str) -> None:
        folder, reading = f"{self.folder}/{pipeline}", self.reading(pipeline)
        data = self._once(
            "convert",
            f"{folder}/{stage_file('convert')}",
            self.subject.inputs,
            {"reading": reading, "files": self.subject.files},
            uses=[reading["reader"] or OWN_READER],
            context=self.subject.context,
        )
        self.stages[pipeline] = {"convert": data}
        fitted = {}
        for name, step in self.settings.pipelines[pipeline].steps.items():
            values = self._step_settings(name, step, reading)
            if step.fitted:
                fitted[name] = values
                continue
            path, uses = f"{folder}/{stage_file(name)}", [f"belbench.steps.{name}"]
            data = self._once(name, path, {"data": [data]}, values, script="run_step", uses=uses)
            self.stages[pipeline][name] = data

        final: dict[str, Any] = (
            {FINAL: {"split": FINAL, "folds": 1}} if self.settings.final_models else {}
        )
        for name, protocol in (self.protocols | final).items():
            settings = protocol | {"seed": self.settings.seed}
            folds = self._once("split", f"{folder}/{name}/folds.nc", {"data": [data]}, settings)
            for fold in range(1, protocol["folds"] + 1):
                self._plan_fold(pipeline, name, fold, {"data": [data], "folds": [folds]}, fitted)

    def _plan_fold(
        self, pipeline: str, protocol: str, fold: int, inputs: dict, steps: dict
    ) -> None:
        folder = f"{self.folder}/{pipeline}/{protocol}/fold-{fold}"
        folds, stages = inputs["folds"][0], {}
        for name, values in steps.items():
            uses = [f"belbench.steps.{name}", *filter(None, [values.get("estimator")])]
            settings = {"fold": fold, "step": values}
            path = f"{folder}/{stage_file(name)}"
            stages[name] = self._once(name, path, inputs, settings, script="fit_step", uses=uses)
            inputs = {"data": [stages[name]]}
        for classifier in self.settings.pipelines[pipeline].classifiers:
            training = self.settings.training(pipeline, classifier)
            identity: dict[str, Any] = {
                "experiment": self.name,
                "subject": self.subject.name,
                "protocol": protocol,
            }
            identity |= {"fold": fold, "pipeline": pipeline, "classifier": classifier}
            outputs = {
                "predictions": f"{folder}/{classifier}/predictions.nc",
                "model": f"{folder}/{classifier}/model.skops",
            }
            self.jobs.add(
                "train",
                outputs,
                inputs | {"earlier": list(stages.values())[:-1]},
                {"identity": identity, "classifier": training, "seed": self.settings.seed},
                uses=[training["estimator"]],
            )
            if protocol == FINAL:
                self.final_models.append(outputs["model"])
            else:
                self.trained.append(identity | outputs | {"folds": folds, "stages": stages})

    def _plan_scores(self) -> dict[str, str]:
        outputs = {name: f"{self.folder}/{name}.csv" for name in ("scores", "selections", "trials")}
        self.jobs.add(
            "score", outputs, {"predictions": [t["predictions"] for t in self.trained]}, {}
        )
        return outputs

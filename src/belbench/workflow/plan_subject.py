"""One subject in one experiment: which stages there are, where they lie, and their settings."""

import json
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from belbench.config.datasets import PublicDataset
from belbench.config.recordings import ReadOptions
from belbench.config.settings import Settings
from belbench.config.steps import SelectFeatures, Step
from belbench.data.certificates import waiver_warning
from belbench.data.notes import warning
from belbench.errors import BelbenchError
from belbench.workflow.subjects import Subject, slug

FINAL, EVERYONE = "final", "everyone"
# The stages at the recording's full rate, which `keep_early_stages: false` deletes once used.
EARLY_STAGES = ("convert", "reference", "filter")
FILE_NAMES = {"convert": "recording.nc", "epoch": "epochs.nc"}


def stage_file(step: str) -> str:
    return FILE_NAMES.get(step, f"{step}.nc")


@dataclass
class Fold:
    folder: str
    folds: str  # the file that says which trials are in it
    fitted: dict[str, str]  # each fitted step's file
    is_pooled: bool  # other people's trials join its training part


class SubjectPlan:
    """Pipelines that begin alike share those stages, which lie in the first one's folder."""

    def __init__(
        self, settings: Settings, experiment: str, subject: Subject, others: list[str]
    ) -> None:
        self.settings, self.subject, self.others = settings, subject, others
        self.name, self.experiment = experiment, settings.experiments[experiment]
        self.dataset = settings.datasets[self.experiment.dataset]
        self.folder = f"results/{settings.name}/{experiment}/sub-{slug(subject.name)}"
        self.own_page = f"audit/{experiment}/sub-{slug(subject.name)}"  # a folder in the report
        self.notes: list[str] = []
        if (host := settings.download.waive_certificate) and not hasattr(self.dataset, "path"):
            self.notes.append(warning(waiver_warning(host)))
        self.has_one_target = bool(self.dataset.targets) and subject.runs == 1
        resolved = {name: self._resolve(name) for name in self.experiment.protocols}
        self.protocols = dict(resolved.values())
        self.stands_in = {name: used for name, (used, _) in resolved.items() if used != name}
        self.stages: dict[str, dict[str, str]] = {}  # each pipeline's signal stages, by step
        self.folds: dict[tuple[str, str, int], Fold] = {}  # by pipeline, protocol and number
        self.settings_of: dict[str, dict[str, Any]] = {}  # by a stage's file
        self._shared: dict[str, str] = {}
        for pipeline in self.experiment.pipelines:
            self._plan_signal(pipeline)
            self._compare_with_interval(pipeline)
            self._plan_folds(pipeline, self.protocols)
            if settings.final_models is True and not self.has_one_target:
                self._plan_folds(pipeline, {FINAL: {"split": FINAL, "folds": 1}})
        self.controls = list(settings.controls(experiment))
        # The controls take this pipeline's trials, and so its folds.
        self.anchor = min(self.stages, key=lambda name: "epoch" not in self.stages[name])
        for pipeline in self.controls:
            self._plan_control(pipeline)

    def _plan_control(self, pipeline: str) -> None:
        folder = f"{self.folder}/{pipeline}"
        recording = self._plan_conversion(pipeline)
        values = self.settings.pipelines[pipeline].steps["control"].model_dump()
        self.stages[pipeline]["control"] = self._once(f"{folder}/control.nc", recording, values)
        for (name, protocol, number), fold in list(self.folds.items()):
            if name == self.anchor and protocol != FINAL:
                own = f"{folder}/{protocol}/fold-{number}"
                self.folds[pipeline, protocol, number] = Fold(own, fold.folds, {}, fold.is_pooled)

    def drawn_from(self) -> list[str]:
        """The folds that say which of the anchor's sliding windows are used at all."""
        own = [fold.folds for key, fold in self.folds.items() if key[0] in self.controls]
        return list(dict.fromkeys(own)) * ("window" in self.stages[self.anchor])

    def beside_controls(self) -> list[str]:
        """The pipelines whose trials are numbered as the controls' are."""

        def numbering(pipeline: str) -> Any:
            steps = self.settings.pipelines[pipeline].steps
            return (
                steps.get("window")
                or (getattr(steps.get("epoch"), "tile", 0) and steps["epoch"])
                or None
            )

        return [n for n in self.experiment.pipelines if numbering(n) == numbering(self.anchor)]

    def _compare_with_interval(self, pipeline: str) -> None:
        chosen, known = self.settings.pipelines[pipeline], dict(self.dataset)
        stop = getattr(chosen.steps.get("epoch"), "stop", None)
        if stop and known.get("interval") and known["paradigm"] != "p300":
            length = known["interval"][1] - known["interval"][0]
            note = f"Epochs end {stop:g} s into a trial that lasts {length:g} s in MOABB."
            self.notes += [note] * (stop > length and note not in self.notes)

    def as_everyone(self, folder_name: str) -> "SubjectPlan":
        """The plan of the final models that are trained on this subject and all the others."""
        plan = copy(self)
        plan.folder = f"{self.folder.rpartition('/')[0]}/sub-{folder_name}"
        plan.folds, plan.settings_of, plan._shared = {}, {}, {}
        for pipeline in self.experiment.pipelines:
            plan._plan_folds(pipeline, {FINAL: {"split": EVERYONE, "folds": 1, "others": True}})
        return plan

    def _resolve(self, name: str) -> tuple[str, dict[str, Any]]:
        """Fall back from sessions to runs to blocks, where the subject has only one."""
        protocol = self.settings.protocols[name].model_dump(exclude={"label"})
        split, runs = protocol["split"], self.subject.runs
        if self.has_one_target and (split != "subject" or protocol["calibration"]):
            return self._as_a_new_person(name, protocol)
        if split == "run" and runs is None:
            raise BelbenchError(
                f"Config error: experiments.{self.name}: dataset {self.experiment.dataset} does "
                f"not list its runs, so {name} cannot be used. Use by_session or by_block."
            )
        counts = {"session": self.subject.sessions, "run": runs, "official": 1, "subject": 1}
        if split in ("session", "run") and counts[split] == 1:
            finer = "by_run" if split == "session" and (runs or 1) > 1 else "by_block"
            finer, values = self._resolve(finer)
            own = {key: protocol[key] for key in ("calibration", "others")}
            part = "one run" if values["split"] == "run" else "a stretch of it"
            self.notes.append(
                "Each file holds one class, so some files of each are tested at a time. Whatever "
                "else differs between the files, such as their day, can pass for the class."
                if any(file.get("label") for file in self.subject.files)
                else f"There is only one {split}, so the test part is {part} at a time."
            )
            # Under another name, it could not be told from the plain protocol.
            is_plain = own == {"calibration": None, "others": False}
            return (finer if is_plain else name), values | own
        return name, protocol | {"folds": counts.get(split, protocol["folds"])}

    def _as_a_new_person(self, name: str, protocol: dict[str, Any]) -> tuple[str, dict[str, Any]]:
        why = (
            "has one recording with one target, and a classifier trained on that could recognise "
            "the stimulus with no P300 at all"
        )
        if (
            not self.others
            or protocol["split"] not in ("session", "run")
            or protocol["calibration"]
        ):
            raise BelbenchError(
                f"Config error: experiments.{self.name}: {name} cannot be used. Subject "
                f"{self.subject.name} {why}. Use the protocol by_subject, with other subjects."
            )
        self.notes.append(f"Only other people are trained on, since the person {why}.")
        values = self.settings.protocols["by_subject"].model_dump(exclude={"label"})
        return "by_subject", values | {"split": "subject", "calibration": None, "folds": 1}

    def reading(self, pipeline: str) -> dict[str, Any]:
        chosen = self.settings.pipelines[pipeline]
        is_control = "control" in chosen.steps
        named = None if is_control else chosen.channels or self.experiment.channels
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
            "other_markers": [
                m for m in self.dataset.classes if m not in self.settings.markers(self.name)
            ],
            "classes": self.settings.class_names(self.name),
            "one_selection_a_file": bool(self.dataset.targets),
            "axes": self.dataset.axes,
            "repetitions": self.dataset.repetitions,
        } | ({"for_controls": True} if is_control and not is_public else {})

    def _step_settings(self, name: str, step: Step, reading: dict[str, Any]) -> dict[str, Any]:
        values = step.model_dump()
        if name == "reference":
            return {"channels": reading["reference"], "keep": reading["channels"]}
        return values | {"seed": self.settings.seed} if isinstance(step, SelectFeatures) else values

    def _once(self, path: str, source: str, settings: dict[str, Any]) -> str:
        """Return `path`, or the earlier file that holds the same work on the same source."""
        identity = json.dumps([path.rpartition("/")[2], source, settings], sort_keys=True)
        self.settings_of[self._shared.setdefault(identity, path)] = settings
        return self._shared[identity]

    def _plan_conversion(self, pipeline: str) -> str:
        conversion = {"reading": self.reading(pipeline), "files": self.subject.files}
        for targets in self.targets():
            conversion |= {"targets": targets, "subject": self.subject.name}
        data = self._once(f"{self.folder}/{pipeline}/{stage_file('convert')}", "", conversion)
        self.stages[pipeline] = {"convert": data}
        return data

    def _plan_signal(self, pipeline: str) -> None:
        folder, reading = f"{self.folder}/{pipeline}", self.reading(pipeline)
        data = self._plan_conversion(pipeline)
        for name, step in self.settings.pipelines[pipeline].steps.items():
            if not step.fitted:
                values = self._step_settings(name, step, reading)
                data = self._once(f"{folder}/{stage_file(name)}", data, values)
                self.stages[pipeline][name] = data

    def _plan_folds(self, pipeline: str, protocols: dict[str, dict[str, Any]]) -> None:
        steps = self.settings.pipelines[pipeline].steps
        fitted = {name: self._step_settings(name, s, {}) for name, s in steps.items() if s.fitted}
        for name, protocol in protocols.items():
            folder, is_pooled = f"{self.folder}/{pipeline}/{name}", protocol.get("others", False)
            settings = protocol | {"seed": self.settings.seed}
            folds = self._once(f"{folder}/folds.nc", self.trials(pipeline), settings)
            gathering = self.gathering(pipeline, is_pooled)
            for number in range(1, protocol["folds"] + 1):
                fold, source = Fold(f"{folder}/fold-{number}", folds, {}, is_pooled), folds
                for step, values in fitted.items():
                    settings = {"fold": number, "step": values, "gathering": gathering}
                    source = self._once(f"{fold.folder}/{stage_file(step)}", source, settings)
                    fold.fitted[step] = source
                self.folds[pipeline, name, number] = fold

    def targets(self) -> list[str]:
        """The table of targets, if the dataset has one."""
        return [str(Path(path).expanduser()) for path in [self.dataset.targets] if path]

    def gathering(self, pipeline: str, is_pooled: bool) -> dict[str, Any]:
        """What a fold's trials depend on besides its files."""
        faulty = self.settings.pipelines[pipeline].faulty_channels
        return {"faulty_channels": faulty, "others": self.others if is_pooled else []}

    def trials(self, pipeline: str) -> str:
        """The pipeline's last signal stage."""
        return next(reversed(self.stages[pipeline].values()))

    def own_stages(self) -> dict[str, dict[str, str]]:
        """The signal stages without the controls'."""
        return {name: self.stages[name] for name in self.experiment.pipelines}

    def lasting_stages(self) -> list[str]:
        chains = self.own_stages().values()
        paths = (path for one in chains for step, path in one.items() if step not in EARLY_STAGES)
        return list(dict.fromkeys(paths))

    def identity(self, pipeline: str, protocol: str, fold: int, classifier: str) -> dict[str, Any]:
        return {
            "experiment": self.name,
            "subject": self.subject.name,
            "protocol": protocol,
            "fold": fold,
            "pipeline": pipeline,
            "classifier": classifier,
        }

    def trained(self, final: bool = False) -> list[dict[str, Any]]:
        """Return the identity and the files of each tested classifier, or of each final one."""
        return [
            self.identity(*key, name)
            | {
                "predictions": f"{fold.folder}/{name}/predictions.nc",
                "model": f"{fold.folder}/{name}/model.skops",
                "folds": fold.folds,
                "stages": fold.fitted,
            }
            for key, fold in self.folds.items()
            if (key[1] == FINAL) == final
            for name in self.settings.pipelines[key[0]].classifiers
        ]

    def title(self) -> str:
        return f"{self.experiment.title or self.name}, subject {self.subject.name}"

    def table(self, name: str) -> str:
        return f"{self.folder}/{name}.csv"

    def previewed(self) -> dict[str, dict[str, list[str]]]:
        """The stages that the audit page shows: the signal's, and the first fold's fitted ones."""
        fitted = {key[0]: list(fold.fitted.values()) for key, fold in reversed(self.folds.items())}
        signal = {name: list(stages.values()) for name, stages in self.own_stages().items()}
        return {"signal": signal, "fitted": {name: fitted[name] for name in signal}}

"""What a config asks for. The rules' input functions look things up here by their wildcards."""

from collections.abc import Sequence
from functools import cache, cached_property, partial
from typing import Any

from belbench.config.datasets import PublicDataset
from belbench.config.settings import Settings
from belbench.errors import BelbenchError
from belbench.workflow.describe import config_that_runs
from belbench.workflow.missing import LeftOut, explain
from belbench.workflow.plan_experiment import ExperimentPlan
from belbench.workflow.plan_subject import EARLY_STAGES, EVERYONE, Fold, SubjectPlan
from belbench.workflow.subjects import find_subjects, slug


class Plan:
    def __init__(self, settings: Settings, left_out: Sequence[LeftOut] = ()) -> None:
        self.settings, self.left_out = settings, list(left_out)
        self.results, self.reports = f"results/{settings.name}", f"reports/{settings.name}"
        self.scores, self.index = f"{self.results}/scores.csv", f"{self.reports}/index.html"
        self.temporary_stages = () if settings.keep_early_stages else EARLY_STAGES
        self.missing = explain(left_out)
        self._subjects = cache(partial(find_subjects, settings))
        planned = map(self._plan_experiment, settings.run)
        self.experiments = {plan.name: plan for plan in planned if plan.subjects}
        undrawn = {entry.experiment for entry in left_out if entry.subject is None}
        self.pages = {name: plan for name, plan in self.experiments.items() if name not in undrawn}
        self.everyone = [s for plan in self.experiments.values() for s in plan.subjects.values()]

    def _plan_experiment(self, name: str) -> ExperimentPlan:
        left_out = [entry for entry in self.left_out if entry.experiment == name]
        experiment = self.settings.experiments[name]
        markers = tuple(self.settings.markers(name).items())
        found = self._subjects(experiment.dataset, tuple(experiment.runs), markers)
        present = [s for s in found if all(entry.subject != s.name for entry in left_out)]
        pooled = [key for key in experiment.protocols if self.settings.protocols[key].others]
        if pooled and len(found) == 1:
            raise BelbenchError(
                f"Config error: experiments.{name}: protocol {pooled[0]} trains on other subjects, "
                f"but dataset {experiment.dataset} has only one."
            )
        subjects = {
            slug(subject.name): SubjectPlan(
                self.settings, name, subject, [s.name for s in present if s is not subject]
            )
            for subject in present
        }
        plan = ExperimentPlan(self.settings, name, subjects, explain(left_out))
        is_pooled = pooled or any(each.has_one_target for each in subjects.values())
        if present and (
            self.settings.final_models == EVERYONE or (self.settings.final_models and is_pooled)
        ):
            folder = EVERYONE + "-together" * (EVERYONE in subjects)
            plan.together = {folder: next(iter(subjects.values())).as_everyone(folder)}
        return plan

    def experiment(self, wildcards: Any) -> ExperimentPlan:
        return self.experiments[wildcards.experiment]

    def subject(self, wildcards: Any) -> SubjectPlan:
        experiment = self.experiments[wildcards.experiment]
        return experiment.subjects.get(wildcards.subject) or experiment.together[wildcards.subject]

    def fold(self, wildcards: Any) -> Fold:
        key = (wildcards.pipeline, wildcards.protocol, int(wildcards.fold))
        return self.subject(wildcards).folds[key]

    def everything(self) -> list[str]:
        return [self.index, *self.final_models()]

    def final_models(self) -> list[str]:
        return [job["model"] for plan in self.experiments.values() for job in plan.final_models()]

    def missing_subjects(self) -> list[list[str]]:
        """The experiment, the subject and the reason for each that is left out."""
        reasons = {(e.experiment, e.subject): explain([e])[0]["why"] for e in self.left_out}
        return [[name, subject, why] for (name, subject), why in reasons.items() if subject]

    @cached_property
    def downloads(self) -> dict[str, tuple[str, dict[str, Any]]]:
        """Each receipt's subject and source."""
        return {
            self.receipt(source["dataset"], source["name"]): (plan.subject.name, source)
            for plan in self.everyone
            for source in plan.subject.downloads
        }

    def receipt(self, dataset: str, file: str) -> str:
        return f"{self.results}/downloads/{dataset}/{file}.json"

    def receipts(self, plan: SubjectPlan) -> list[str]:
        return [self.receipt(s["dataset"], s["name"]) for s in plan.subject.downloads]

    def simulated(self, dataset: str, subject: str) -> list[str]:
        """The folder of a subject's simulated files, if this run simulates."""
        return [f"{self.results}/simulated/{dataset}/sub-{slug(subject)}"] * self.settings.simulate

    def simulation(self, dataset: str, folder_name: str) -> dict[str, Any]:
        entry = self.settings.datasets[dataset]
        assert isinstance(entry, PublicDataset)
        subject = {slug(s.name): s.name for s in self._subjects(dataset, ())}[folder_name]
        used = (
            s
            for plan in self.everyone
            if plan.subject.name == subject
            for s in plan.subject.downloads
        )
        files = [*entry.sources(subject), *(s["name"] for s in used if s["dataset"] == dataset)]
        return {
            "simulator": entry.simulator,
            "subject": subject,
            "seed": self.settings.seed,
            "dataset": dataset,
            "files": list(dict.fromkeys(files)),
        }

    def fetching(self, dataset: str, subject: str) -> dict[str, Any]:
        """Where a subject's files are sought. Simulated ones never enter the cache of real ones."""
        options = self.settings.download.model_dump()
        for folder in self.simulated(dataset, subject):
            return options | {"folder": folder, "mirror": None, "offline": True}
        return options | self.settings.model_dump(include={"mirror", "offline"})

    def page(self, experiment: str) -> str:
        return f"{self.reports}/{experiment}.html"

    def figures(self, experiment: str) -> str:
        return f"{self.reports}/figures/{experiment}"

    def audit_figures(self, plan: SubjectPlan) -> str:
        return f"{self.reports}/{plan.own_page}"

    def navigation(self) -> dict[str, Any]:
        titles = [(name, plan.about["title"]) for name, plan in self.pages.items()]
        return {"name": self.settings.name, "navigation": titles}

    def overview(self) -> dict[str, Any]:
        """All that the front page and the audit page show or link to."""
        experiments = {
            name: {
                "figures": self.figures(name),
                "about": plan.about | {t: plan.table(t) for t in ("estimates", "comparisons")},
                "previews": dict(
                    zip(plan.about["subjects"], plan.each("preview.json"), strict=True)
                ),
                "final_models": plan.final_models(),
            }
            for name, plan in self.pages.items()
        }
        return self.navigation() | {
            "experiments": experiments,
            "missing": self.missing,
            "margin": self.settings.verdict_margin / 100,
            "papers": {study: paper.model_dump() for study, paper in self.settings.papers.items()},
            "config": config_that_runs(self.settings),
        }

"""One experiment: its subjects, and what its statistics and figures are made from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from belbench.config.settings import Settings
from belbench.workflow.describe import claims_on, describe_experiment
from belbench.workflow.plan_subject import SubjectPlan

SUBJECT_TABLES = ("scores", "selections", "trials")


@dataclass
class ExperimentPlan:
    settings: Settings
    name: str
    subjects: dict[str, SubjectPlan]  # by the name of their folder, without `sub-`
    missing: list[dict[str, str]]  # what was left out, why, and how to supply it
    # The plan of the final models for anyone, which has a folder as a subject does.
    together: dict[str, SubjectPlan] = field(default_factory=dict)

    @cached_property
    def about(self) -> dict[str, Any]:
        about = describe_experiment(self.settings, self.name, list(self.subjects.values()))
        return about | {"missing": self.missing}

    @cached_property
    def trained(self) -> list[dict[str, Any]]:
        return [job for plan in self.subjects.values() for job in plan.trained()]

    def final_models(self) -> list[dict[str, Any]]:
        """Each one's `model`, `pipeline`, `classifier` and `subject`, which is None for anyone."""
        shown = ("model", "pipeline", "classifier", "subject")
        return [
            {key: job[key] for key in shown} | ({"subject": None} if name in self.together else {})
            for name, plan in (self.together | self.subjects).items()
            for job in plan.trained(final=True)
        ]

    def others_trials(self, plan: SubjectPlan, pipeline: str) -> list[str]:
        return [
            other.trials(pipeline)
            for other in self.subjects.values()
            if other.subject is not plan.subject
        ]

    def each(self, file: str) -> list[str]:
        """Return the file of that name in every subject's folder."""
        return [f"{plan.folder}/{file}" for plan in self.subjects.values()]

    def table(self, name: str) -> str:
        return f"results/{self.settings.name}/{self.name}/{name}.csv"

    def fold_users(self) -> dict[str, list[list[str]]]:
        """For each file of folds, every [protocol, pipeline] that uses it."""
        users: dict[str, list[list[str]]] = {}
        for plan in self.subjects.values():
            for (pipeline, protocol, number), fold in plan.folds.items():
                if number == 1 and protocol in plan.protocols:
                    users.setdefault(fold.folds, []).append([protocol, pipeline])
        return users

    def comparison(self) -> dict[str, Any]:
        pipelines, pairs = self.settings.experiments[self.name].pipelines, []
        for key in pipelines:
            first, *others = self.settings.pipelines[key].classifiers
            rivals = [(key, other) for other in others]
            for other in self.settings.pipelines[key].compare_with:
                if other in pipelines:
                    rivals.append((other, self.settings.pipelines[other].classifiers[0]))
            pairs += [[[key, first], list(rival)] for rival in rivals]
        claims = [
            claim.model_dump() for claim in claims_on(self.settings, self.name) if claim.rivals
        ]
        protocols = {k: v for plan in self.subjects.values() for k, v in plan.protocols.items()}
        return {
            "protocols": protocols,
            "groups": self.about["groups"],
            "pairs": pairs,
            "claims": claims,
            "controls": list(self.settings.controls(self.name)),
            "beside_controls": next(iter(self.subjects.values())).beside_controls(),
        }

    def lasting_stages(self) -> list[str]:
        return [path for plan in self.subjects.values() for path in plan.lasting_stages()]

    def files(self) -> dict[str, Any]:
        """Where the figures find everything."""
        subjects = {
            plan.subject.name: {name: plan.table(name) for name in SUBJECT_TABLES}
            | {name: f"{plan.folder}/{name}.json" for name in ("notes", "preview")}
            | {"items": f"reports/{self.settings.name}/{plan.own_page}/items.json"}
            | {"stages": plan.stages, "trained": plan.trained()}
            for plan in self.subjects.values()
        }
        tables = {name: self.table(name) for name in ("estimates", "comparisons", "controls")}
        return tables | {"each_subject": self.table("subjects"), "subjects": subjects}

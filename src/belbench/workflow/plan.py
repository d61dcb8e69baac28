"""Every job that a config asks for. The rules look their inputs and params up here."""

from belbench.config.settings import Settings
from belbench.workflow.jobs import Jobs
from belbench.workflow.plan_data import plan_subjects
from belbench.workflow.plan_report import EARLY_RULES, plan_experiment_report, plan_index
from belbench.workflow.plan_subject import SubjectPlan


class Plan:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.jobs = settings, Jobs()
        self.results, self.reports = f"results/{settings.name}", f"reports/{settings.name}"
        self.temporary_rules = () if settings.keep_early_stages else EARLY_RULES
        self.subjects = {name: self._plan_subjects(name) for name in settings.run}
        everyone = [subject for subjects in self.subjects.values() for subject in subjects]
        self.final_models = [path for subject in everyone for path in subject.final_models]
        self.scores = self.jobs.add(
            "gather_scores",
            {"scores": f"{self.results}/scores.csv"},
            {"scores": [subject.scores["scores"] for subject in everyone]},
            {},
        )
        self.pages = {
            name: plan_experiment_report(settings, name, subjects, self.jobs)
            for name, subjects in self.subjects.items()
        }
        self.index = plan_index(settings, self.pages, self.jobs, {"scores": [self.scores]})

    def _plan_subjects(self, experiment: str) -> list[SubjectPlan]:
        dataset = self.settings.experiments[experiment].dataset
        subjects = plan_subjects(self.settings, dataset, self.jobs)
        return [SubjectPlan(self.settings, experiment, subject, self.jobs) for subject in subjects]

    def outputs_of(self, *rules: str) -> list[str]:
        return [path for path, job in self.jobs.by_output.items() if job.rule in rules]

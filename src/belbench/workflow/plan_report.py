"""Planning the statistics, figures and pages."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from belbench.config.loading import WORKFLOW_ROOT
from belbench.config.settings import Settings
from belbench.workflow.describe import describe_experiment
from belbench.workflow.jobs import Jobs
from belbench.workflow.plan_subject import SubjectPlan

TEMPLATES = WORKFLOW_ROOT / "reports" / "_templates"
# The stages at the recording's full rate, which `keep_early_stages: false` deletes once used.
EARLY_RULES = ("convert", "reference", "filter")
LOCAL_KEYS = {"mirror", "offline", "download", "keep_early_stages"}  # no result depends on these


@dataclass
class ExperimentReport:
    page: str
    figures: str
    about: dict[str, Any]
    previews: dict[str, str]  # by subject
    audits: dict[str, str]


def _rendering(settings: Settings) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings and the planning options that every page has."""
    titles = {name: settings.experiments[name].title or name for name in settings.run}
    options = {"files": sorted(TEMPLATES.glob("*.*")), "context": {"templates": str(TEMPLATES)}}
    return {"name": settings.name, "navigation": list(titles.items())}, options


def _plan_compare(
    settings: Settings, name: str, plans: list[SubjectPlan], groups: dict, jobs: Jobs
) -> dict[str, str]:
    experiment, pairs = settings.experiments[name], []
    for key in experiment.pipelines:
        first, *others = settings.pipelines[key].classifiers
        rivals = [(key, other) for other in others]
        for other in settings.pipelines[key].compare_with:
            if other in experiment.pipelines:
                rivals.append((other, settings.pipelines[other].classifiers[0]))
        pairs += [[[key, first], list(rival)] for rival in rivals]
    folds: dict[str, list[list[str]]] = {}
    for job in (job for plan in plans for job in plan.trained if job["fold"] == 1):
        folds.setdefault(job["folds"], []).append([job["protocol"], job["pipeline"]])
    outputs = {
        table: f"results/{settings.name}/{name}/{table}.csv"
        for table in ("estimates", "comparisons")
    }
    inputs = {table: [plan.scores[table] for plan in plans] for table in ("scores", "trials")}
    protocols = {key: values for plan in plans for key, values in plan.protocols.items()}
    values = {"protocols": protocols, "groups": groups, "pairs": pairs}
    jobs.add("compare", outputs, inputs | {"folds": list(folds)}, values, context={"users": folds})
    return outputs


def _plan_audit(settings: Settings, plan: SubjectPlan, title: str, jobs: Jobs) -> tuple[str, str]:
    signal = {name: list(stages.values()) for name, stages in plan.stages.items()}
    fitted = {job["pipeline"]: list(job["stages"].values()) for job in reversed(plan.trained)}
    paths = dict.fromkeys(path for name in signal for path in signal[name] + fitted[name])
    values = {"signal": signal, "fitted": fitted}
    preview = jobs.add(
        "preview", {"preview": f"{plan.folder}/preview.json"}, {"stages": list(paths)}, values
    )
    folder = f"reports/{settings.name}/audit/{plan.name}/{Path(plan.folder).name}"
    shown = {"title": f"{title}, subject {plan.subject.name}"}
    return preview, jobs.add("audit_figures", {"folder": folder}, {"preview": [preview]}, shown)


def plan_experiment_report(
    settings: Settings, name: str, plans: list[SubjectPlan], jobs: Jobs
) -> ExperimentReport:
    about = describe_experiment(settings, name, plans)
    statistics = _plan_compare(settings, name, plans, about["groups"], jobs)
    previews, audits = {}, {}
    for plan in plans:
        previews[plan.subject.name], audits[plan.subject.name] = _plan_audit(
            settings, plan, about["title"], jobs
        )

    files = {p.subject.name: p.scores | {"stages": p.stages, "trained": p.trained} for p in plans}
    # Models, folds and fitted stages are read too; the scores depend on them all.
    kept = [
        path
        for plan in plans
        for stages in plan.stages.values()
        for step, path in stages.items()
        if step not in EARLY_RULES
    ]
    inputs = {
        "statistics": list(statistics.values()),
        "scores": [path for plan in plans for path in plan.scores.values()],
        "stages": list(dict.fromkeys(kept)),
        "previews": list(previews.values()),
        "folds": list(dict.fromkeys(job["folds"] for plan in plans for job in plan.trained)),
        "models": [job["model"] for plan in plans for job in plan.trained if job["fold"] == 1],
    }
    figures = jobs.add(
        "figures",
        {"folder": f"reports/{settings.name}/figures/{name}"},
        inputs,
        about,
        uses=[f"belbench.report.studies.{study}" for study in about["papers"]],
        context=statistics | {"subjects": files},
    )
    shared, options = _rendering(settings)
    outputs = {"page": f"reports/{settings.name}/{name}.html"}
    page = jobs.add("page", outputs, {"figures": [figures]}, shared | {"about": about}, **options)
    return ExperimentReport(page, figures, about | statistics, previews, audits)


def _config_that_runs(settings: Settings) -> dict[str, Any]:
    """The config without the entries that this run does not use."""
    config = settings.model_dump(
        exclude={"papers", *LOCAL_KEYS}, exclude_none=True, serialize_as_any=True
    )
    experiments = [settings.experiments[name] for name in settings.run]
    pipelines = {name for experiment in experiments for name in experiment.pipelines}
    used = {
        "experiments": settings.run,
        "pipelines": pipelines,
        "classifiers": {name for key in pipelines for name in settings.pipelines[key].classifiers},
        "datasets": {experiment.dataset for experiment in experiments},
    }
    return config | {
        key: {k: v for k, v in config[key].items() if k in names} for key, names in used.items()
    }


def plan_index(
    settings: Settings,
    reports: dict[str, ExperimentReport],
    jobs: Jobs,
    inputs: dict[str, list[str]],
) -> str:
    """Plan the front page and the audit page, for the experiments in `reports`."""
    folder = f"reports/{settings.name}"
    needs: dict[str, set[str]] = {"report": {"page", "audit_figures"}}
    for job in jobs.by_output.values():
        parents = {
            jobs.by_output[p].rule
            for paths in job.inputs.values()
            for p in paths
            if p in jobs.by_output
        }
        needs.setdefault(job.rule, set()).update(parents)
    needs["report"].add("gather_scores")
    shared, options = _rendering(settings)
    values = shared | {
        "experiments": {name: vars(report) for name, report in reports.items()},
        "papers": {study: paper.model_dump() for study, paper in settings.papers.items()},
        "rules": {rule: sorted(parents) for rule, parents in needs.items()},
        "config": _config_that_runs(settings),
    }
    inputs = inputs | {
        "pages": [report.page for report in reports.values()],
        "figures": [report.figures for report in reports.values()],
        "previews": [path for report in reports.values() for path in report.previews.values()],
        "audits": [path for report in reports.values() for path in report.audits.values()],
    }
    outputs = {
        "index": f"{folder}/index.html",
        "audit": f"{folder}/audit.html",
        "claims": f"{folder}/overview/claims",
        "run": f"{folder}/overview/run",
    }
    return jobs.add("report", outputs, inputs, values, **options)

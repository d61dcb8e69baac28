"""An experiment in plain values and sentences, generated from the config that runs."""

from typing import Any
from zlib import crc32

from belbench.config.datasets import PublicDataset
from belbench.config.settings import Settings
from belbench.config.steps import Reference
from belbench.workflow.plan_subject import SubjectPlan

# For classifiers that have no colour in the config (Paul Tol's muted palette).
SPARE_COLOURS = ["#332288", "#44AA99", "#999933", "#AA4499", "#117733", "#CC6677"]
PROTOCOLS = {
    "session": "Each session in turn is the test part.",
    "run": "Each run in turn is the test part.",
    "official": "The dataset's own training and test sets.",
    "block": (
        "Each of {folds} groups of contiguous blocks in turn is the test part; no training trial "
        "shares a sample with it."
    ),
    "random": (
        "{folds} random splits, each holding out {test_share:.0%} of each class; an official "
        "test set is left out."
    ),
}
WINDOWS = (
    " Up to {train_windows} training and {test_windows} test windows are then drawn, half of "
    "each class."
)
LOCAL_KEYS = {"mirror", "offline", "download", "keep_early_stages"}  # no result depends on these


def _listed(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in parameters.items())


def _describe_classifier(settings: Settings, pipeline: str, name: str) -> str:
    training = settings.training(pipeline, name)
    parts = [training["estimator"], _listed(training["parameters"])]
    if training["grid"]:
        parts.append(
            f"chosen by {training['grid_folds']}-fold search in the training part from "
            f"{_listed(training['grid'])}"
        )
    if training["online"]:
        parts.append("learns from each test trial's label after answering it")
    return f"{settings.classifiers[name].label or name} ({'; '.join(filter(None, parts))})"


def _describe_pipeline(plan: SubjectPlan, name: str) -> dict[str, Any]:
    pipeline, reading = plan.settings.pipelines[name], plan.reading(name)
    steps = pipeline.steps | (
        {"reference": Reference(channels=reading["reference"])}
        if "reference" in pipeline.steps
        else {}
    )
    nearest = ", or the stand-ins noted above" * reading["nearest"]
    sentences = [f"Channels: {', '.join(reading['channels'] or ['all'])}{nearest}."]
    sentences += [step.describe() for step in steps.values()]
    classifiers = [_describe_classifier(plan.settings, name, key) for key in pipeline.classifiers]
    return {
        "study": pipeline.study,
        "steps": {key: step.model_dump() for key, step in steps.items()},
        "classifiers": pipeline.classifiers,
        "methods": " ".join(sentences),
        "classifier_methods": classifiers,
    }


def describe_experiment(settings: Settings, name: str, plans: list[SubjectPlan]) -> dict[str, Any]:
    experiment, dataset = settings.experiments[name], plans[0].dataset
    subjects = [plan.subject.name for plan in plans]
    pipelines = {key: _describe_pipeline(plans[0], key) for key in experiment.pipelines}
    windows = WINDOWS * any("window" in pipeline["steps"] for pipeline in pipelines.values())
    protocols = {key: values for plan in plans for key, values in plan.protocols.items()}
    classifiers = {}
    for key in (key for pipeline in pipelines.values() for key in pipeline["classifiers"]):
        entry, spare = (
            settings.classifiers[key],
            SPARE_COLOURS[crc32(key.encode()) % len(SPARE_COLOURS)],
        )
        shown = {"label": entry.label or key, "colour": entry.colour or spare}
        classifiers[key] = shown | entry.model_dump(include={"estimator", "baseline"})
    studies = dict.fromkeys(pipeline["study"] for pipeline in pipelines.values())
    claims = [
        c for study in studies for c in settings.papers[study].claims if name in c.experiments
    ]
    groups = {key: [s for s in members if s in subjects] for key, members in dataset.groups.items()}
    return {
        "title": experiment.title or name,
        "dataset": experiment.dataset,
        "credits": dataset.model_dump(include={"title", "citation", "licence", "homepage"}),
        "stand_in": experiment.stand_in,
        "subjects": subjects,
        "lacks_subjects": isinstance(dataset, PublicDataset)
        and not set(dataset.subjects) <= set(subjects),
        "groups": {key: members for key, members in groups.items() if members},
        "classes": settings.class_names(name),
        "markers": settings.markers(name),
        "seed": settings.seed,
        "notes": [note for plan in plans for note in plan.notes],
        "protocols": {
            key: (PROTOCOLS[v["split"]] + windows).format(**v) for key, v in protocols.items()
        },
        "pipelines": pipelines,
        "classifiers": classifiers,
        "papers": {
            study: settings.papers[study].model_dump(exclude={"claims"}) for study in studies
        },
        "claimed_pipelines": [claim.pipeline for claim in claims],
        "claimed_tables": [claim.cell[0] for claim in claims if claim.cell],
    }


def config_that_runs(settings: Settings) -> dict[str, Any]:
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

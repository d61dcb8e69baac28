"""An experiment in plain values and sentences, generated from the config that runs."""

from collections import Counter
from typing import Any
from zlib import crc32

from belbench.config.datasets import PublicDataset
from belbench.config.published import Claim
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
    "interleaved": (
        "Each run is cut into chunks of {chunk_seconds:g} s, which are dealt to {folds} folds in "
        "turn; no training trial shares a sample with the test part."
    ),
    "subject": "Each person in turn is the test part.",
    "random": (
        "{folds} random splits, each holding out {test_share:.0%} of each class; an official "
        "test set is left out."
    ),
}
WINDOWS = (
    " Up to {train_windows} training and {test_windows} test windows are then drawn, equally "
    "many of each class."
)
LOCAL_KEYS = {"mirror", "offline", "download", "keep_early_stages"}  # no result depends on these
# Each completes "Tested on ...", for a protocol without a label.
TESTED_ON = {
    "session": "a left-out session",
    "run": "a left-out run",
    "official": "the official test set",
    "block": "a left-out stretch of time",
    "random": "random splits",
    "interleaved": "interleaved chunks",
    "subject": "a new person",
}


def claims_on(settings: Settings, name: str) -> list[Claim]:
    """A ranking is tested on every stand-in that runs its pipeline; a value, only where named."""
    experiment = settings.experiments[name]
    claims = [claim for paper in settings.papers.values() for claim in paper.claims]
    named = {key for claim in claims if not claim._is_short() for key in claim.experiments}
    return [
        claim
        for claim in claims
        if name in claim.experiments
        or (
            experiment.stand_in
            and claim.rivals
            and not claim.beats
            and not claim.other_group
            and claim.pipeline in experiment.pipelines
            and name not in named
        )
    ]


def _is_shipped(settings: Settings, claim: Claim) -> bool:
    return any(claim in settings.papers[key].claims for key in ("p300", "scp", "som", "erd"))


def _describe_protocol(
    settings: Settings, name: str, values: dict[str, Any], windows: str
) -> dict[str, Any]:
    blocks, has_others = values["calibration"], values["others"]
    trained_on = [f"{blocks} block{'s' * (blocks != 1)} of calibration"] * bool(blocks)
    trained_on += ["other people's data"] * (has_others and values["split"] != "subject")
    made = TESTED_ON[values["split"]] + f", with {' and '.join(trained_on)}" * bool(trained_on)
    declared = settings.protocols[name]
    sentence = (PROTOCOLS[values["split"]] + windows).format(**values)
    if blocks is not None:
        sentence += f" Of the person's own trials, only the first {blocks} block(s) are trained on."
    sentence += " All other subjects' trials are trained on." * has_others
    label = declared.label if declared.label and declared.split == values["split"] else made
    # Results pool over datasets whichever of these keeps their test part apart.
    is_apart = values["split"] in ("session", "run", "block", "official")
    kind = f"{'apart' if is_apart else values['split']} {blocks} {has_others}"
    return values | {"label": label, "methods": sentence, "kind": kind}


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
        parts.append("learns from the labels of each test block after answering all of it")
    return f"{settings.classifiers[name].label or name} ({'; '.join(filter(None, parts))})"


def _channels_in_short(names: list[str] | None) -> str:
    if not names:
        return "All channels"
    return ", ".join(names) if len(names) <= 4 else f"{len(names)} electrodes"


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
        "label": pipeline.label or name.replace("_", " "),
        "control_for": pipeline.control_for,
        "diagram": [
            _channels_in_short(reading["channels"]),
            *(
                step._short()
                for key, step in steps.items()
                if not step.fitted and (key != "reference" or reading["reference"])
            ),
        ],
        "fitted_diagram": [step._short() for step in steps.values() if step.fitted],
        "steps": {key: step.model_dump() for key, step in steps.items()},
        "classifiers": pipeline.classifiers,
        "methods": " ".join(sentences),
        "classifier_methods": classifiers,
    }


def _designed_on(settings: Settings, name: str, people: str) -> list[str]:
    """What the experiment's methods owe to the very recordings that it tests them on."""
    pipelines = [settings.pipelines[key] for key in settings.experiments[name].pipelines]
    classifiers = [settings.classifiers[key] for p in pipelines for key in p.classifiers]
    found = [c.designed_on.get(people) for c in classifiers]
    found += [p.designed_on.get(people) for p in pipelines]
    return [] if settings.simulate else list(dict.fromkeys(filter(None, found)))


def describe_person(plan: SubjectPlan) -> dict[str, Any]:
    """What a person's own page needs. Neither other people nor the classifiers are part of it."""
    pipelines = {name: _describe_pipeline(plan, name) for name in plan.experiment.pipelines}
    about = {
        "title": plan.experiment.title or plan.name,
        "classes": plan.settings.class_names(plan.name),
        "protocols": {},
        "pipelines": {k: {"study": p["study"], "steps": p["steps"]} for k, p in pipelines.items()},
    }
    files = {"stages": plan.own_stages(), "preview": f"{plan.folder}/preview.json"}
    return {
        "about": about,
        "files": {"subjects": {plan.subject.name: files}},
        "title": plan.title(),
        "way_back": {"name": plan.settings.name, "experiment": plan.name},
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
        label = entry.label or key
        label += " (uses feedback)" * (entry.online and "feedback" not in label)
        shown = {"label": label, "colour": entry.colour or spare}
        classifiers[key] = shown | entry.model_dump(include={"estimator", "baseline"})
    classes = settings.class_names(name)
    # Our four papers' figures and claims are about two classes.
    used = dict.fromkeys(pipeline["study"] for pipeline in pipelines.values() if len(classes) == 2)
    studies = [study for study in used if study in settings.papers and study != "general"]
    claims = [
        claim
        for claim in claims_on(settings, name)
        if len(classes) == 2 or not _is_shipped(settings, claim)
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
        "classes": classes,
        "people": dataset.people or experiment.dataset,
        "has_targets": bool(dataset.targets),
        "markers": settings.markers(name),
        "seed": settings.seed,
        "notes": {plan.subject.name: plan.notes for plan in plans},
        "protocols": {
            key: _describe_protocol(settings, key, values, windows)
            for key, values in protocols.items()
        },
        "own_pages": {plan.subject.name: f"{plan.own_page}/index.html" for plan in plans},
        "designed_here": _designed_on(settings, name, dataset.people or experiment.dataset),
        "stands_in": {
            key: Counter(plan.stands_in.get(key, key) for plan in plans).most_common(1)[0][0]
            for key in experiment.protocols
        },
        "pipelines": pipelines,
        "controls": settings.controls(name),
        "control_methods": {
            key: settings.pipelines[key].steps["control"].describe()
            for key in settings.controls(name)
        },
        "classifiers": classifiers,
        "papers": {
            study: settings.papers[study].model_dump(exclude={"claims"}) for study in studies
        },
        "claims": [claim.statement for claim in claims],
        "claimed_pipelines": [claim.pipeline for claim in claims],
        "claimed_tables": [claim.cell[0] for claim in claims if claim.cell],
    }


def config_that_runs(settings: Settings) -> dict[str, Any]:
    """The config without the entries that this run does not use."""
    config = settings.model_dump(exclude={"papers", *LOCAL_KEYS}, exclude_none=True)
    experiments = [settings.experiments[name] for name in settings.run]
    pipelines = {name for experiment in experiments for name in experiment.pipelines}
    pipelines |= {key for name in settings.run for key in settings.controls(name)}
    used = {
        "experiments": settings.run,
        "pipelines": pipelines,
        "classifiers": {name for key in pipelines for name in settings.pipelines[key].classifiers},
        "datasets": {experiment.dataset for experiment in experiments},
    }
    return config | {
        key: {k: v for k, v in config[key].items() if k in names} for key, names in used.items()
    }

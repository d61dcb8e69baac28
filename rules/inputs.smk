# The inputs and settings that depend on the config. Pipelines that begin alike share those stages,
# so a file may lie in another pipeline's folder.

from functools import wraps

from belbench.config.estimators import import_paths
from belbench.sources.reading import reader_of
from belbench.workflow.freshness import marker_of
from belbench.workflow.plan_subject import stage_file


def planned(function):
    """Turn a look-up that fails, for a target that was typed by hand, into a plain error."""

    @wraps(function)
    def look_up(wildcards):
        try:
            return function(wildcards)
        except (KeyError, ValueError):
            names = ", ".join(f"{key} {value}" for key, value in wildcards.items())
            sys.exit(f"The config does not ask for that file ({names}).")

    return look_up


def if_due(rule_name, files):
    """Inputs that make a job run only when its record says that it is due."""

    @planned
    def flagged(wildcards):
        if not workflow.is_main_process:  # then it runs what it is told to
            return []
        job = graph.job(rule_name, dict(wildcards.items()))
        return files if supervisor.freshness.is_due(job) else ancient(files)

    return flagged


def trigger(rule_name):
    graph.names.add(rule_name)
    return if_due(rule_name, marker_of(plan))


def stage(name, output):
    return temp(output) if name in plan.temporary_stages else output


def settings_of(output):
    return planned(lambda w: plan.subject(w).settings_of[output.format_map(dict(w.items()))])


@planned
def source(wildcards):
    """The subject whose file this is, and the file's entry in the catalogue."""
    return plan.downloads[plan.receipt(wildcards.dataset, wildcards.file)]


@planned
def simulation(wildcards):
    return plan.simulation(wildcards.dataset, wildcards.subject)


@planned
def subject(wildcards):
    return plan.subject(wildcards)


@planned
def experiment(wildcards):
    return plan.experiment(wildcards)


@planned
def reader(wildcards):
    person = plan.subject(wildcards)
    name = reader_of(person.reading(wildcards.pipeline), person.subject.files)
    return [name, *["belbench.sources._targets"] * len(person.targets())]


def stage_before(step):
    @planned
    def find(wildcards):
        stages = plan.subject(wildcards).stages[wildcards.pipeline]
        return list(stages.values())[list(stages).index(step) - 1]

    return find


@planned
def trials(wildcards):
    """The pipeline's last signal stage: its epochs, windows or features."""
    return plan.subject(wildcards).trials(wildcards.pipeline)


@planned
def folds(wildcards):
    return plan.fold(wildcards).folds


@planned
def others(wildcards):
    """The other subjects' trials, if the protocol trains on them."""
    if not plan.fold(wildcards).is_pooled:
        return []
    return plan.experiment(wildcards).others_trials(plan.subject(wildcards), wildcards.pipeline)


def fitted_before(step=None):
    """The fold's fitted steps up to that one, or all of them."""

    @planned
    def find(wildcards):
        fitted = plan.fold(wildcards).fitted
        return list(fitted.values())[: list(fitted).index(step) if step else None]

    return find


@planned
def classifier(wildcards):
    return settings.classifiers[wildcards.classifier]


@planned
def classifier_code(wildcards):
    return list(import_paths(settings.training(wildcards.pipeline, wildcards.classifier)))


@planned
def training(wildcards):
    pipeline, classifier = wildcards.pipeline, wildcards.classifier
    if classifier not in settings.pipelines[pipeline].classifiers:
        raise KeyError(classifier)
    key = (pipeline, wildcards.protocol, int(wildcards.fold), classifier)
    return {
        "identity": plan.subject(wildcards).identity(*key),
        "classifier": settings.training(pipeline, classifier),
        "gathering": plan.subject(wildcards).gathering(pipeline, plan.fold(wildcards).is_pooled),
        "seed": settings.seed,
    }


def previewed_stages(wildcards):
    chains = subject(wildcards).previewed().values()
    return list(
        dict.fromkeys(path for chain in chains for paths in chain.values() for path in paths)
    )


def every_subjects(file):
    return lambda wildcards: experiment(wildcards).each(file)

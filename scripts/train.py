"""Train one classifier on one fold; save it with its chain, and its prediction for every trial."""

from belbench.evaluation.fold_files import read_fold
from belbench.evaluation.saved_model import SavedModel, save_if_possible
from belbench.evaluation.training import sample_inputs, train_on_fold
from belbench.workflow.task import Task


def main(task: Task) -> None:
    identity, classifier = task.settings["identity"], task.settings["classifier"]
    fold = read_fold(task.inputs, identity["fold"], task.settings["gathering"])
    trials = fold.trials.assign_attrs(identity=identity)
    estimator, predictions = train_on_fold(trials, classifier, task.settings["seed"])
    about, sample = trials.attrs | task.provenance(), sample_inputs(trials, classifier)
    model = SavedModel(estimator, classifier, about, fold.learnt, sample)
    if note := save_if_possible(model, task.outputs["model"]):
        predictions.attrs["fold_notes"] = [*predictions.attrs.get("fold_notes", []), note]
    task.save(predictions)

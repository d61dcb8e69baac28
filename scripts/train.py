"""Train one classifier on one fold; save it with its chain, and its prediction for every trial."""

from belbench.evaluation.fold_files import read_fold
from belbench.evaluation.saved_model import SavedModel, save_model
from belbench.evaluation.training import sample_inputs, train_on_fold
from belbench.workflow.task import Task


def main(task: Task) -> None:
    identity, classifier = task.settings["identity"], task.settings["classifier"]
    fold = read_fold(task.inputs, identity["fold"], task.settings["gathering"])
    trials = fold.trials.assign_attrs(identity=identity)
    estimator, predictions = train_on_fold(trials, classifier, task.settings["seed"])
    about, sample = trials.attrs | task.provenance(), sample_inputs(trials, classifier)
    save_model(SavedModel(estimator, classifier, about, fold.learnt, sample), task.outputs["model"])
    task.save(predictions)

"""Train one classifier on one fold; save it with its chain, and its prediction for every trial."""

from belbench.data import artefacts
from belbench.evaluation.folds import load_fold
from belbench.evaluation.saved_model import SavedModel, save_model
from belbench.evaluation.training import train_on_fold
from belbench.steps.chain import learnt_by, without_learnt
from belbench.workflow.task import Task


def main(task: Task) -> None:
    identity, classifier = task.settings["identity"], task.settings["classifier"]
    fold = load_fold(task.input(), task.inputs.get("folds", []), identity["fold"])
    learnt = {}
    for path in task.inputs["earlier"]:
        with artefacts.open_lazily(path) as stage:
            learnt[stage.step] = learnt_by(stage).load()
    if "folds" not in task.inputs:
        learnt[fold.step] = learnt_by(fold)
    fold = without_learnt(fold).assign_attrs(identity=identity)
    estimator, predictions = train_on_fold(fold, classifier, task.settings["seed"])
    about = fold.attrs | task.provenance()
    save_model(SavedModel(estimator, classifier, about, learnt), task.outputs["model"])
    task.save(predictions, "predictions")

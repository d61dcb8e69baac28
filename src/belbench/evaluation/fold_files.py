"""A fold as a job sees it: the person's trials, any other people's, and the steps fitted so far.

Files hold the person's own trials alone. Other people's are read from their own files and sent
through what each step learnt, so that no pooled copy is ever stored.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from belbench.data.recent import load
from belbench.evaluation._pooling import pool_people
from belbench.evaluation.folds import select_fold
from belbench.steps import equalise, step_module
from belbench.steps.chain import learnt_by, run_signal_step, without_learnt


@dataclass
class LoadedFold:
    trials: xr.Dataset  # after the last fitted step, with `is_test` and, if pooled, `person`
    learnt: dict[str, xr.Dataset]  # by fitted step


def _with_faults_mended(fold: xr.Dataset, is_recorded: bool) -> xr.Dataset:
    """A new person has no training part, so there the test signal is measured, without labels."""
    is_new = bool(fold.is_test.all())
    faulty, gains = equalise.find_faults(fold if is_new else fold.isel(epoch=~fold.is_test.values))
    fold = fold.assign_attrs(mends_new_people=int(is_new or not is_recorded))
    if not faulty:
        return fold
    if not is_recorded:  # one person's gains have no place in a model for anyone
        return equalise.apply(fold, gains)
    where = "the new person's test signal, without its labels" if is_new else "the training part"
    note = equalise.fault_note(faulty, where)
    return run_signal_step(fold, "equalise", {"gains": gains}).assign_attrs(fold_notes=[note])


def _before_fitting(
    files: dict[str, list[Path]], number: int, gathering: dict[str, Any]
) -> xr.Dataset:
    folds = load(files["folds"][0])
    protocol, mends = folds.parameters, gathering["faulty_channels"] == "equalise"
    fold = select_fold(load(files["trials"][0]), folds, number)
    if mends:
        fold = _with_faults_mended(fold, is_recorded=protocol["split"] != "everyone")
    if protocol.get("others"):
        others = dict(zip(gathering["others"], files["others"], strict=True))
        fold = pool_people(fold, others, protocol, mends)
    fold.attrs.pop("recordings", None)  # bulky, and of no use from here on
    return fold


def read_fold(files: dict[str, list[Path]], number: int, gathering: dict[str, Any]) -> LoadedFold:
    """`files` are a rule's inputs. `gathering` names the `others`, and what to do about faults."""
    if not files["fitted"]:
        return LoadedFold(_before_fitting(files, number, gathering), {})
    learnt = {}
    for path in files["fitted"][:-1]:
        stage = load(path)
        learnt[stage.step] = learnt_by(stage)
    last = load(files["fitted"][-1])
    learnt[last.step] = learnt_by(last)
    if not files["others"]:
        return LoadedFold(without_learnt(last), learnt)
    trials = _before_fitting(files, number, gathering)
    for step, values in learnt.items():
        trials = step_module(step).apply(trials, values)
    return LoadedFold(trials.assign_attrs(last.attrs), learnt)

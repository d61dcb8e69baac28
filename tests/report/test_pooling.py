"""Only datasets that can rank two classifiers are pooled."""

import pandas as pd
import pytest

from belbench.evaluation.claims import Evidence
from belbench.report.across_datasets import _pool
from belbench.report.claims import Experiment

KEYS = {"protocol": "p", "pipeline": "x", "classifier": "a"}


def dataset(name, lowest_auc=0.7, is_broken=False, base_rate=0.83):
    named = {key: {"label": key} for key in "abpx"}
    about = {"people": name, "subjects": ["1"]}
    about |= dict.fromkeys(["classifiers", "pipelines", "protocols"], named)
    estimate = KEYS | {"metric": "auc", "group": "all", "chance": 0.5, "low": lowest_auc}
    evidence = Evidence(pd.DataFrame([estimate]), pd.DataFrame(), [], [])
    row = KEYS | {"rival_pipeline": "x", "rival": "b", "metric": "accuracy", "experiment": name}
    row |= {"value": 0.02, "standard_error": 0.01, "majority_baseline": base_rate}
    return row, Experiment(about, {"partial": is_broken}, evidence)


@pytest.mark.parametrize("fault", [{"lowest_auc": 0.45}, {"is_broken": True}, {"base_rate": 0.97}])
def test_what_is_broken_at_chance_or_of_another_base_rate_is_left_out(fault):
    rows, experiments = zip(dataset("bad", **fault), dataset("one"), dataset("two"), strict=True)
    by_name = {row["experiment"]: found for row, found in zip(rows, experiments, strict=True)}
    assert list(_pool(pd.DataFrame(rows), by_name).rows.experiment) == ["one", "two"]
    assert _pool(pd.DataFrame(rows[:2]), by_name) is None

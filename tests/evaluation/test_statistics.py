import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from sklearn import metrics

from belbench.evaluation import inference
from belbench.evaluation.across_datasets import independent, random_effects
from belbench.evaluation.analysis import Analysis
from belbench.evaluation.metrics import measure, wolpaw_bits
from belbench.evaluation.running_sums import has_selections, running_scores, selection_curve
from belbench.evaluation.statistics import Result, _chance, jackknife_replicates, summarise


@pytest.mark.parametrize("seed", range(5))
def test_metrics_match_scikit_learn(seed):
    random = np.random.default_rng(seed)
    label, score = random.integers(0, 2, 50), random.normal(size=50).round(1)
    values = measure(label, score, score > 0)
    assert values["auc"] == pytest.approx(metrics.roc_auc_score(label, score))
    assert values["balanced_accuracy"] == pytest.approx(
        metrics.balanced_accuracy_score(label, score > 0)
    )
    assert values["sensitivity"] == pytest.approx(metrics.recall_score(label, score > 0))


def test_wolpaw_bits_are_the_channels_mutual_information():
    assert wolpaw_bits(0.8, 6) == pytest.approx(
        np.log2(6) - stats.entropy([0.8] + [0.04] * 5, base=2)
    )
    assert (wolpaw_bits(1, 4), wolpaw_bits(0.1, 4)) == (2, 0)


@pytest.fixture
def speller():
    """A 2 x 2 grid with targets 1 and 3. The row is wrong at first and right after two rounds."""
    return pd.DataFrame(
        {
            "code": [1, 2, 3, 4] * 2,
            "axis": [0, 0, 1, 1] * 2,
            "label": [1, 0, 1, 0] * 2,
            "repetition": [1] * 4 + [2] * 4,
            "score": [0.0, 1, 2, 0, 3, 0, -1, 0],
            "onset": np.arange(8) / 4,
            "selection": 1,
        }
    )


def test_running_sums_by_hand(speller):
    assert_allclose(running_scores(speller), [-1, 1, 2, -2, 1, -1, 0.5, -0.5])
    curve = selection_curve(speller)
    assert_allclose(curve[["accuracy", "seconds", "bits_per_minute"]], [[0, 1, 0], [1, 2, 60]])


def test_ties_are_guesses_and_inconsistent_codes_are_not_scored(speller):
    assert_allclose(selection_curve(speller.assign(score=0.3)).accuracy, 0.25)
    assert not running_scores(speller.assign(score=0.3)).any()
    assert has_selections(speller)
    assert not has_selections(speller.assign(label=[1, 0, 1, 0, 0, 1, 1, 0]))


def test_subject_level_inference_is_the_t_test():
    values = np.random.default_rng(0).normal(0.1, 0.1, 8)
    ours, theirs = (
        inference.infer(values.mean(), inference.over_units(values)),
        stats.ttest_1samp(values, 0),
    )
    assert_allclose(
        [ours["p"], ours["low"], ours["high"]], [theirs.pvalue, *theirs.confidence_interval()]
    )
    assert ours["effect_size"] == pytest.approx(values.mean() / values.std(ddof=1))
    assert np.isnan(inference.infer(0.1, inference.over_units(values[:4]))["p"])


def test_holm_by_hand():
    assert_allclose(
        inference.holm([0.04, np.nan, 0.01, 0.03, 0.6]), [0.09, np.nan, 0.04, 0.09, 0.6]
    )


@pytest.mark.parametrize(
    ("metric", "blocks_per_fold"), [("auc", [24]), ("accuracy", [30, 6]), ("accuracy", [2] * 8)]
)
def test_block_intervals_cover_where_trial_intervals_would_not(metric, blocks_per_fold):
    """Blocks of one class and unequal sizes, whose trials share most of their noise."""
    random, covered, naive = np.random.default_rng(0), [], []
    truth = stats.norm.cdf(0.5 if metric == "accuracy" else 1 / np.sqrt(2))
    fold_of = np.repeat(np.arange(len(blocks_per_fold)) + 1, blocks_per_fold)
    for _ in range(300):
        block = np.repeat(np.arange(len(fold_of)), random.integers(10, 40, len(fold_of)))
        noise = 0.8 * random.normal(size=len(fold_of))[block] + 0.6 * random.normal(size=len(block))
        label, fold = block % 2, fold_of[block]
        score = label - 0.5 + noise
        trials = pd.DataFrame(
            {"label": label, "score": score, "predicted": score > 0, "block": block, "fold": fold}
        )
        by_fold = pd.DataFrame(
            measure(label[fold == k], score[fold == k], score[fold == k] > 0) for k in set(fold_of)
        )
        value = by_fold[metric].mean()
        result = Result(value, jackknife_replicates(trials, by_fold)[metric], 0.5)
        found = summarise([result], {"split": "block"}, False)
        covered.append(found["low"] <= truth <= found["high"])
        naive.append(abs(value - truth) < 1.96 * np.sqrt(value * (1 - value) / len(block)))
    assert 0.91 <= np.mean(covered) <= 0.985
    assert np.mean(naive) < 0.7


def test_a_perfect_score_is_significant_and_still_has_an_interval():
    found, exact = (
        inference.infer(1, inference.over_units(np.ones(12)), 0.5),
        stats.binomtest(12, 12),
    )
    assert_allclose([found["p"], found["low"]], [exact.pvalue, exact.proportion_ci().low])


def test_repeated_split_intervals_cover_where_plain_ones_would_not():
    random, covered, plain = np.random.default_rng(0), [], []
    for _ in range(500):
        label = np.arange(200) % 2
        x, accuracies = label + random.normal(size=200), []
        for order in np.argsort(random.random((30, 200))):
            train, test = order[:140], order[140:]
            cut = (x[train][label[train] == 0].mean() + x[train][label[train] == 1].mean()) / 2
            accuracies.append(np.mean((x[test] > cut) == label[test]))
        values = np.array(accuracies)
        found = summarise(
            [Result(values.mean(), pd.Series(values), 0.5)],
            {"split": "random", "test_share": 0.3},
            False,
        )
        covered.append(found["low"] <= stats.norm.cdf(0.5) <= found["high"])
        plain.append(abs(values.mean() - stats.norm.cdf(0.5)) < 2.05 * stats.sem(values))
    assert 0.92 <= np.mean(covered) <= 0.99
    assert np.mean(plain) < 0.7


def test_overlapping_windows_get_no_interval():
    result = Result(0.9, pd.Series(np.linspace(0.88, 0.92, 10)), 0.5)
    assert np.isnan(
        summarise([result], {"split": "random", "test_share": 0.3}, overlap=True)["low"]
    )


def test_metrics_of_three_classes_match_scikit_learn():
    random = np.random.default_rng(0)
    label, score = random.integers(0, 3, 90), random.dirichlet(np.ones(3), 90)
    values = measure(label, score, predicted := score.argmax(axis=1))
    assert values["auc"] == pytest.approx(metrics.roc_auc_score(label, score, multi_class="ovr"))
    recalls = metrics.recall_score(label, predicted, average=None)
    assert_allclose([values[f"recall_{k}"] for k in range(3)], recalls)
    assert values["balanced_accuracy"] == pytest.approx(recalls.mean())


def test_chance_for_running_sums_is_what_random_scores_get():
    random, right = np.random.default_rng(0), []
    flashes = pd.DataFrame({"code": np.tile(np.arange(1, 7), 5), "axis": 0, "selection": 1})
    flashes = flashes.assign(repetition=flashes.index // 6 + 1, label=(flashes.code == 2) * 1)
    for _ in range(400):
        running = running_scores(flashes.assign(score=random.normal(size=30)))
        right.append(np.mean((running > 0) == flashes.label))
    chance = _chance("running_accuracy", pd.Series([5 / 6]), 2)
    assert chance == pytest.approx(0.722, abs=5e-4)
    assert np.mean(right) == pytest.approx(chance, abs=0.015)


def test_one_answer_gets_no_interval():
    results = [Result(0.83 + k / 1000, pd.Series(), 0.83, 0.83, one_answer=1) for k in range(8)]
    found = summarise(results, {"split": "session"}, False)
    assert found["method"] == "one answer"
    assert np.isnan([found["low"], found["p"]]).all()


@pytest.mark.parametrize(("other", "is_mixed"), [(35 / 36, 1), (0.84, 0)])
def test_subjects_with_different_base_rates_are_flagged(other, is_mixed):
    results = [Result(0.9, pd.Series(), share, share) for share in [5 / 6] * 4 + [other] * 2]
    assert summarise(results, {"split": "session"}, False)["mixed_base_rates"] == is_mixed


def test_a_lead_in_accuracy_is_taken_among_those_who_share_a_base_rate():
    analysis = Analysis([], {"p": {"split": "session"}}, {}, set())
    rates = dict(enumerate([5 / 6] * 5 + [35 / 36] * 2))
    for name, gains in (("a", np.r_[np.arange(5) / 100, 0.5, 0.5]), ("b", np.zeros(7))):
        analysis.results["p", "x", name, "accuracy"] = {
            k: Result(0.4 + gains[k], pd.Series(), rate, rate) for k, rate in rates.items()
        }
    [row] = analysis.comparisons([(("x", "a"), ("x", "b"))], ()).itertuples()
    assert (row.value, row.subjects) == (pytest.approx(0.02), 5)


def test_a_fold_with_part_of_a_selection_counts_its_own_repetitions(speller):
    later = speller.assign(repetition=speller.repetition + 10)
    pd.testing.assert_frame_equal(selection_curve(later), selection_curve(speller))


def test_pooling_by_hand():
    """Weights 100 and 25: Q = 3.2, so tau squared is 2.2 / 40 and the weights 1/.065 and 1/.095."""
    pooled = random_effects([0.1, 0.5], [0.1, 0.2])
    assert (pooled.tau**2, pooled.i_squared) == pytest.approx((0.055, 2.2 / 3.2))
    assert pooled.value == pytest.approx((0.1 * 0.095 + 0.5 * 0.065) / 0.16)
    assert pooled.p_heterogeneity == pytest.approx(stats.chi2.sf(3.2, 1))


def test_the_same_people_count_once():
    people = {"few": {("a", "1")}, "all": {("a", "1"), ("a", "2")}, "other": {("b", "1")}}
    assert independent(people) == ["all", "other"]

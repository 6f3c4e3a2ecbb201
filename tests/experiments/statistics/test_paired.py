import numpy as np
import pytest
from scipy import stats

from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.statistics.paired import compare, holm
from tests.experiments.runs import awkward_runs, noisy, runs_of


def versus(own, base):
    (comparison,) = compare(runs_of("a", own) + runs_of("b", base), [("a", "b")])
    return comparison


@pytest.mark.filterwarnings("error")
def test_estimate_interval_and_verdict_disagree_only_through_holms_correction():
    stream, verdicts = np.random.default_rng(0), set()
    for _ in range(300):
        runs = awkward_runs(stream)
        family = compare(
            runs, [(label, "a") for label in sorted({r.algorithm for r in runs} - {"a"})]
        )
        assert [each.adjusted_p_value for each in family] == holm([each.p_value for each in family])
        for each in family:
            low, high = each.interval or (-np.inf, np.inf)
            assert low <= each.difference <= high
            assert (high < 0 or low > 0) == (each.p_value < 0.05)
            assert (each.verdict == "better") == (high < 0 and each.adjusted_p_value < 0.05)
            assert (each.verdict == "worse") == (low > 0 and each.adjusted_p_value < 0.05)
            if each.verdict == "no difference found" and each.detectable:
                assert abs(each.difference) <= each.detectable
            verdicts.add(each.verdict)
    assert len(verdicts) == 5


@pytest.mark.parametrize("shape", [(1, 7), (4, 10), (12, 1), (3, 1)])
def test_it_is_scipys_t_test_on_the_seeds_means_or_with_one_seed_on_the_instances(shape):
    stream = np.random.default_rng(0)
    own, base = noisy(stream, *shape, -0.5), noisy(stream, *shape)
    gaps = 100 * (own - base) / base.mean(axis=1, keepdims=True)
    expected = stats.ttest_1samp(gaps.mean(axis=0) if shape[1] > 1 else gaps[:, 0], 0)
    comparison = versus(own, base)
    assert comparison.p_value == pytest.approx(expected.pvalue)
    assert comparison.interval == pytest.approx(tuple(expected.confidence_interval()))


def test_luck_that_a_seed_has_on_all_instances_is_pointed_out():
    stream = np.random.default_rng(0)
    base = noisy(stream, 12, 8)
    assert versus(noisy(stream, 12, 8, stream.normal(size=(1, 8))), base).seed_effect
    assert not versus(noisy(stream, 12, 8, stream.normal(size=(12, 1))), base).seed_effect


@pytest.mark.parametrize(("instances", "seeds"), [(1, 100), (30, 10)])
@pytest.mark.parametrize(("shift", "verdict"), [(-0.8, "better"), (0.8, "worse")])
def test_a_planted_difference_is_found(instances, seeds, shift, verdict):
    stream = np.random.default_rng(0)
    comparison = versus(noisy(stream, instances, seeds, shift), noisy(stream, instances, seeds))
    assert comparison.verdict == verdict
    assert comparison.difference == pytest.approx(shift, abs=0.35)
    assert comparison.improvement_probability == pytest.approx(
        stats.norm.cdf(-shift / 2**0.5), abs=0.08
    )
    assert comparison.unit == ("run" if instances == 1 else "instance")


@pytest.mark.parametrize("shape", [(1, 1), (1, 20), (20, 1), (12, 5)])
@pytest.mark.parametrize("makespan", [0.0, 100.0])
def test_ties_and_rounding_are_no_difference(shape, makespan):
    base = np.full(shape, makespan)
    comparison = versus(base * (1 + 1e-15), base)
    assert (comparison.verdict, comparison.difference, comparison.p_value) == ("tied", 0, 1)
    assert comparison.improvement_probability == 0.5
    assert comparison.interval == (None if shape == (1, 1) else (0, 0))


def test_a_few_runs_with_no_spread_prove_nothing_however_large_the_gap():
    one = versus([[50]], [[100]])
    assert (one.verdict, one.difference) == ("too few runs", -50)
    assert one.interval is one.detectable is None
    five, six = (versus([[50] * count], [[100] * count]) for count in (5, 6))
    assert (five.verdict, five.interval) == ("too few runs", None)
    assert (six.verdict, six.interval) == ("better", (-50, -50))


def test_seeds_that_agree_by_chance_prove_nothing():
    own = [[99, 100, 100], [100, 99, 100], [100, 100, 99], [102, 98, 100], [98, 102, 100]]
    assert versus(own, np.full((5, 3), 100)).verdict == "no difference found"


def test_a_difference_is_not_declared_against_the_mean():
    assert versus([[99]] * 29 + [[200]], [[100]] * 30).verdict == "no difference found"


def test_only_shared_pairs_count():
    runs = runs_of("a", [[90, 1]]) + runs_of("b", [[100], [500]])
    (comparison,) = compare(runs, [("a", "b"), ("absent", "b")])
    assert (comparison.difference, comparison.pairs, comparison.instances) == (-10, 1, 1)


def test_budgets_are_never_mixed():
    with pytest.raises(ValueError, match="different budgets"):
        compare(runs_of("a", [[1]]) + runs_of("b", [[1]], Budget(5)), [("a", "b")])


def test_holm_on_a_worked_example():
    assert holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])

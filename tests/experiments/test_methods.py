"""A method in solve, benchmark and the report."""

import csv
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest
from scipy import stats

from dahfsp_gym import InputError
from dahfsp_gym.agents import ConstantController, load_controller
from dahfsp_gym.agents.saved import save_controller
from dahfsp_gym.experiments import benchmark, report, solve
from dahfsp_gym.experiments.statistics.paired import compare
from tests.benchmarks.calibration import Scenario, false_findings_of_methods
from tests.experiments.runs import noisy, runs_of, stored

CONSTANTS = [ConstantController(action) for action in range(3)]
SMALL = {"instances": "10x2x2", "evaluations": 2000, "workers": 0}


def method_runs(label, makespans, members):
    return [
        replace(run, details={"member": run.seed % members, "members": members})
        for run in runs_of(label, makespans)
    ]


def test_the_seed_picks_the_member(tmp_path):
    for seed in range(5):
        result = solve("10x2x2", CONSTANTS, evaluations=2000, seed=seed)
        assert set(result.actions) == {seed % 3}
        assert result.details == {"member": seed % 3, "members": 3}
    for seed, name in ((2, "dispatch"), (10, "dispatch-ppo")):  # in the order of their numbers
        save_controller(load_controller(name), tmp_path / f"seed-{seed}")
    own, alone = (solve("10x2x4", one, seed=3, variation=0.3) for one in (tmp_path, "dispatch-ppo"))
    assert own.schedule == alone.schedule and own.details["member"] == 1


def test_a_benchmark_stores_a_method_under_one_label_and_notices_a_change(tmp_path):
    runs = benchmark({"ours": CONSTANTS, "paper": "mpma-ql"}, runs=4, out=tmp_path, **SMALL)
    assert [set(run.actions) for run in runs[:4]] == [{0}, {1}, {2}, {0}] and len(runs) == 8
    for changed in (CONSTANTS[:2], CONSTANTS[::-1]):
        with pytest.raises(InputError, match=r"other code, weights or state|ConstantController x3"):
            benchmark({"ours": changed}, runs=4, out=tmp_path, **SMALL)
    listed = benchmark([CONSTANTS[:2]], runs=2, out=tmp_path, **SMALL | {"workers": 1})
    assert [(run.algorithm, run.error) for run in listed] == [("ConstantController x2", None)] * 2


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ([], "the list is empty"),
        (["mpma", "mpma-ql"], "member 0: it has no weights"),
        ([CONSTANTS[0], "allocate-ppo"], "member 1: it has the environment 'DAHFSP-Allocate-v0'"),
        (["mpma-ppo", "mpma-q"], "not trained alike: mpma_q has agent 'tabular-q', not 'ppo'"),
        ([load_controller("mpma-ppo"), load_controller("mpma-dqn")], "not trained alike: relu"),
        ([CONSTANTS, CONSTANTS], "member 0: it is itself a method"),
        ([*CONSTANTS[:2], CONSTANTS[0]], "members 0 and 2 are the same"),
    ],
)
def test_what_is_no_method_is_refused(members, message, tmp_path):
    with pytest.raises(InputError, match=message):
        benchmark({"ours": members}, out=tmp_path, **SMALL)


def test_members_count_once_and_alike():
    stream = np.random.default_rng(0)
    own = noisy(stream, 4, 11, shift=np.resize([-3.0, 0.5, -1.0], 11))
    base = noisy(stream, 4, 11)
    (found,) = compare(method_runs("a", own, 3) + runs_of("b", base), [("a", "b")])
    gaps = 100 * (own - base) / base.mean(axis=1, keepdims=True)
    means = [gaps[:, member::3].mean() for member in range(3)]
    assert found.difference == pytest.approx(fmean(means)) != pytest.approx(gaps.mean())
    assert found.p_value == pytest.approx(stats.ttest_1samp(means, 0).pvalue)
    assert (found.verdict, found.members) == ("no difference found", 3)
    (as_one,) = compare(runs_of("a", own) + runs_of("b", base), [("a", "b")])
    assert as_one.verdict == "better"


@pytest.mark.parametrize("sizes", [(3, 0), (5, 5), (5, 3)])
@pytest.mark.parametrize("spread", [0, 1])
def test_about_one_verdict_in_twenty_is_false(sizes, spread):
    shape, stream = (3000, 12, 10), np.random.default_rng(0)
    assert 0.01 < false_findings_of_methods(stream, Scenario(), shape, sizes, spread) < 0.065


def test_the_report_shows_each_member_and_those_that_did_not_run(tmp_path):
    flat = np.full((2, 4), 100.0)
    own = method_runs("a", flat - [1, 2, 6, 1], 3)
    runs = [*runs_of("base", flat), *own, *method_runs("b", flat[:, :1] - 3, 5)]
    found = report(stored(tmp_path, runs), algorithms=["base", "a"])
    assert [(m.runs, m.makespan, m.difference) for m in found.members["a"]] == [
        (4, 99, pytest.approx(-1)),
        (2, 98, pytest.approx(-2)),
        (2, 94, pytest.approx(-6)),
    ]
    assert found.comparisons["a"].difference == pytest.approx(-3)
    assert found.summaries["a"].arpd == pytest.approx(100 * (97 / 94 - 1))
    assert "The members of each method" in found.page.read_text()
    with (tmp_path / "runs.csv").open() as file:
        assert [row["member"] for row in csv.DictReader(file)] == [""] * 8 + list("01200120")

    found = report(tmp_path)
    assert (found.comparisons["b"].verdict, found.comparisons["b"].interval) == (
        "too few runs",
        None,
    )
    assert "Of the 5 members of b, 1, 2, 3 and 4 did not run" in str(found)


def test_a_verdict_on_one_trained_controller_holds_for_those_weights_only(tmp_path):
    save_controller(load_controller("mpma-q"), tmp_path / "table")
    algorithms = {"paper": "mpma-ql", "ppo": "mpma-ppo", "q": tmp_path / "table"}
    benchmark(algorithms | {"own": CONSTANTS[0], "list": CONSTANTS}, runs=3, out=tmp_path, **SMALL)
    found = report(tmp_path)
    sentence = found.verdict.rpartition("For ")[2]
    assert set(sentence.partition(",")[0].split(" and ")) == {"ppo", "q"}
    assert sentence.endswith("holds for those weights only.")
    assert "If own was trained, the verdict holds for those weights only" in str(found)
    assert "weights" not in str(report(tmp_path, algorithms=["paper", "list"]))

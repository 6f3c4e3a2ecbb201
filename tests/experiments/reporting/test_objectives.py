"""Statistics and reports on objectives other than the makespan."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import InputError
from dahfsp_gym.experiments import report
from dahfsp_gym.experiments.reporting.curves import convergence
from dahfsp_gym.experiments.statistics.deviation import best_values, relative_deviations
from dahfsp_gym.experiments.statistics.paired import compare
from dahfsp_gym.experiments.statistics.ranks import friedman
from tests.benchmarks.calibration import false_findings_of_tardiness
from tests.experiments.runs import runs_of, stored, tardy_runs

BASE = tardy_runs("a", [[0, 0, 0, 0], [190, 210, 200, 200]])
OTHER = tardy_runs("b", [[4, 4, 4, 4], [150, 166, 162, 146]])
PUNCTUAL = tardy_runs("a", np.zeros((2, 4)))


def test_a_difference_is_in_percent_of_the_baselines_mean_over_all_instances():
    (found,) = compare(BASE + OTHER, [("b", "a")])
    assert (found.difference, found.in_percent) == (pytest.approx(-20), True)
    assert found.verdict == "better"


def test_against_a_baseline_of_zero_it_is_in_time_units():
    (found,) = compare(PUNCTUAL + OTHER, [("b", "a")])
    assert (found.difference, found.in_percent) == (pytest.approx(80), False)


def test_all_comparisons_with_one_baseline_have_one_unit():
    (found,) = compare(BASE + OTHER[:4], [("b", "a")])
    assert (found.difference, found.in_percent) == (pytest.approx(4), True)


def test_deviations_curves_and_ranks_follow_the_value():
    rpd = relative_deviations(BASE + OTHER)["b"]
    assert rpd["i0"] == pytest.approx([100 * 4 / 73] * 4)
    curve = convergence(OTHER, best_values(BASE + OTHER))
    assert curve[-1] == pytest.approx(np.mean(list(rpd.values())))
    assert friedman(PUNCTUAL + OTHER, "ab").mean_ranks == {"a": 1, "b": 2}


def test_skewed_values_with_many_zeros_give_few_false_findings():
    stream = np.random.default_rng(0)
    for size in ((5, 10), (30, 10)):
        assert 0 < false_findings_of_tardiness(stream, (2000, *size), by_instance=1) < 0.06


def test_a_finished_run_cannot_lack_its_value():
    with pytest.raises(InputError, match="value: a finished run needs one"):
        replace(BASE[0], value=None)


def test_a_report_names_the_objective_and_never_pools_two(tmp_path):
    plain = [replace(run, instance="plain") for k in "ab" for run in runs_of(k, [[500, 510]])]
    with pytest.raises(ValueError, match="objectives cannot be compared"):
        compare(plain + BASE + OTHER, [("b", "a")])
    result = report(stored(tmp_path, plain + BASE + OTHER))
    assert result.verdict.startswith("Against a in tardiness, on these 2 instances")
    assert "b is better by 20.00%" in result.verdict
    assert "leaves out 1 instance with makespan (such as plain)" in result.notes[0]
    assert {label: one.value for label, one in result.summaries.items()} == {"a": 100, "b": 80}
    for name in ("report.html", "tables.tex"):
        assert "makespan" not in (tmp_path / name).read_text().replace(result.notes[0], "").lower()
    last = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))[-1]
    assert (last["makespan"], last["objective"], last["value"]) == ("854.0", "tardiness", "146.0")


def test_a_report_on_a_method_says_when_its_figures_are_in_time_units(tmp_path):
    late = tardy_runs("b", [[4, 4, 4, 4], [150, 158, 158, 158]])
    method = [replace(run, details={"member": run.seed % 2, "members": 2}) for run in late]
    result = report(stored(tmp_path, PUNCTUAL + method))
    assert "b is worse by 80.00 time units" in result.verdict
    assert (result.rpd_in_percent, result.summaries["b"].arpd) == (False, pytest.approx(80))
    assert [(m.value, m.difference) for m in result.members["b"]] == [(79, 79), (81, 81)]
    assert "percent" not in (tmp_path / "tables.tex").read_text()


@pytest.mark.parametrize(
    ("instances", "first", "make", "baseline", "warns"),
    [
        (9, [9, 9, 9], tardy_runs, "a", True),
        (9, [9, 9, 9], tardy_runs, "b", True),
        (10, [9, 9, 9], tardy_runs, "a", False),
        (9, [9, 8, 9], tardy_runs, "a", False),
        (9, [9, 9, 9], runs_of, "a", False),
    ],
)
def test_a_report_warns_where_skewed_values_give_too_many_findings(
    tmp_path, monkeypatch, instances, first, make, baseline, warns
):
    monkeypatch.setattr("dahfsp_gym.experiments.reporting.files.write_files", lambda *_: None)
    runs = make("a", [first] * instances) + make("b", [[1, 2, 4]] * instances)
    result = report(stored(tmp_path, runs), baseline=baseline)
    assert ("13% of false findings" in str(result)) == warns

"""Training on richer shops."""

import csv
from dataclasses import replace
from statistics import fmean

import pytest

from dahfsp_gym import InputError, Objective, builtin_instance, split_names
from dahfsp_gym.agents import train
from dahfsp_gym.agents.training.gap import gap_of
from dahfsp_gym.agents.training.instances import choose_instances
from dahfsp_gym.experiments import solve

PLAIN, RICH = builtin_instance("train-10x2x2-0"), builtin_instance("rich-train-10x2x2-0")


def test_a_gap_is_a_percentage_only_where_there_is_a_bound():
    assert gap_of(replace(PLAIN, objective="makespan=2"), 2000) == gap_of(PLAIN, 1000) > 0
    assert [gap_of(RICH, 0), gap_of(RICH, 75)] == [0, 75]
    assert gap_of(replace(RICH, objective="tardiness=1,makespan=0.1"), 75) == 75


def test_the_held_out_instances_are_like_the_others():
    last = split_names("rich-train")[-30:]
    chosen = choose_instances([RICH, last[0]], None)
    assert (chosen.held_out, chosen.pool) == (list(map(builtin_instance, last)), [RICH])
    chosen = choose_instances(replace(PLAIN, objective="flow_time"), None)
    assert [one.name for one in chosen.held_out] == split_names("train")[-30:]
    assert {one.objective for one in chosen.held_out} == {Objective(flow_time=1)}


@pytest.mark.parametrize("name", ["rich-10x2x2", "10x2x2", "50x2x2"])
@pytest.mark.parametrize("changes", [{}, {"objective": "flow_time"}])
def test_a_test_instance_is_refused_under_any_name_and_objective(name, changes):
    copy = replace(builtin_instance(name), name="mine", **changes)
    with pytest.raises(InputError, match=f"instances: {name} is refused"):
        choose_instances(copy, PLAIN)


@pytest.mark.parametrize(("instances", "held_out"), [([PLAIN, RICH], None), (PLAIN, RICH)])
def test_objectives_are_not_mixed(instances, held_out):
    with pytest.raises(InputError, match="the objective makespan, and some tardiness"):
        choose_instances(instances, held_out)


def test_checkpoints_and_episodes_are_scored_by_the_value(tmp_path):
    due = [replace(product, due=-10_000) for product in RICH.products]
    overdue, held_out, seen = replace(RICH, products=due), "rich-train-10x2x2-1", []
    train(
        "tabular-q",
        tmp_path,
        steps=200,
        evaluations=600,
        instances=overdue,
        held_out=held_out,
        held_out_runs=2,
        threads=1,
        progress=seen.append,
    )
    runs = [solve(held_out, tmp_path, evaluations=600, seed=1_000_000 + n) for n in range(2)]
    assert seen[-1].objective == RICH.objective
    assert seen[-1].best.held_out_gap == fmean(run.value for run in runs)
    episodes = csv.DictReader((tmp_path / "episodes.csv").read_text().splitlines())
    assert min(float(row["gap"]) for row in episodes) > 10_000 * len(due)

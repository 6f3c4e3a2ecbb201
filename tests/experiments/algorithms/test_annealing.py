import pytest

from dahfsp_gym import Component, InputError, Instance, Product, Stage, generate_instance, verify
from dahfsp_gym.agents import CoolingController
from dahfsp_gym.experiments import solve

NAME = "train-15x2x4-0"


def test_the_default_solver_is_the_cooling_controller_and_beats_mpma():
    result = solve(NAME)
    assert result.algorithm == "anneal" and verify(result.instance, result.schedule) == []
    assert result.schedule == solve(NAME, CoolingController()).schedule
    assert result.makespan < 0.99 * solve(NAME, "mpma-ql").makespan


def test_the_other_controllers_take_their_actions():
    assert set(solve(NAME, "anneal-constant-11", evaluations=500).actions) == {11}
    assert set(solve(NAME, "anneal-random", evaluations=500).actions) == set(range(12))


@pytest.mark.parametrize(
    "instance",
    [
        generate_instance(1, 1, 1),
        generate_instance(1, 5, 3),
        generate_instance(3, 1000, 2),
        generate_instance(6, 1, 2),
        generate_instance(2, 2, 200),
        Instance(2, [Stage(2)], [Product([Component([0])], 0, 0)] * 3),
        Instance(1, [Stage(1000), Stage(70)], [Product([Component([3, 5])] * 40, 1, 2)] * 3),
    ],
    ids=repr,
)
@pytest.mark.parametrize("budget", [{"evaluations": 300}, {"seconds": 0.02, "threads": 2}])
def test_shops_of_any_shape(instance, budget):
    assert verify(instance, solve(instance, "anneal", **budget).schedule) == []


def test_a_large_run_reports_within_a_step_and_can_be_stopped():
    seen = []

    def stop_soon(progress):
        seen.append(progress.evaluations)
        return len(seen) == 3

    result = solve(generate_instance(1000, 2, 4), "anneal", evaluations=10**9, progress=stop_soon)
    assert result.evaluations == seen[-1] < 5000
    assert verify(result.instance, result.schedule) == []


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"threads": 0}, "anneal: threads: must be at least 1"),
        ({"maintenance": "never"}, "anneal: maintenance: expected one of early, threshold"),
        ({"population": 5}, "population: not a parameter .* takes maintenance, threads"),
    ],
)
def test_bad_parameters_are_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        solve(NAME, "anneal", **parameters)


def test_pretrained_controllers_take_their_engines_parameters():
    result = solve(NAME, "anneal-ppo", evaluations=500, maintenance="threshold", threads=2)
    assert verify(result.instance, result.schedule, strict=True) == []
    traces = [solve(NAME, "mpma-ppo", evaluations=900, population=n).trace for n in (70, 140)]
    assert traces[0] != traces[1]
    with pytest.raises(InputError, match=r"^anneal-ppo: threads: must be at least 1"):
        solve(NAME, "anneal-ppo", threads=0)

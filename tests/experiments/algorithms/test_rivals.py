import pytest

from dahfsp_gym import InputError
from dahfsp_gym.experiments import solve
from dahfsp_gym.experiments.algorithms.registry import resolve_algorithm

FROGS = {"population": 60, "memeplexes": 10, "searches": 60, "moves": "wide"}
BEES = {"population": 100, "local_searches": 75, "limit": 100, "moves": "wide"}
RATES = {
    "alpha": [0.1, 0.2, 0.3, 0.4, 0.5],
    "gamma": [0.6, 0.7, 0.8, 0.9, 1],
    "epsilon": [0.1, 0.2, 0.3, 0.4, 0.5],
}
LEVELS = {
    "qsfla": {
        "population": [30, 60, 90, 120, 150],
        "memeplexes": [2, 3, 5, 6, 10],
        "searches": [20, 30, 40, 50, 60],
    },
    "qabc": {
        "population": [20, 40, 60, 80, 100],
        "local_searches": [35, 45, 55, 65, 75],
        "limit": [20, 100, 200, 300, 500],
    },
}


def test_the_defaults_are_the_papers():
    assert {name: resolve_algorithm(name).parameters for name in ("sfla", "abc", *LEVELS)} == {
        "sfla": FROGS,
        "qsfla": FROGS | {"alpha": 0.4, "gamma": 0.6, "epsilon": 0.4},
        "abc": BEES,
        "qabc": BEES | {"alpha": 0.3, "gamma": 0.9, "epsilon": 0.2},
    }
    assert resolve_algorithm("abc", population=40).parameters["limit"] == 40


@pytest.mark.parametrize("name", LEVELS)
def test_every_level_of_the_papers_designs_runs_and_every_parameter_acts(name):
    for parameter, levels in (LEVELS[name] | RATES).items():
        results = [
            solve("train-20x4x2-0", name, evaluations=50_000, **{parameter: level})
            for level in levels
        ]
        assert {result.evaluations for result in results} == {50_000}
        assert len({tuple(result.trace) for result in results}) > 1, parameter


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("sfla", {"alpha": 0.1}, "sfla: alpha: not a parameter"),
        ("sfla", {"population": 19}, "population: must be at least 20, two frogs for each"),
        ("qsfla", {"gamma": 2}, "gamma: must be at most 1"),
        ("abc", {"limit": 0}, "limit: must be at least 1"),
        ("qabc", {"population": 2.5}, "population: expected a whole number"),
        ("abc", {"evaluations": 99}, "evaluations: must be at least 100"),
    ],
)
def test_bad_settings_are_refused(name, parameters, message):
    with pytest.raises(InputError, match=message):
        solve("10x2x2", name, **parameters)

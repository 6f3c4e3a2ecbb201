"""On synthetic runs with a known truth, every rule can give each of the three verdicts."""

import numpy as np
import pytest

from dahfsp_gym import split_names
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import Run
from dahfsp_gym.experiments.studies.paper.algorithm_claims import (
    furniture_claim,
    mean_claims,
    stability_claim,
    time_claim,
)
from dahfsp_gym.experiments.studies.paper.designs import DESIGNS
from dahfsp_gym.experiments.studies.paper.grouping import by_instance
from dahfsp_gym.experiments.studies.paper.published import ALGORITHMS
from dahfsp_gym.experiments.studies.paper.taguchi import analyse, honest_margin, response_table
from dahfsp_gym.experiments.studies.paper.tuning_claims import (
    least_threshold_is_best,
    parameter_ranks,
    threshold_matters_most,
)
from dahfsp_gym.experiments.studies.paper.verdicts import FAILS, HOLDS, UNDECIDED, jointly

BUDGET = Budget(1000)
SUITE = split_names("test")


def contest(means=(1000,) * 6, spreads=(5,) * 6, seconds=(1,) * 6, instances=SUITE, jitter=0.05):
    """In the order SFLA, QSFLA, ABC, QABC, MPMA, MPMA-QL."""
    draw = np.random.default_rng(0)
    return [
        Run(
            name, instance, seed, BUDGET, draw.normal(mean, sd), 1000, draw.lognormal(0, jitter) * t
        )
        for name, mean, sd, t in zip(ALGORITHMS, means, spreads, seconds, strict=True)
        for instance in instances
        for seed in range(10)
    ]


def tuned(design, deltas, noise=1.0):
    """Each factor's levels climb evenly, by its delta in all."""
    draw = np.random.default_rng(0)
    levels = {factor: sorted({trial[factor] for trial in design.trials}) for factor in deltas}
    runs = []
    for label, trial in zip(design.labels, design.trials, strict=True):
        steps = [deltas[f] * row.index(trial[f]) / (len(row) - 1) for f, row in levels.items()]
        values = draw.normal(1000 + sum(steps), noise, 10)
        runs += [Run(label, "shop", seed, BUDGET, value) for seed, value in enumerate(values)]
    return analyse(design, runs)


def test_a_claim_needs_all_its_parts_and_falls_with_one():
    assert jointly([HOLDS, HOLDS]) == HOLDS
    assert jointly([HOLDS, UNDECIDED]) == jointly([]) == UNDECIDED
    assert jointly([HOLDS, UNDECIDED, FAILS]) == FAILS


@pytest.mark.parametrize(
    ("means", "verdicts"),
    [
        ((1023, 1017, 1019, 1016, 1005, 1002), [HOLDS, HOLDS, HOLDS]),
        ((1000,) * 6, [UNDECIDED, UNDECIDED, UNDECIDED]),
        ((1020, 1020, 1020, 1020, 1000, 1000), [HOLDS, HOLDS, UNDECIDED]),
        ((1020, 1010, 1020, 1000, 1005, 995), [FAILS, HOLDS, HOLDS]),
        ((1020, 1010, 1020, 1010, 1000, 1015), [HOLDS, FAILS, FAILS]),
    ],
)
def test_claims_about_means(means, verdicts):
    assert [claim.verdict for claim in mean_claims(contest(means))] == verdicts


def test_a_part_shows_both_figures():
    part = mean_claims(contest((1000, 1000, 1000, 1000, 1000, 990), (0,) * 6))[2].parts[2]
    assert (part.subject, part.paper) == ("MPMA-QL against MPMA", "-0.22%")
    assert part.ours == "-1.00% (-1.00 to -1.00), p < 0.001"


@pytest.mark.parametrize(
    ("spreads", "verdict"),
    [((8, 4, 8, 4, 8, 4), HOLDS), ((8, 4, 4, 8, 8, 4), FAILS), ((5,) * 6, UNDECIDED)],
)
def test_stability(spreads, verdict):
    assert stability_claim(contest(spreads=spreads)).verdict == verdict


def test_a_better_mean_is_not_taken_for_stability():
    claim = stability_claim(contest(means=(1030, 1000) * 3))
    assert {part.verdict for part in claim.parts} == {UNDECIDED}


@pytest.mark.parametrize(("mean", "verdict"), [(970, HOLDS), (1030, FAILS), (1000, UNDECIDED)])
def test_the_furniture_case(mean, verdict):
    assert furniture_claim(contest((*[1000] * 5, mean), instances=["case"])).verdict == verdict


@pytest.mark.parametrize(
    ("seconds", "verdict"), [(1.5, HOLDS), (0.1, HOLDS), (2.5, FAILS), (2, UNDECIDED)]
)
def test_cpu_time(seconds, verdict):
    assert time_claim(contest(seconds=(*[1] * 5, seconds), instances=["case"])).verdict == verdict


def test_identical_runs_decide_nothing():
    runs = contest(spreads=(0,) * 6)
    tuning = tuned(DESIGNS[0], {}, noise=0)
    claims = [*mean_claims(runs), stability_claim(runs), furniture_claim(runs)]
    claims += [rule(tuning) for rule in (threshold_matters_most, least_threshold_is_best)]
    assert {part.verdict for claim in claims for part in claim.parts} == {UNDECIDED}


@pytest.mark.parametrize(
    ("deltas", "matters_most", "is_best"),
    [
        ({"threshold": 20, "population": 8}, HOLDS, HOLDS),
        ({"threshold": -20, "population": 8}, HOLDS, FAILS),
        ({"threshold": 8, "population": -20}, FAILS, HOLDS),
        ({"threshold": 8, "population": 8}, UNDECIDED, HOLDS),
        ({}, UNDECIDED, UNDECIDED),
    ],
)
def test_claims_about_the_threshold(deltas, matters_most, is_best):
    tuning = tuned(DESIGNS[0], deltas)
    assert threshold_matters_most(tuning).verdict == matters_most
    assert least_threshold_is_best(tuning).verdict == is_best


@pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.algorithm)
def test_parameter_ranks(design):
    paper = response_table(design.trials, design.printed_responses)
    in_order = {factor: 40 - 5 * effect.rank for factor, effect in paper.items()}
    first, second, *_ = sorted(paper, key=lambda factor: paper[factor].rank)
    assert parameter_ranks(tuned(design, in_order)).verdict == HOLDS
    assert parameter_ranks(tuned(design, in_order, noise=50)).verdict == UNDECIDED
    swapped = parameter_ranks(tuned(design, in_order | {first: 30, second: 35}))
    assert [part.verdict for part in swapped.parts[:3]] == [FAILS, FAILS, HOLDS]


def test_pure_noise_passes_the_margin_one_time_in_twenty():
    trials, draw = DESIGNS[0].trials, np.random.default_rng(1)
    noise = draw.normal(1000, 9, (600, len(trials), 10))
    # The margin's quantile is slow, so it is found once and scaled by each sample's error.
    errors = np.sqrt((noise - noise.mean(1, keepdims=True)).var(2).mean(1))
    margins = honest_margin(trials, noise[0]) * errors / errors[0]
    deltas = [max(e.delta for e in response_table(trials, n.mean(1)).values()) for n in noise]
    assert 0.025 < np.mean(deltas > margins) < 0.075


def test_the_luck_of_a_seed_does_not_widen_the_margin():
    trials, draw = DESIGNS[0].trials, np.random.default_rng(2)
    values = draw.normal(1000, 9, (len(trials), 10))
    shifted = values + draw.normal(0, 50, 10)
    assert honest_margin(trials, shifted) == pytest.approx(honest_margin(trials, values))


def test_the_two_readings_of_the_best_makespan():
    makespans = dict.fromkeys(ALGORITHMS, (150, 150)) | {"mpma": (100, 125)}
    runs = [
        Run(name, "10x2x2", seed, BUDGET, makespan)
        for name, pair in makespans.items()
        for seed, makespan in enumerate(pair)
    ]
    overall, per_run = (by_instance(runs, best)["10x2x2"] for best in ("overall", "per-run"))
    assert (overall["mpma"].arpd, overall["abc"].arpd) == (12.5, 50)
    assert (per_run["mpma"].arpd, per_run["abc"].arpd) == (0, 35)

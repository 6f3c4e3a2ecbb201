"""Our analysis, fed the paper's own results, gives the paper's tables."""

from collections import Counter
from itertools import combinations

import pytest

from dahfsp_gym import builtin_instance, split_names
from dahfsp_gym.experiments.algorithms.registry import resolve_algorithm
from dahfsp_gym.experiments.studies.paper import misprints, published
from dahfsp_gym.experiments.studies.paper.designs import DESIGNS, trial_instance, trial_parameters
from dahfsp_gym.experiments.studies.paper.grouping import by_group, instance_names
from dahfsp_gym.experiments.studies.paper.published import printed_deviations, printed_table
from dahfsp_gym.experiments.studies.paper.taguchi import response_table

each_design = pytest.mark.parametrize("design", DESIGNS, ids=lambda design: design.algorithm)


@each_design
def test_the_array_is_orthogonal(design):
    for first, second in combinations(design.trials[0], 2):
        meetings = Counter((trial[first], trial[second]) for trial in design.trials)
        assert len(meetings) == len(design.trials)


@each_design
def test_the_papers_trials_give_its_response_table(design):
    printed = printed_table(design.response_table)
    for factor, effect in response_table(design.trials, design.printed_responses).items():
        *means, delta, rank = (row[factor] for row in printed.values())
        assert list(effect.means.values()) == pytest.approx(means, abs=0.01)
        assert effect.delta == pytest.approx(delta, abs=0.01)
        assert effect.rank == rank


def test_table_4_gives_table_5():
    printed, grouped = printed_deviations("5"), by_group(printed_deviations("4"))
    assert list(grouped) == list(printed)
    assert printed["F=4"]["sfla"].arpd == pytest.approx(3.13)
    for group, row in grouped.items():
        for algorithm, deviation in row.items():
            assert vars(deviation) == pytest.approx(vars(printed[group][algorithm]), abs=0.00501)


def test_table_4_has_the_sizes_of_the_test_split():
    assert instance_names(printed_deviations("4")) == split_names("test")


@each_design
def test_the_algorithms_defaults_are_the_papers_chosen_levels(design):
    chosen = dict(zip(design.trials[0], design.chosen, strict=True))
    defaults = resolve_algorithm(design.algorithm).parameters
    assert trial_parameters(chosen).items() <= defaults.items()
    assert trial_instance(chosen).content_hash == builtin_instance("20x2x6").content_hash


def test_the_threshold_goes_to_the_instance_and_the_limit_counts_in_populations():
    trial = DESIGNS[0].trials[3]
    assert trial_instance(trial).maintenance.threshold == 180
    assert trial_parameters(trial) == {"population": 40, "alpha": 0.4, "gamma": 1, "epsilon": 0.4}
    assert trial_parameters(DESIGNS[2].trials[1])["limit"] == 60


def found_misprints():
    return {
        wrong.place: (wrong.printed, wrong.computed)
        for numbers in misprints.audit().values()
        for wrong in misprints.misprints(numbers)
    }


def test_only_five_counts_in_the_text_disagree_with_the_tables():
    assert found_misprints() == {
        "MPMA-QL's sRPD better than SFLA's": (30, 29),
        "MPMA-QL's sRPD better than QSFLA's": (30, 29),
        "MPMA-QL's sRPD better than ABC's": (28, 27),
        "MPMA-QL's sRPD better than QABC's": (26, 25),
        "MPMA-QL's sRPD better than MPMA's": (24, 22),
    }


@pytest.mark.parametrize(
    ("number", "row", "column", "slip", "place"),
    [
        ("3", "2", "threshold", 0.03, "T, level 2"),
        ("A2", "delta", "searches", 0.03, "μ, delta"),
        ("A4", "rank", "local_searches", 1, "R, rank"),
        ("4", "average", "abc brpd", 0.0002, "average, bRPD of ABC"),
        ("5", "S=4", "qabc srpd", -0.0002, "S=4, sRPD of QABC"),
    ],
)
def test_a_planted_misprint_is_found(monkeypatch, number, row, column, slip, place):
    def with_slip(wanted):
        table = printed_table(wanted)
        if wanted == number:
            table[row][column] += slip
        return table

    before = found_misprints()
    monkeypatch.setattr(published, "printed_table", with_slip)
    monkeypatch.setattr(misprints, "printed_table", with_slip)
    assert found_misprints().keys() - before.keys() == {place}

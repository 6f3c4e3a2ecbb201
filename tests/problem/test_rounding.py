from dataclasses import replace

import pytest

from dahfsp_gym import decode, generate_instance, verify
from dahfsp_gym.problem.rounding import rounding_error, tolerance_for
from dahfsp_gym.problem.verification import Checker
from tests.problem.rounded import rounded_schedule
from tests.support import random_solution, with_skips_and_benches


def suggestion(instance, schedule):
    errors = [fault.error for fault in Checker(instance).faults(schedule)]
    assert errors
    error = rounding_error(schedule, errors)
    return tolerance_for(schedule, error) if error == max(errors) else None


@pytest.mark.parametrize("style", [".0f", ".1f", ".2f", ".3f", ".6g"])
def test_the_suggested_tolerance_is_the_least_that_accepts_a_rounded_schedule(style):
    tried = 0
    for seed in range(10):
        instance = with_skips_and_benches(generate_instance(20, 1, 3, seed=seed), seed)
        schedule = rounded_schedule(decode(instance, random_solution(instance, seed)), style)
        if verify(instance, schedule):
            tolerance = suggestion(instance, schedule)
            assert verify(instance, schedule, strict=True, tolerance=tolerance) == []
            assert verify(instance, schedule, tolerance=tolerance / 10)
            tried += 1
    assert tried


def test_an_error_of_one_among_whole_times_is_no_rounding_and_no_tolerance_hides_late_upkeep(tiny):
    fresh = replace(tiny, deterioration=None, maintenance=None)
    schedule = decode(fresh, random_solution(fresh, 0))
    first, *rest = schedule.operations
    short = replace(schedule, operations=[first._replace(end=first.end - 1), *rest])
    assert suggestion(fresh, short) is None
    assert all("past the threshold" in text for text in verify(tiny, schedule, tolerance=1000))
    assert verify(tiny, schedule, tolerance=1000)

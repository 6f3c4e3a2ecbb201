"""Tells the faults that rounding a schedule's times would cause from those that it would not."""

import math
from collections.abc import Sequence
from decimal import Decimal

from dahfsp_gym.problem.schedule import Schedule, all_rows
from dahfsp_gym.problem.tolerance import TOLERANCE

_FEWEST_DIGITS = 6  # that a program keeps when it rounds to significant digits
_SLIGHT = 1e-3  # of the mean operation: what retyping one time with fewer digits may cost


def rounding_error(schedule: Schedule, errors: Sequence[float]) -> float:
    """The largest of these errors that looks like rounding, or 0 if none does."""
    errors = [error for error in errors if error < math.inf]
    if not errors:
        return 0.0
    times = {time for row in all_rows(schedule) for time in (row.start, row.end)}
    step, noise = _last_digit(times), TOLERANCE * max(times)
    mean = math.fsum(row.end - row.start for row in schedule.operations) / len(schedule.operations)
    small = [error for error in errors if error <= max(step, _SLIGHT * mean) + noise]
    # Whole steps are what someone gets by mistyping times that needed no rounding.
    if step > 4 * noise and all(abs(math.remainder(error, step)) <= noise for error in small):
        return 0.0
    return max(small, default=0.0)


def tolerance_for(schedule: Schedule, error: float) -> float:
    """The smallest power of ten that excuses the error."""
    noise = 0.5 * TOLERANCE * min(error * 1e9, schedule.makespan)
    return 10.0 ** math.ceil(math.log10(error - noise))


def _last_digit(times: set[float]) -> float:
    """The worth of the last digit kept, of a fixed number of decimals or of significant digits."""
    numbers = [Decimal(f"{time:.15g}").as_tuple() for time in times]
    finest = min(0, *(int(number.exponent) for number in numbers))
    digits = max(_FEWEST_DIGITS, *(len(number.digits) for number in numbers))
    return 10.0 ** max(finest, Decimal(max(times)).adjusted() + 1 - digits)

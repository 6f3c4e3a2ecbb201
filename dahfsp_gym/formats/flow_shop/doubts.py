"""Lines that fit a layout by their shape, but may mean something else."""

from collections.abc import Sequence
from statistics import median

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.flow_shop.layouts import (
    FACTORIES,
    JOB_ROWS,
    MACHINES,
    PAIRS,
    ROWS_IN_WORDS,
    Layout,
)
from dahfsp_gym.formats.flow_shop.misfits import NOT_MODELLED
from dahfsp_gym.formats.notes import warn

_MANY_MACHINES = 20  # at one stage; more than this is likelier a time
_RARE, _TOO_RARE = 0.02, 0.001


def check_first_line(layout: Layout) -> None:
    """A line of machines, a row of times and a line of due dates can have the same width."""
    if layout.shop == MACHINES:
        _check_machines(layout)
    elif layout.shop is None and layout.rows == JOB_ROWS:
        _check_first_job(layout)


def warn_of_other_rows(taken: Layout, fitting: Sequence[Layout]) -> None:
    others = [layout for layout in fitting if layout.rows != taken.rows]
    if others and taken.sizes.jobs > 1 and PAIRS not in (taken.rows, others[0].rows):
        warn(
            f"with as many jobs as stages, two layouts fit. It is read as "
            f"{ROWS_IN_WORDS[taken.rows]} (--layout {taken.rows}); if it has "
            f"{ROWS_IN_WORDS[others[0].rows]}, give --layout {others[0].rows}"
        )


def warn_of_factories(taken: Layout, fitting: Sequence[Layout]) -> None:
    line = taken.first_line
    if taken.shop == MACHINES and line.text != "1" and any(f.shop == FACTORIES for f in fitting):
        warn(
            f"{line.place} is read as the machines of the one stage; if it counts factories, "
            f"give --factories {line.text} --machines 1"
        )


def _check_machines(layout: Layout) -> None:
    line, (jobs, stages, header, _) = layout.first_line, layout.sizes
    counts = line.times()
    idle = jobs > 1 and min(counts) > jobs
    to_read = f"To read it as machines, give --layout {layout.rows}"
    if idle and jobs == stages and (header.width == 1 or max(counts) > _MANY_MACHINES):
        raise InputError(
            f"looks like due dates, {NOT_MODELLED}: as machines, it would give every stage "
            f"more of them than there are jobs. {to_read}",
            line.place,
        )
    if max(counts) <= _MANY_MACHINES:
        return
    doubt = f"as each stage's machines it gives up to {max(counts):g}, so it may be a row of times"
    if layout.is_usual:
        warn(f"{line.place} is read as machines, but {doubt}; --layout job-rows confirms it")
    else:
        raise InputError(f"{doubt}, in a file with one row too many. {to_read}", line.place)


def _check_first_job(layout: Layout) -> None:
    first, *others = layout.time_lines[:100]
    times = first.times()
    if not others or max(times) > _MANY_MACHINES or any(time < 1 or time % 1 for time in times):
        return
    typical = median(time for line in others for time in line.times())
    # The chance of so small a row, were times drawn evenly from 0 to twice the median.
    chance = (max(times) / (2 * typical)) ** len(times) if max(times) < typical else 1
    doubt = "so small that they look like each stage's machines, in a file one row too short"
    if chance < _TOO_RARE:
        cause = f"its numbers are {doubt}. To read them as the first job, give --layout job-rows"
        raise InputError(cause, first.place)
    if chance < _RARE:
        warn(f"{first.place} is read as the first job, but its numbers are {doubt}")

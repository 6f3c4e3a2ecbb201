"""Says why benchmark text fits no layout, or fits one and may still mean something else."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from statistics import median

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.flow_shop.layouts import (
    DUE_DATES,
    FACTORIES,
    JOB_ROWS,
    MACHINES,
    PAIRS,
    ROWS_IN_WORDS,
    SETUPS,
    Layout,
)
from dahfsp_gym.formats.flow_shop.lines import Line, Lines
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.problem.limits import MAX_MACHINES, MAX_OPERATIONS, MAX_TIME

_FEATURES = {
    DUE_DATES: r"reldue|due[ _-]?dates?|^due|deadlines?|tardiness",
    "release dates": r"release[ _-]?(?:date|time)s?",
    SETUPS: r"ssd|sdst\d*|set[ _-]?ups?(?:[ _-]?times?)?",
    "blocking": r"blocking",
    "a no-wait rule": r"no[ _-]?wait",
    "a no-idle rule": r"no[ _-]?idle",
}
_MANY_MACHINES = 20  # at one stage; more than this is likelier a time
_RARE, _TOO_RARE = 0.02, 0.001


def not_read(feature: str) -> str:
    """Name a feature, and say that it is not read."""
    if feature.startswith((DUE_DATES, SETUPS, "release dates")):
        return f"{feature}, which dahfsp-gym does not read in this layout"
    return f"{feature}, which dahfsp-gym does not model"


def holds_due_dates(layout: Layout, rows: str | None) -> bool:
    """Return whether a square file's line of machines has the jobs' due dates instead."""
    jobs, stages, header, _ = layout.sizes
    if (layout.shop, layout.rows, header.width, stages) != (
        MACHINES,
        JOB_ROWS,
        1,
        jobs,
    ) or jobs < 2:
        return False
    numbers = layout.first_line.times(least=-MAX_TIME)
    if min(numbers) > jobs and rows is None:
        return True
    are_counts = all(1 <= number <= MAX_MACHINES for number in numbers)
    return not are_counts and max(map(abs, numbers)) > _MANY_MACHINES


def warn_of_due_dates(layout: Layout) -> None:
    line, (jobs, stages, *_) = layout.first_line, layout.sizes
    numbers = line.times(least=-MAX_TIME)
    if all(1 <= number <= MAX_MACHINES and number % 1 == 0 for number in numbers):
        read = f"{line.place} is read as due dates"
        if jobs == stages:
            warn(f"{read}; if it counts each stage's machines, give --layout {JOB_ROWS}")
        elif max(numbers) <= _MANY_MACHINES:
            warn(f"{read}; as machines, it would need a number for each of the {stages} stages")


def check_first_line(layout: Layout) -> None:
    """Check the line after the sizes: machines, times and due dates can have the same width."""
    if layout.shop == MACHINES:
        _check_machines(layout)
    elif layout.shop is None and layout.rows == JOB_ROWS and not layout.has_setups:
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


def named_feature(titles: Iterable[Line], read: str | None = None) -> tuple[Line, str] | None:
    """Return the first title that speaks of a feature other than ``read``, and of which."""
    for title in titles:
        for feature, words in _FEATURES.items():
            pattern = rf"(?<![a-z])(?:{words})(?![a-z])"
            if feature != read and re.search(pattern, title.text[:500].lower()):
                return title, feature
    return None


def is_only_a_feature(title: Line) -> bool:
    """Return whether a title names a feature and no more, as ``Blocking flow shop`` does."""
    names = "|".join(_FEATURES.values())
    words = re.sub(rf"{names}|flow[ -]?shop|instance|problem", "", title.text[:500].lower())
    return named_feature([title]) is not None and not re.search("[a-z]", words)


def announced_feature(titles: Iterable[Line], read: str | None = None) -> InputError | None:
    if (found := named_feature(titles, read)) is None:
        return None
    title, feature = found
    return InputError(f"{shown(title.text)} announces {not_read(feature)}", title.place)


def misfit(layouts: Sequence[Layout], richer: Sequence[Layout]) -> InputError:
    """Make the error: the fault under the layout that gets furthest, and what others need."""
    closest = max(layouts, key=lambda layout: layout.reach)
    # One line that happens to be as wide as the jobs are many is no sign of a richer layout.
    if further := [layout for layout in richer if layout.reach > closest.reach + 1]:
        return InputError(*_fault(max(further, key=lambda layout: layout.reach)))
    cause, place = _fault(closest)
    if guess := _guess(closest):
        maybe = f"It may hold {not_read(guess[0])}: {guess[1]}."
        cause, place = (
            (f"{cause}. {maybe}", place)
            if closest.is_complete
            else (f"no layout fits. {maybe}", "")
        )
    return InputError(f"{cause.removesuffix('.')}. {count_summary(layouts)}", place)


def _fault(layout: Layout) -> tuple[str, str]:
    """Return the cause and the place of the first line that does not fit."""
    reach, jobs = layout.reach, layout.sizes.jobs
    line = layout.lines.at(reach)
    row = f"row {reach - layout.start + 1:,} of {layout.row_count:,}"
    if reach >= layout.times_end:
        stage, job = divmod(reach - layout.times_end, jobs)
        row = f"row {job + 1:,} of matrix {stage + 1:,}"
    if line is None:
        fault = f"too short for its header: the file ends before {row}"
    elif layout.is_complete:
        fault = "too long for its header, and what follows is no further instance"
    else:
        width = layout.width_at(max(reach, layout.start))
        fault = f"expected {width:,} numbers in {row}, got {line.width:,}"
    return f"{fault}, if the layout is {layout}; no other fits either", line.place if line else ""


def count_summary(layouts: Sequence[Layout]) -> str:
    """Say how many numbers each layout needs, and how many there are."""
    lines, sizes = layouts[0].lines, layouts[0].sizes
    rows_by_need: dict[str, list[str]] = {}
    for rows, words in ROWS_IN_WORDS.items():
        counts = [
            f"{layout.number_count:,}" + (f" with a line of {layout.shop}" if layout.shop else "")
            for layout in layouts
            if layout.rows == rows
        ]
        if counts:
            rows_by_need.setdefault(", or ".join(counts), []).append(words)
    needs = "; ".join(f"{' or '.join(rows)} needs {need}" for need, rows in rows_by_need.items())
    found = _number_count(lines, sizes.end)
    count = f"{found:,}" if found < MAX_OPERATIONS else f"at least {found:,}"
    size = f"jobs {sizes.jobs:,}, stages {sizes.stages:,}"
    return f"Numbers after the sizes ({size}): {count}. Of the layouts tried, {needs}"


def _check_machines(layout: Layout) -> None:
    line, (jobs, stages, *_) = layout.first_line, layout.sizes
    counts = line.times()
    idle = jobs > 1 and min(counts) > jobs
    to_read = f"To read it as machines, give --layout {layout.rows}"
    if idle and jobs == stages and max(counts) > _MANY_MACHINES:
        raise InputError(
            f"looks like {not_read(DUE_DATES)}: as machines, it would give every stage "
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


def _number_count(lines: Lines, start: int) -> int:
    return sum(line.width for line in islice(lines.run(start, titles=False), MAX_OPERATIONS))


def _guess(closest: Layout) -> tuple[str, str] | None:
    """Guess what other collections keep in a file of this shape, and give the sign of it."""
    lines, (jobs, stages, _, start) = closest.lines, closest.sizes
    widths = [line.width for line in islice(lines.run(start, titles=False), jobs + 2)]
    if jobs != stages and widths == [jobs] + [stages] * jobs:
        return DUE_DATES, "the line after the sizes has a number for each job"
    if widths == [stages + 1] * jobs:
        return "due dates or the like", "each job's row has one number too many"
    if not closest.is_complete:
        return None
    # A square matrix hides whether it starts with a line about the shop, so count from the sizes.
    further = _number_count(lines, start) - closest.row_count * closest.row_width
    further_rows = lines.between(start + jobs, start + 2 * jobs + 1)
    if further - closest.shop_width == stages * jobs * jobs or further == stages * jobs * jobs:
        return SETUPS, "a square of numbers follows for each stage"
    if len(further_rows) == jobs and all(_is_route(row, stages) for row in further_rows):
        return "a job shop's routes", "an order of the stages follows for each job"
    if further - closest.shop_width == jobs:
        return DUE_DATES, "one more number follows for each job"
    return None


def _is_route(line: Line, stages: int) -> bool:
    routes = ({str(stage + base) for stage in range(stages)} for base in (0, 1))
    return line.width == stages and set(line.words) in routes

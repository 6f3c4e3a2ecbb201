"""Says why benchmark text fits no layout, and states as fact only what the file shows."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.flow_shop.layouts import (
    ROWS_IN_WORDS,
    Layout,
    Sizes,
)
from dahfsp_gym.formats.flow_shop.lines import Line, Lines
from dahfsp_gym.problem.limits import MAX_OPERATIONS

NOT_MODELLED = "which dahfsp-gym does not model"
_FEATURES = {
    "due dates": r"reldue|due[ _-]?dates?|^due|deadlines?|tardiness",
    "release dates": r"release[ _-]?(?:date|time)s?",
    "setup times": r"ssd|sdst\d*|set[ _-]?ups?(?:[ _-]?times?)?",
    "blocking": r"blocking",
    "a no-wait rule": r"no[ _-]?wait",
    "a no-idle rule": r"no[ _-]?idle",
}


def named_feature(titles: Iterable[Line]) -> tuple[Line, str] | None:
    """The first title that speaks of something outside our problem, and of what."""
    for title in titles:
        for feature, words in _FEATURES.items():
            if re.search(rf"(?<![a-z])(?:{words})(?![a-z])", title.text[:500].lower()):
                return title, feature
    return None


def is_only_a_feature(title: Line) -> bool:
    """``Blocking flow shop`` and ``due dates: 14 19`` leave no doubt; a sentence may."""
    names = "|".join(_FEATURES.values())
    words = re.sub(rf"{names}|flow[ -]?shop|instance|problem", "", title.text[:500].lower())
    return named_feature([title]) is not None and not re.search("[a-z]", words)


def announced_feature(titles: Iterable[Line]) -> InputError | None:
    if (found := named_feature(titles)) is None:
        return None
    title, feature = found
    return InputError(f"{shown(title.text)} announces {feature}, {NOT_MODELLED}", title.place)


def misfit(layouts: Sequence[Layout]) -> InputError:
    """The fault under the layout that gets furthest, and what each of the others would need."""
    closest = max(layouts, key=lambda layout: layout.reach)
    lines, sizes = closest.lines, closest.sizes
    line = lines.at(closest.reach)
    row = f"row {closest.reach - closest.start + 1:,} of {closest.row_count:,}"
    if line is None:
        fault = f"too short for its header: the file ends before {row}"
    elif closest.is_complete:
        fault = "too long for its header, and what follows is no further instance"
    else:
        fault = f"expected {closest.row_width:,} numbers in {row}, got {line.width:,}"
    cause = f"{fault}, if the layout is {closest}; no other fits either."
    place = line.place if line else ""
    if guess := _guess(closest):
        maybe = f"It may hold {guess[0]}, {NOT_MODELLED}: {guess[1]}."
        cause, place = (
            (f"{cause} {maybe}", place) if closest.is_complete else (f"no layout fits. {maybe}", "")
        )
    return InputError(f"{cause} {tried(lines, sizes, layouts)}", place)


def tried(lines: Lines, sizes: Sizes, layouts: Sequence[Layout]) -> str:
    """The count of numbers that each layout needs, and the count that there is."""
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


def _number_count(lines: Lines, start: int) -> int:
    return sum(line.width for line in islice(lines.run(start, titles=False), MAX_OPERATIONS))


def _guess(closest: Layout) -> tuple[str, str] | None:
    """What other collections keep in a file of this shape, and the sign of it."""
    lines, (jobs, stages, _, start) = closest.lines, closest.sizes
    widths = [line.width for line in islice(lines.run(start, titles=False), jobs + 2)]
    if jobs != stages and widths == [jobs] + [stages] * jobs:
        return "due dates", "the line after the sizes has a number for each job"
    if widths == [stages + 1] * jobs:
        return "due dates or the like", "each job's row has one number too many"
    if not closest.is_complete:
        return None
    # A square matrix hides whether it starts with a line about the shop, so count from the sizes.
    further = _number_count(lines, start) - closest.row_count * closest.row_width
    further_rows = lines.between(start + jobs, start + 2 * jobs + 1)
    if further - closest.shop_width == stages * jobs * jobs or further == stages * jobs * jobs:
        return "setup times", "a square of numbers follows for each stage"
    if len(further_rows) == jobs and all(_is_route(row, stages) for row in further_rows):
        return "a job shop's routes", "an order of the stages follows for each job"
    if further - closest.shop_width == jobs:
        return "due dates", "one more number follows for each job"
    return None


def _is_route(line: Line, stages: int) -> bool:
    routes = ({str(stage + base) for stage in range(stages)} for base in (0, 1))
    return line.width == stages and set(line.words) in routes

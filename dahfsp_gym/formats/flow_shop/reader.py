"""Finds the instances in benchmark text, and reads the one that is wanted."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.flow_shop import doubts
from dahfsp_gym.formats.flow_shop.doubts import not_read
from dahfsp_gym.formats.flow_shop.layouts import (
    DUE_DATES,
    FACTORIES,
    JOB_ROWS,
    MACHINES,
    PAIRS,
    SIZE_WIDTHS,
    STAGE_ROWS,
    Layout,
    Sizes,
    check_size,
    layouts_after,
    read_sizes,
    richer_layouts,
    starts_with_pairs,
)
from dahfsp_gym.formats.flow_shop.lines import Line, Lines
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.formats.selection import chosen_index
from dahfsp_gym.problem import limits
from dahfsp_gym.problem.instance import Component, Instance, Product, Stage
from dahfsp_gym.problem.parts import MAKESPAN, Objective, Setups

_NAME = re.compile(r"instance:?\s+(\S+)", re.IGNORECASE)
_MAX_INSTANCES = 10_000
_NOT_AN_INSTANCE = (
    "not an instance: expected JSON, an order table with a column headed product, a matrix of "
    "times, or benchmark text that starts with the numbers of jobs and stages"
)


class _Block(NamedTuple):
    name: str | None
    fitting: list[Layout]  # the first is taken


def parse_flow_shop(
    numbered_lines: Iterable[tuple[int, str]],
    name: str,
    select: int | str | None = None,
    rows: str | None = None,
) -> Instance:
    """Read the instance that ``select`` picks from benchmark text. ``rows`` is ``--layout``."""
    blocks, titles = _blocks(Lines(numbered_lines), rows)
    index = chosen_index([block.name for block in blocks], select, "instances")
    own_name, fitting = blocks[index]
    layout = fitting[0]
    if doubts.holds_due_dates(layout, rows):
        layout = replace(layout, shop=DUE_DATES)
        fitting = [layout]
    if rows is None:
        bare_titles = filter(doubts.is_only_a_feature, titles)
        if error := doubts.announced_feature(bare_titles, layout.addition):
            flag = STAGE_ROWS if layout.rows == STAGE_ROWS else JOB_ROWS
            cause = f"{error.cause}. To read the times alone, give --layout {flag}"
            raise InputError(cause, error.place)
        doubts.check_first_line(layout)
        doubts.warn_of_other_rows(layout, fitting)
    doubts.warn_of_factories(layout, fitting)
    if found := doubts.named_feature(titles, layout.addition):
        read = "only the times" + f" and the {layout.addition}" * bool(layout.addition)
        warn(f"{found[0].place} speaks of {not_read(found[1])}; {read} are read")
    if layout.shop == DUE_DATES:
        doubts.warn_of_due_dates(layout)
    return _instance(layout, own_name or (name if len(blocks) == 1 else f"{name}-{index + 1}"))


def _instance(layout: Layout, name: str) -> Instance:
    line, (jobs, stages, *_) = layout.first_line, layout.sizes
    machines = [1] * stages
    if layout.shop == MACHINES:
        machines = [line.whole(stage, MACHINES, limits.MAX_MACHINES) for stage in range(stages)]
    factories = line.whole(0, FACTORIES, limits.MAX_FACTORIES) if layout.shop == FACTORIES else 1
    dues = line.times(least=-limits.MAX_TIME) if layout.shop == DUE_DATES else [None] * jobs
    times = _job_times(layout)
    matrices = _setups(layout) if layout.has_setups else None
    families = matrices[0].families if matrices else [None] * jobs
    return Instance(
        factories,
        [Stage(n, setups=matrices[s] if matrices else None) for s, n in enumerate(machines)],
        [
            Product([Component(own, family=family)], 0, 0, due=due)
            for own, family, due in zip(times, families, dues, strict=True)
        ],
        name=name,
        objective=Objective(tardiness=1.0) if layout.shop == DUE_DATES else MAKESPAN,
    )


def _setups(layout: Layout) -> list[Setups]:
    """Read each stage's matrix. Each job is a family of its own."""
    jobs, stages, header, _ = layout.sizes
    if stages * jobs * jobs > limits.MAX_CELLS:
        cause = f"{stages:,} matrices of {jobs:,} jobs pass the limit of {limits.MAX_CELLS:,}"
        raise InputError(f"{cause} setup times", header.place)
    families = [f"P{job + 1}" for job in range(jobs)]
    return [
        Setups(families, [line.times() for line in layout.lines.between(start, start + jobs)])
        for start in range(layout.times_end, layout.end, jobs)
    ]


def _blocks(lines: Lines, rows: str | None) -> tuple[list[_Block], list[Line]]:
    """Find every instance of the file, and every title."""
    blocks: list[_Block] = []
    titles: list[Line] = []
    index = 0
    while True:
        above = list(lines.run(index, titles=True))
        titles += above
        index += len(above)
        if (first := lines.at(index)) is None:
            if not blocks:
                raise InputError(_NOT_AN_INSTANCE)
            return blocks, titles
        if len(blocks) == _MAX_INSTANCES:
            raise InputError(f"more than the limit of {_MAX_INSTANCES:,} instances", first.place)
        try:
            fitting = _fitting(lines, first, index, rows)
        except InputError as error:
            if blocks and (announced := doubts.announced_feature(above)):
                raise announced from None
            if not blocks and (bare := _bare_matrix(lines, first, index, rows)):
                fitting = [bare]
            else:
                raise _with_context(error, above, follows_instance=bool(blocks)) from None
        names = [match[1] for title in above if (match := _NAME.fullmatch(title.text))]
        blocks.append(_Block(names[-1] if names else None, fitting))
        index = fitting[0].end


def _with_context(error: InputError, above: list[Line], follows_instance: bool) -> InputError:
    if found := doubts.named_feature(above):
        cause = f"{error.cause}. Line {found[0].number} speaks of {not_read(found[1])}"
        return InputError(cause, error.place)
    if follows_instance and above:
        cause = (
            f"the numbers under {shown(above[-1].text)} are no further instance, and may be "
            f"data that dahfsp-gym does not read. Read as an instance: {error}"
        )
        return InputError(cause, above[-1].place)
    return error


def _fitting(lines: Lines, first: Line, index: int, rows: str | None) -> list[Layout]:
    """List the layouts that fit the instance whose sizes start at ``first``, line ``index``."""
    if first.width not in SIZE_WIDTHS:
        cause = f"expected the numbers of jobs and stages, got {shown(first.text)}"
        with suppress(InputError):
            sizes = read_sizes(lines, first, index)
            cause += f". No layout starts so. {doubts.count_summary(layouts_after(lines, sizes))}"
        raise InputError(cause, first.place)
    sizes = read_sizes(lines, first, index)
    layouts = [
        layout
        for layout in layouts_after(lines, sizes)
        if layout.rows != STAGE_ROWS or rows == STAGE_ROWS or not _is_cut_pairs(layout)
    ]
    layouts.sort(key=lambda layout: layout.rows == PAIRS and not starts_with_pairs(layout))
    complete = [layout for layout in layouts if layout.is_complete]
    # A closing title can be as wide as a row. It counts as one only if nothing else fits.
    complete = [layout for layout in complete if not layout.time_lines[-1].is_title] or complete
    followed = [layout for layout in complete if _another_follows(layout)]
    last = [layout for layout in complete if _is_last(layout)]
    # The next instance's sizes can be as wide as a row too.
    fitting = followed if any(layout.is_usual for layout in followed) else last or followed
    if fitting is followed:
        fitting.sort(key=lambda layout: not layout.is_usual)
    if not fitting:
        richer = richer_layouts(lines, sizes)
        complete = [layout for layout in richer if layout.is_complete]
        fitting = [layout for layout in complete if _is_last(layout) or _another_follows(layout)]
        if not fitting:
            raise doubts.misfit(layouts, richer)
    if rows is None:
        return fitting
    if chosen := [f for f in fitting if (f.rows == STAGE_ROWS) == (rows == STAGE_ROWS)]:
        return chosen
    raise InputError(f"{rows} does not fit; the file has {fitting[0]}", "--layout")


def _is_cut_pairs(layout: Layout) -> bool:
    return layout.sizes.line.width != 5 and starts_with_pairs(layout)


def _is_last(layout: Layout) -> bool:
    following = layout.lines.at(layout.end)
    return following is None or following.is_title


def _another_follows(layout: Layout) -> bool:
    lines, first = layout.lines, layout.lines.at(layout.end)
    if first is not None and first.width in SIZE_WIDTHS and not first.is_title:
        with suppress(InputError):
            sizes = read_sizes(lines, first, layout.end)
            others = layouts_after(lines, sizes) + richer_layouts(lines, sizes)
            return any(other.is_complete for other in others)
    return False


def _bare_matrix(lines: Lines, first: Line, index: int, rows: str | None) -> Layout | None:
    """Find rows of times with no sizes above. Two columns could be a broken file with sizes."""
    count = 0
    for line in islice(lines.run(index, titles=False), limits.MAX_OPERATIONS):
        if line.width != first.width or line.width < 3:
            return None
        count += 1
    if rows is None:
        raise InputError(
            f"found {count:,} rows of {first.width:,} numbers, and no line with the numbers of "
            f"jobs and stages; if they are all times, give --layout {JOB_ROWS} or {STAGE_ROWS}",
            first.place,
        )
    jobs, stages = (count, first.width) if rows == JOB_ROWS else (first.width, count)
    check_size(jobs, stages, first)
    return Layout(lines, Sizes(jobs, stages, first, index), None, rows)


def _job_times(layout: Layout) -> list[tuple[float, ...]]:
    if layout.rows == PAIRS:
        _check_routes(layout)
        return [line.times(1, 2) for line in layout.time_lines]
    times = [line.times() for line in layout.time_lines]
    return list(zip(*times, strict=True)) if layout.rows == STAGE_ROWS else times


def _check_routes(layout: Layout) -> None:
    rows = layout.time_lines
    base = 1 if rows[0].words[0] == "1" else 0
    route = [str(base + stage) for stage in range(layout.sizes.stages)]
    for row in rows:
        if (found := row.words[::2]) != route:
            raise InputError(
                f"in a flow shop each job passes stages {route[0]} to {route[-1]} in order, "
                f"but read as stage-time pairs, this row has {shown(' '.join(found))}",
                row.place,
            )

"""The layouts of benchmark text: the sizes, perhaps one more line, rows of times, perhaps setups.

They are told apart by the shape of their lines. A count of all the numbers would not do: half of
an OR-Library file has as many as the whole of a Taillard file.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.formats.flow_shop.lines import Line, Lines
from dahfsp_gym.problem import limits

JOB_ROWS, STAGE_ROWS, PAIRS = "job-rows", "stage-rows", "pairs"
MACHINES, FACTORIES, DUE_DATES = "machines", "factories", "due dates"
SETUPS = "setup times"
ROWS_IN_WORDS = {
    STAGE_ROWS: "a row for each stage",
    JOB_ROWS: "a row for each job",
    PAIRS: "a row of stage-time pairs for each job",
}
SIZE_WIDTHS = (1, 2, 5)  # Taillard's own first line adds a seed and two bounds


class Sizes(NamedTuple):
    jobs: int
    stages: int
    line: Line  # the first
    end: int  # the index of the line that follows


@dataclass(frozen=True)
class Layout:
    """One way to read the lines that follow the sizes."""

    lines: Lines
    sizes: Sizes
    shop: str | None  # what a line before the times holds, if there is one
    rows: str
    has_setups: bool = False  # a matrix of jobs by jobs for each stage, after the times

    def __str__(self) -> str:
        before = f"a line of {self.shop}, then " if self.shop else ""
        after = f", then a matrix of {SETUPS} for each stage" * self.has_setups
        return before + ROWS_IN_WORDS[self.rows] + after

    @property
    def is_usual(self) -> bool:
        """Whether it is Taillard's, OR-Library's, or that of the distributed or hybrid files."""
        if self.sizes.line.width == 1:
            return (self.shop, self.rows) == (MACHINES, JOB_ROWS)
        return self.rows == PAIRS or (self.shop, self.rows) == (None, STAGE_ROWS)

    @property
    def start(self) -> int:
        return self.sizes.end + bool(self.shop)

    @property
    def times_end(self) -> int:
        return self.start + self.row_count

    @property
    def end(self) -> int:
        return self.times_end + self.has_setups * self.sizes.stages * self.sizes.jobs

    @property
    def addition(self) -> str | None:
        """What it holds beyond a shop and its times."""
        return SETUPS if self.has_setups else DUE_DATES if self.shop == DUE_DATES else None

    @property
    def row_count(self) -> int:
        return self.sizes.stages if self.rows == STAGE_ROWS else self.sizes.jobs

    @property
    def row_width(self) -> int:
        jobs, stages = self.sizes[:2]
        return {STAGE_ROWS: jobs, JOB_ROWS: stages, PAIRS: 2 * stages}[self.rows]

    @property
    def shop_width(self) -> int:
        jobs, stages = self.sizes[:2]
        return {None: 0, FACTORIES: 1, MACHINES: stages, DUE_DATES: jobs}[self.shop]

    @property
    def number_count(self) -> int:
        return self.shop_width + self.row_count * self.row_width

    @property
    def first_line(self) -> Line:
        return self.lines.between(self.sizes.end, self.sizes.end + 1)[0]

    @property
    def time_lines(self) -> list[Line]:
        return self.lines.between(self.start, self.times_end)

    def width_at(self, index: int) -> int:
        if index < self.start:
            return self.shop_width
        return self.row_width if index < self.times_end else self.sizes.jobs

    @cached_property
    def reach(self) -> int:
        """The index of the first line that is missing or of the wrong width; at most ``end``."""
        times, row_width = range(self.start, self.times_end), self.row_width
        for index in range(self.sizes.end, self.end):
            line = self.lines.at(index)
            if line is None or line.width != (
                row_width if index in times else self.width_at(index)
            ):
                return index
        return self.end

    @property
    def is_complete(self) -> bool:
        return self.reach == self.end


def read_sizes(lines: Lines, first: Line, index: int) -> Sizes:
    """Read the numbers of jobs and stages, on one line or two, from ``first`` at ``index``."""
    jobs = first.whole(0, "jobs", limits.MAX_OPERATIONS)
    if first.width > 1:
        stages, end = first.whole(1, "stages", limits.MAX_STAGES), index + 1
    elif (second := lines.at(index + 1)) is None:
        raise InputError("too short for its header: the file ends before the number of stages")
    elif second.width > 1:
        raise InputError(f"expected the number of stages, got {shown(second.text)}", second.place)
    else:
        stages, end = second.whole(0, "stages", limits.MAX_STAGES), index + 2
    check_size(jobs, stages, first)
    if (title := lines.at(end)) and not re.search("[0-9]", title.text):
        end += 1  # such as Taillard's "processing times :"
    return Sizes(jobs, stages, first, end)


def check_size(jobs: int, stages: int, line: Line) -> None:
    if jobs * (stages + 2) > limits.MAX_OPERATIONS:
        cause = f"{jobs:,} jobs of {stages:,} stages pass the limit of {limits.MAX_OPERATIONS:,}"
        raise InputError(f"{cause} operations", line.place)


def layouts_after(lines: Lines, sizes: Sizes) -> list[Layout]:
    """List every layout that may follow these sizes, the more common ones first."""
    if sizes.line.width == 5:
        return [Layout(lines, sizes, None, STAGE_ROWS)]
    # Collections that put the sizes on two lines have a row for each job.
    order = (JOB_ROWS, STAGE_ROWS) if sizes.line.width == 1 else (STAGE_ROWS, JOB_ROWS)
    return [
        *(Layout(lines, sizes, shop, PAIRS) for shop in (None, FACTORIES)),
        *(Layout(lines, sizes, shop, by) for shop in (None, MACHINES, FACTORIES) for by in order),
    ]


def richer_layouts(lines: Lines, sizes: Sizes) -> list[Layout]:
    """List the layouts with due dates or setups. They count only where no plain one fits."""
    if sizes.line.width != 1:
        return []
    return [Layout(lines, sizes, DUE_DATES, JOB_ROWS), Layout(lines, sizes, None, JOB_ROWS, True)]


def starts_with_pairs(layout: Layout) -> bool:
    line, stages = layout.lines.at(layout.start), layout.sizes.stages
    if line is None or line.width != 2 * stages:
        return False
    route = line.words[::2]
    from_one = stages > 2 and route == [str(stage + 1) for stage in range(stages)]
    return from_one or set(route) == {str(stage) for stage in range(stages)}

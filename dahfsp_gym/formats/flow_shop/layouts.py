"""The layouts of benchmark text: the sizes, perhaps a line about the shop, and rows of times.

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
MACHINES, FACTORIES = "machines", "factories"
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
    shop: str | None  # what a line before the times counts, if there is one
    rows: str

    def __str__(self) -> str:
        before = f"a line of {self.shop}, then " if self.shop else ""
        return before + ROWS_IN_WORDS[self.rows]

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
    def end(self) -> int:
        return self.start + self.row_count

    @property
    def row_count(self) -> int:
        return self.sizes.stages if self.rows == STAGE_ROWS else self.sizes.jobs

    @property
    def row_width(self) -> int:
        jobs, stages = self.sizes[:2]
        return {STAGE_ROWS: jobs, JOB_ROWS: stages, PAIRS: 2 * stages}[self.rows]

    @property
    def shop_width(self) -> int:
        return {None: 0, FACTORIES: 1, MACHINES: self.sizes.stages}[self.shop]

    @property
    def number_count(self) -> int:
        return self.shop_width + self.row_count * self.row_width

    @property
    def first_line(self) -> Line:
        return self.lines.between(self.sizes.end, self.sizes.end + 1)[0]

    @property
    def time_lines(self) -> list[Line]:
        return self.lines.between(self.start, self.end)

    @cached_property
    def reach(self) -> int:
        """The index of the first line that is missing or of the wrong width; at most ``end``."""
        start, row_width = self.start, self.row_width
        for index in range(self.sizes.end, self.end):
            line = self.lines.at(index)
            if line is None or line.width != (self.shop_width if index < start else row_width):
                return index
        return self.end

    @property
    def is_complete(self) -> bool:
        return self.reach == self.end


def read_sizes(lines: Lines, first: Line, index: int) -> Sizes:
    """The numbers of jobs and stages, on one line or two. ``first`` is the line at ``index``."""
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
    """Every layout that may follow these sizes. Of two that fit, the first is the more common."""
    if sizes.line.width == 5:
        return [Layout(lines, sizes, None, STAGE_ROWS)]
    # Collections that put the sizes on two lines have a row for each job.
    order = (JOB_ROWS, STAGE_ROWS) if sizes.line.width == 1 else (STAGE_ROWS, JOB_ROWS)
    return [
        *(Layout(lines, sizes, shop, PAIRS) for shop in (None, FACTORIES)),
        *(Layout(lines, sizes, shop, by) for shop in (None, MACHINES, FACTORIES) for by in order),
    ]


def starts_with_pairs(layout: Layout) -> bool:
    line, stages = layout.lines.at(layout.start), layout.sizes.stages
    if line is None or line.width != 2 * stages:
        return False
    route = line.words[::2]
    from_one = stages > 2 and route == [str(stage + 1) for stage in range(stages)]
    return from_one or set(route) == {str(stage) for stage in range(stages)}

"""The Gantt chart: every factory's machines, coloured by order, with what holds them up."""

import warnings
from bisect import bisect
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import product
from typing import Any, cast

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.atomic import AnyPath, as_path, atomic_path, check_writable
from dahfsp_gym.plotting.colours import COMPLETION_SCALE, Colours
from dahfsp_gym.plotting.contents import Break, Contents
from dahfsp_gym.plotting.dates import CUT_STYLE
from dahfsp_gym.plotting.lettering import LONGEST, shortened
from dahfsp_gym.problem.calendar import gaps
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Operation, Row, Schedule

_FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "webp", "html")
_MOST_AS_VECTORS = 20_000  # bars
_MOST_LABELS = 1_500
_MAINTENANCE = "0.12"
_SETUP = "0.62"
_BREAK: dict[str, Any] = {"facecolor": (1, 1, 1, 0.65), "edgecolor": "0.5", "hatch": "////"}
_LATE = "#d00000"
_SMALLEST = 6.0  # points, of a name that would not fit otherwise
_PADDING = 2.5  # points


def plot_gantt(instance: Instance, schedule: Schedule, *, axes: Axes | None = None) -> Figure:
    """Draw a schedule's Gantt chart, with a row for each machine.

    It also shows maintenance, setups, breaks, due dates and late products. If the instance has a
    calendar, the axis shows dates, and a dashed line stands for each time when all is closed.

    Args:
        instance: It gives the machines, the names and the time unit.
        schedule: What to draw. It need not be feasible.
        axes: Where to draw. By default a new figure is sized to fit the chart.

    Returns:
        The Matplotlib figure that holds the chart.

    Raises:
        InputError: If the schedule names a machine, product or component that the instance lacks.
    """
    if axes is None:
        return _figure(instance, schedule, any_script=False)
    chart = Gantt(instance, schedule)
    chart.draw(axes)
    chart.title(axes)
    chart.legend(axes)
    chart.label_bars(axes)
    return axes.figure.figure


def save_gantt(instance: Instance, schedule: Schedule, path: AnyPath) -> None:
    """Write a schedule's Gantt chart. A write that fails leaves any existing file as it was.

    Args:
        instance: It gives the machines, the names and the time unit.
        schedule: What to draw. It need not be feasible.
        path: Its extension chooses a picture (PNG, SVG, PDF, JPEG or WebP), or with ``.html`` a
            page that works offline, with zoom, tooltips and a way to follow one order.

    Raises:
        InputError: If the extension is another, the file cannot be written, or the schedule does
            not belong to the instance.
    """
    kind = check_chart_path(path)
    if kind == "html":
        from dahfsp_gym.plotting.page.write import write_page  # pictures need no Plotly

        write_page(Contents(instance, schedule, any_script=True), path)
        return
    figure = _figure(instance, schedule, any_script=kind == "svg")
    with atomic_path(path) as temporary:
        if kind != "svg":
            figure.savefig(temporary, format=kind)
            return
        with rc_context({"svg.fonttype": "none"}), _any_script_allowed(True):
            figure.savefig(temporary, format=kind)


def check_chart_path(path: AnyPath) -> str:
    """The format that the path asks for. Raises InputError if ``save_gantt`` would."""
    kind = as_path(path).suffix[1:].strip().lower()
    if kind not in _FORMATS:
        raise InputError(f"a chart's name must end in .{', .'.join(_FORMATS)}", source=str(path))
    check_writable(path)
    return kind


def _figure(instance: Instance, schedule: Schedule, any_script: bool) -> Figure:
    chart = Gantt(instance, schedule, any_script)
    width, height = chart.natural_size()
    figure = Figure((width, height), dpi=120, layout="constrained")
    axes = figure.add_subplot()
    chart.draw(axes, inches=(width - 3, height - 1))
    chart.title(axes)
    chart.legend(axes)
    # Only the finished layout tells how wide each bar is.
    with _any_script_allowed(any_script):
        cast(LayoutEngine, figure.get_layout_engine()).execute(figure)
    chart.label_bars(axes)
    return figure


@contextmanager
def _any_script_allowed(allowed: bool) -> Iterator[None]:
    with warnings.catch_warnings():
        if allowed:
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield


class Gantt(Contents):
    """Draws the contents with Matplotlib."""

    def __init__(self, instance: Instance, schedule: Schedule, any_script: bool = False) -> None:
        super().__init__(instance, schedule, any_script)
        self._colours = Colours(instance, schedule)
        self._style = self.captions.lettering.style
        self._roomy, self._has_cuts = True, False
        lengths = [row.end - row.start for row in schedule.operations if row.end > row.start]
        self._usual_share = float(np.median(lengths or [self.horizon])) / self.horizon

    def natural_size(self) -> tuple[float, float]:
        """In inches: wide enough for a name on the usual bar, within what a screen can show."""
        width = float(np.clip(3 + 0.55 / max(self._usual_share, 1e-6), 11, 24))
        rows = self.rows.height
        inches_per_row = 0.34 if rows < 45 else 0.17
        return width, float(np.clip(1.2 + inches_per_row * rows, 3.5, 26))

    def draw(
        self, axes: Axes, inches: tuple[float, float] | None = None, letters: int = LONGEST
    ) -> None:
        """Draw the bars and both axes, in as much detail as the size of the axes allows."""
        schedule, captions = self.schedule, self.captions
        width, height = inches or np.divide(axes.bbox.size, axes.figure.dpi)
        row_points = 72 * height / max(1.0, self.rows.height)
        self._roomy = roomy = self._usual_share * 72 * width > 6 and row_points > 3

        colours = self._colours.of_product[[row.product for row in self.operations]]
        edge, full = (0.5, (-0.42, 0.42)) if roomy else (0.0, (-0.42, 0.25))
        self._bars(axes, self.operations, full, colours, edge)
        # Where bars are hairs, maintenance goes under them, or it would blacken the row.
        extent = (-0.22, 0.22) if roomy else (0.25, 0.45)
        self._bars(axes, schedule.maintenance, extent, _MAINTENANCE, 0.0)
        if schedule.setups:
            self._bars(axes, schedule.setups, extent, _SETUP, 0.0)
        if self.breaks:
            self._bars(axes, self.breaks, (-0.5, 0.5), "none", 0.0).set(**_BREAK)
        if self.dues:
            self._draw_due_dates(axes, full, row_points)

        self.rows.draw(axes, captions, letters, row_points)
        dashes = "-" if self.dates else "--"  # among dates, dashes mean closed time
        axes.axvline(schedule.makespan, color="0.3", linewidth=0.8, linestyle=dashes)
        axes.set_xlim(0, self.horizon)
        axes.set_xlabel(self.time_label(), **self._style)
        if self.dates:
            self._has_cuts = self.dates.draw(axes, width)
        axes.grid(axis="x", color="0.86", linewidth=0.5)
        axes.set_axisbelow(True)
        axes.spines[["top", "right", "left"]].set_visible(False)

    def title(self, axes: Axes) -> None:
        axes.set_title(self.summary(), loc="left", **self._style)

    def label_bars(self, axes: Axes, most: int = _MOST_LABELS) -> None:
        """Write on each bar as much as fits. Of too many bars, the longest."""
        width, height = 72 * np.divide(axes.bbox.size, axes.figure.dpi)
        row_points = height / max(1.0, self.rows.height)
        if row_points < 7:
            return
        size = min(8.0, 0.62 * row_points)
        sizes = [size, _SMALLEST] if size > _SMALLEST else [size]
        measure = cache(self.captions.lettering.width)
        for row in sorted(map(self._unpaused, self.operations), key=lambda r: r.start - r.end):
            room = (row.end - row.start) * width / self.horizon - _PADDING
            if room < sizes[-1] or not most:
                break
            choices = product(self.captions.of_bar(row, two_lines=row_points > 21), sizes)
            for text, points in choices:
                if measure(text) * points <= room:
                    axes.text(
                        (row.start + row.end) / 2,
                        self.rows.centre[row[:3]] - (0 if self._roomy else 0.085),
                        text,
                        color="white" if self._colours.is_dark[row.product] else "black",
                        fontsize=points,
                        ha="center",
                        va="center",
                        linespacing=1.0,
                        in_layout=False,
                        clip_on=True,
                        **self._style,
                    )
                    most -= 1
                    break

    def legend(self, axes: Axes, letters: int = 4 * LONGEST) -> None:
        """To the right of the axes, with room for so many letters across all its columns."""
        captions, colours = self.captions, self._colours
        ordered = [bool(captions.orders[leader]) for leader in colours.leaders]
        kind = "order" if all(ordered) else "order or product" if any(ordered) else "product"
        entries: list[tuple[Any, str]] = []
        if not colours.by_completion:
            patches = (Patch(facecolor=tuple(colours.of_product[p])) for p in colours.leaders)
            entries += zip(patches, map(captions.of_colour, colours.leaders), strict=True)
        marks = self._marks()
        entries += [(mark, name) for name, mark in marks.items()]
        inches = axes.bbox.height / axes.figure.dpi
        columns = max(1, -(-len(entries) // max(4, int(inches / 0.18) - 1)))
        longest = max(6, letters // columns - 2)
        if colours.by_completion:
            self._scale(axes, kind, inches, longest, len(marks))
        if not entries:
            return
        legend = axes.legend(
            [handle for handle, _ in entries],
            ["-"] * len(entries),  # matplotlib would drop a name that starts with "_"
            title=None if colours.by_completion else kind,
            loc="upper left",
            bbox_to_anchor=(1.0, 1.0),
            ncols=columns,
            frameon=False,
            fontsize=8,
            title_fontsize=9,
            alignment="left",
        )
        for text, (_, name) in zip(legend.get_texts(), entries, strict=True):
            text.set(text=name if name in marks else shortened(name, longest), **self._style)

    def _unpaused(self, row: Operation) -> Operation:
        """Cut a bar down to its longest part that is in no break."""
        if self.breaks and (breaks := self.instance.machine(*row[:3]).breaks):
            first = bisect(breaks, row.start, key=lambda pause: pause[1])
            parts = gaps(breaks[first : bisect(breaks, (row.end,))], row.start, row.end)
            start, end = max(parts, key=lambda part: part[1] - part[0], default=(0.0, 0.0))
            return row._replace(start=start, end=end)
        return row

    def _marks(self) -> dict[str, Any]:
        """Return the legend's entry for each kind of mark that the chart has."""
        late = any(due.late_by for due in self.dues)
        marks = [
            ("maintenance", Patch(facecolor=_MAINTENANCE), self.schedule.maintenance),
            ("setup", Patch(facecolor=_SETUP), self.schedule.setups),
            ("break", Patch(**_BREAK, linewidth=0), self.breaks),
            ("all closed", Line2D([], [], **CUT_STYLE), self._has_cuts),
            ("due date", Line2D([], [], ls="", marker="v", mfc="white", mec="0.2"), self.dues),
            ("late", Patch(facecolor="white", edgecolor=_LATE, linewidth=1.4), late),
        ]
        return {name: mark for name, mark, is_drawn in marks if is_drawn}

    def _draw_due_dates(self, axes: Axes, extent: tuple[float, float], row_points: float) -> None:
        """Mark each due date on the row where its product ends, and frame what ends late."""
        late = [due.last_bar for due in self.dues if due.late_by]
        self._bars(axes, late, extent, "none", 1.4 if self._roomy else 0.4).set_edgecolor(_LATE)
        axes.scatter(
            [max(0.0, due.time) for due in self.dues],
            [self.rows.centre[due.last_bar[:3]] + extent[0] for due in self.dues],
            s=float(np.clip(0.45 * row_points, 3, 7)) ** 2,
            c=self._colours.of_product[[due.last_bar.product for due in self.dues]],
            marker="v",
            edgecolors=[_LATE if due.late_by else "0.2" for due in self.dues],
            linewidths=0.7,
            zorder=2.5,
        )

    def _scale(self, axes: Axes, kind: str, inches: float, longest: int, marks: int) -> None:
        """A colour bar that names as many of its orders as it has room for."""
        leaders = self._colours.leaders
        scale = ScalarMappable(Normalize(0, len(leaders) - 1), COMPLETION_SCALE)
        above = 0.75 + 0.18 * max(0, marks - 1)  # in inches, for its title and the legend
        bar = axes.inset_axes((1.012, 0.0, 0.008, max(0.5, 1 - above / inches)))
        axes.figure.colorbar(scale, cax=bar)
        bar.set_title(f"{kind},\nby finish", loc="left", fontsize=9)
        ranks = range(0, len(leaders), -(-len(leaders) // max(2, int(inches / 0.17))))
        names = [shortened(self.captions.of_colour(leaders[rank]), longest) for rank in ranks]
        bar.set_yticks(ranks, names, fontsize=8, **self._style)
        bar.invert_yaxis()

    def _bars(
        self,
        axes: Axes,
        rows: Sequence[Row | Break],
        extent: tuple[float, float],
        colours: Any,
        edge: float,
    ) -> PolyCollection:
        table = np.array([(r[-2], r[-1], self.rows.centre[r[:3]]) for r in rows]).reshape(-1, 3)
        top, bottom = extent
        x, y = table[:, [0, 0, 1, 1]], table[:, [2]] + [top, bottom, bottom, top]
        bars = PolyCollection(
            cast(Any, np.stack([x, y], axis=-1)),
            facecolors=colours,
            edgecolors="white",
            linewidths=edge,
            snap=False,
            rasterized=len(rows) > _MOST_AS_VECTORS,
        )
        axes.add_collection(bars, autolim=False)
        return bars

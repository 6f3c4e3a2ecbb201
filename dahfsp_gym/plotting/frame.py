"""The picture that an environment renders."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import NDArray

from dahfsp_gym.plotting.gantt import Gantt
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import objective_name
from dahfsp_gym.problem.schedule import Schedule

HEIGHT, WIDTH = 720, 1280  # multiples of 16, as video encoders like
_DPI = 80
_MOST_LABELS = 100  # each takes about a millisecond
_COLOUR = "#3b75af"


def render_frame(
    instance: Instance,
    schedule: Schedule,
    trace: Sequence[tuple[int, float]],
    title: str,
    values: Mapping[str, float],
) -> NDArray[np.uint8]:
    """The Gantt chart, the best value by evaluations, and ``values`` as bars under ``title``."""
    figure = Figure((WIDTH / _DPI, HEIGHT / _DPI), dpi=_DPI, facecolor="white")
    # Fixed places, so that nothing jumps about in a video.
    axes = figure.add_axes((0.085, 0.07, 0.535, 0.88))
    chart = Gantt(instance, schedule)
    chart.draw(axes, letters=11)
    chart.title(axes)
    chart.legend(axes, letters=16)
    chart.label_bars(axes, _MOST_LABELS)
    objective = objective_name(instance.objective)
    _draw_convergence(figure.add_axes((0.77, 0.57, 0.215, 0.38)), trace, objective)
    _draw_bars(figure.add_axes((0.77, 0.07, 0.215, 0.38)), title, values)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba(), np.uint8)[:, :, :3].copy()  # type: ignore[no-untyped-call]


def _draw_convergence(axes: Axes, trace: Sequence[tuple[int, float]], objective: str) -> None:
    evaluations, values = np.array(trace, float).reshape(-1, 2).T
    axes.step(evaluations, values, where="post", color=_COLOUR)
    axes.plot(evaluations[-1:], values[-1:], "o", color=_COLOUR)
    axes.set_xlim(left=0)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.set_xlabel("evaluations")
    axes.set_title(f"best {objective}", loc="left", fontsize="large" if len(objective) < 32 else 9)
    axes.spines[["top", "right"]].set_visible(False)


def _draw_bars(axes: Axes, title: str, values: Mapping[str, float]) -> None:
    bars = axes.barh(range(len(values)), list(values.values()), color=_COLOUR)
    axes.bar_label(bars, fmt="%.3g", padding=3)
    axes.set_yticks(range(len(values)), list(values))
    axes.margins(x=0.18)
    axes.invert_yaxis()
    axes.set_title(title, loc="left")
    axes.spines[["top", "right"]].set_visible(False)

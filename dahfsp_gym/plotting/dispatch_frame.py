"""The picture of a schedule that is still being built."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from dahfsp_gym.formats.labels import printable
from dahfsp_gym.plotting.frame import HEIGHT, WIDTH
from dahfsp_gym.plotting.gantt import Gantt
from dahfsp_gym.plotting.lettering import Lettering
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule

_DPI = 80
_MOST_LABELS = 100  # each takes about a millisecond


def render_progress(
    instance: Instance,
    so_far: Schedule,
    now: float,
    estimate: float,
    title: str,
    queues: Sequence[tuple[str, int]],
) -> NDArray[np.uint8]:
    """The Gantt chart up to the estimated makespan, with a line at ``now``, and the queues."""
    figure = Figure((WIDTH / _DPI, HEIGHT / _DPI), dpi=_DPI, facecolor="white")
    title = printable(title)
    lettering = Lettering([title, *(label for label, _ in queues)], False)
    axes = figure.add_axes((0.085, 0.07, 0.68, 0.88))
    chart = Gantt(instance, replace(so_far, makespan=estimate))
    chart.draw(axes, letters=11)
    chart.label_bars(axes, _MOST_LABELS)
    axes.axvline(now, color="#c23b22", linewidth=1.2)
    axes.set_title(lettering.text(title, "", longest=140), loc="left", **lettering.style)

    axes = figure.add_axes((0.86, 0.07, 0.125, 0.88))
    bars = axes.barh(range(len(queues)), [count for _, count in queues], 0.6, color="#3b75af")
    axes.bar_label(bars, padding=3)
    labels = [lettering.text(label, f"stage {n}", 14) for n, (label, _) in enumerate(queues, 1)]
    axes.set_yticks(range(len(queues)), labels, **lettering.style)
    axes.set_xlim(0, 1.15 * instance.component_count)  # fixed, so that nothing jumps in a video
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.invert_yaxis()
    axes.set_title("jobs waiting", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    return np.array(canvas.buffer_rgba(), np.uint8)[:, :, :3].copy()  # type: ignore[no-untyped-call]

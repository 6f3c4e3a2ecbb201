"""Learning curves, as tables and as a chart: of one training, or of a method's members."""

import csv
import math
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.agents.training.progress import Checkpoint, TrainingProgress
from dahfsp_gym.agents.training.tally import EPISODES, GAP, RETURN, STEPS
from dahfsp_gym.formats.atomic import atomic_path
from dahfsp_gym.problem.objective import has_sums, objective_name

_POINT_COLUMNS = ("steps", "episodes", "mean_return", "gap")
_CHECKPOINT_COLUMNS = tuple(field.name for field in fields(Checkpoint))
_WINDOW = 0.05  # a running mean reaches this share of the steps to either side


class Curve(NamedTuple):
    progress: TrainingProgress
    points: NDArray[np.float64]  # as Tally.points gives them


def write_curves(curves: Sequence[Curve], title: str, folder: Path, with_seeds: bool) -> None:
    """Write the tables and the chart. A method's tables begin with each member's seed."""
    checkpoints: list[Sequence[Any]] = [("seed", *_CHECKPOINT_COLUMNS)]
    episodes: list[Sequence[Any]] = [("seed", *_POINT_COLUMNS)]
    for progress, points in curves:
        checkpoints += [(progress.seed, *astuple(one)) for one in progress.checkpoints]
        episodes += [
            (progress.seed, int(steps), int(count), mean_return, None if math.isnan(gap) else gap)
            for steps, count, mean_return, gap in points.tolist()
        ]
    for name, rows in (("curve.csv", checkpoints), ("episodes.csv", episodes)):
        with atomic_path(folder / name) as path, path.open("w", newline="") as text:
            csv.writer(text).writerows(row if with_seeds else row[1:] for row in rows)
    _write_chart(curves, title, folder)


def _write_chart(curves: Sequence[Curve], title: str, folder: Path) -> None:
    from matplotlib import rc_context  # slow to import
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter

    progress = curves[0].progress
    shown = [(RETURN, "training episodes (higher is better)", "mean return")]
    if any(np.isfinite(curve.points[:, GAP]).any() for curve in curves):
        shown.insert(0, (GAP, "training episodes (lower is better)", _gap_label(progress)))
    figure = Figure((4.4 * (1 + len(shown)), 3.8))
    figure.subplots_adjust(left=0.08, right=0.98, bottom=0.14, top=0.83, wspace=0.28)
    figure.suptitle(title, parse_math=False)
    panels = figure.subplots(1, 1 + len(shown), sharex=True)
    _draw_held_out(panels[0], [curve.progress for curve in curves])
    for axes, (column, heading, label) in zip(panels[1:], shown, strict=True):
        _draw_episodes(axes, [curve.points for curve in curves], column, progress.total)
        axes.set(title=heading, ylabel=label)
    for axes in panels:
        axes.set(xlabel="steps", xlim=(0, progress.total * 1.04))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    with atomic_path(folder / "curve.png") as path:
        figure.savefig(path, dpi=110)
    if progress.steps >= progress.total:
        with atomic_path(folder / "curve.pdf") as path, rc_context({"pdf.fonttype": 42}):
            figure.savefig(path)


def _gap_label(progress: TrainingProgress) -> str:
    if has_sums(progress.objective):
        return f"mean {objective_name(progress.objective)}"
    return "% above the lower bound"


def _draw_held_out(axes: Any, members: Sequence[TrainingProgress]) -> None:
    steps = [checkpoint.steps for checkpoint in members[0].checkpoints]
    gaps = np.array([[one.held_out_gap for one in member.checkpoints] for member in members])
    _draw_band(axes, steps, gaps, "o-", "checkpoints")
    axes.axhline(members[0].random_gap, color="grey", linestyle="--", label="random actions")
    kept = [(best.steps, best.held_out_gap) for member in members if (best := member.best)]
    size = 15 if len(members) == 1 else 9
    axes.plot(*np.transpose(kept), "*", color="C1", markersize=size, label="kept")
    axes.set(title="held-out instances (lower is better)", ylabel=_gap_label(members[0]))
    axes.legend(fontsize="small")


def _draw_episodes(
    axes: Any, members: Sequence[NDArray[np.float64]], column: int, total: int
) -> None:
    members = [points for points in members if len(points)]
    if not members:
        return
    if len(members) == 1:
        axes.plot(*members[0][:, [STEPS, column]].T, ".", color="C0", alpha=0.3, markersize=4)
    steps = np.unique(np.concatenate([points[:, STEPS] for points in members]))
    means = [_running_mean(points, column, steps, _WINDOW * total) for points in members]
    _draw_band(axes, steps, np.array(means), "-" if len(steps) > 1 else "o", "running mean")
    axes.legend(fontsize="small")


def _draw_band(axes: Any, steps: Any, values: NDArray[np.float64], style: str, name: str) -> None:
    """Draw one member's line, or the members' mean inside their range."""
    count = len(values)
    label = name if count == 1 else f"mean of {count} seeds"
    axes.plot(steps, values.mean(axis=0), style, color="C0", label=label)
    if count > 1:
        ends = values.min(axis=0), values.max(axis=0)
        axes.fill_between(steps, *ends, color="C0", alpha=0.2, label="lowest to highest")


def _running_mean(
    points: NDArray[np.float64], column: int, steps: NDArray[np.float64], reach: float
) -> NDArray[np.float64]:
    near = np.abs(points[:, STEPS] - points[:, [STEPS]]) <= reach
    weights = near * points[:, EPISODES]
    means = weights @ points[:, column] / weights.sum(axis=1)
    return np.asarray(np.interp(steps, points[:, STEPS], means))

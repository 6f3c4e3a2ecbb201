"""The study's two pictures. Each function draws on an empty figure."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from dahfsp_gym.envs.allocate.env import FAVOURED, STEPS
from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.controller_study.design import (
    BASELINE,
    CONTROLLERS,
    KIND_OF,
    PICTURED,
    SUBJECT,
)
from dahfsp_gym.experiments.controller_study.findings import Findings
from dahfsp_gym.experiments.reporting.page import COLOURS


def draw_controllers(figure: Figure, splits: Mapping[str, Findings]) -> None:
    """Each controller's interval against the baseline, with its CPU time in the margin."""
    rows = {name: row for row, name in enumerate(KIND_OF)}
    panels = figure.subplots(1, len(splits), sharex=True, sharey=True)
    for axes, (split, found) in zip(panels, splits.items(), strict=True):
        axes.axvline(0, color="#777777", linewidth=0.8)
        for colour, (env_id, names) in zip(COLOURS, CONTROLLERS.items(), strict=False):
            compared = [found.against_baseline.get(name) for name in names]
            means = [one.difference if one else 0.0 for one in compared]
            axes.plot(means, [rows[name] for name in names], "o", color=colour, label=env_id)
            for one in compared:
                if one and one.interval:
                    axes.hlines(rows[one.algorithm], *one.interval, color=colour)
        margin = axes.secondary_yaxis("right")
        margin.set_yticks(range(len(rows)), [f"{found.cpu_seconds[name]:.2f} s" for name in rows])
        margin.tick_params(length=0, labelcolor="#555555")
        margin.spines["right"].set_visible(False)
        margin.set_ylabel("CPU time of a run", color="#555555")
        axes.set(
            title=f"The split {split}", xlabel=f"Makespan against {BASELINE}, % (lower is better)"
        )
        axes.grid(axis="x")
    panels[0].set_yticks(range(len(rows)), list(KIND_OF.values()))
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)


def draw_policy(figure: Figure, splits: Mapping[str, Findings]) -> None:
    """How often the subject favours each subpopulation, and scans, as its budget goes."""
    grid = figure.subplots(2, len(splits), sharex=True, sharey="row", height_ratios=(8, 1))
    style = {"cmap": "Blues", "vmin": 0, "vmax": 1, "aspect": "auto", "interpolation": "nearest"}
    for (upper, lower), (split, found) in zip(grid.T, splits.items(), strict=True):
        shares = action_shares(found.pictured)
        image = upper.imshow(shares[:-1], extent=(0, 1, len(FAVOURED) - 0.5, -0.5), **style)
        lower.imshow(shares[-1:], extent=(0, 1, 0.5, -0.5), **style)
        upper.set(title=f"{SUBJECT} on {PICTURED[split]}")
        lower.set(xlabel="Budget used")
        lower.xaxis.set_major_formatter(PercentFormatter(1))
    grid[0, 0].set_yticks(range(len(FAVOURED)), FAVOURED)
    grid[0, 0].set_ylabel("Favoured subpopulation")
    grid[1, 0].set_yticks([0], ["scans on"])
    figure.colorbar(image, ax=grid, label="Share of the runs", format=PercentFormatter(1))


def action_shares(runs: Sequence[Run]) -> NDArray[np.float64]:
    """[each value of ``favoured``, then scans; step]. A run of fewer steps is stretched."""
    places = np.arange(STEPS)
    actions = np.array([np.array(run.actions)[places * len(run.actions) // STEPS] for run in runs])
    chosen = [actions // 2 == favoured for favoured in range(len(FAVOURED))]
    return np.array([*chosen, actions % 2 == 1]).mean(axis=1)  # type: ignore[no-any-return]

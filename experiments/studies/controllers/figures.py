"""The study's pictures. Each function draws on an empty figure."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from numpy.typing import NDArray

from dahfsp_gym.envs.allocate.env import FAVOURED
from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.reporting.page import COLOURS
from dahfsp_gym.experiments.statistics.paired import Comparison
from dahfsp_gym.experiments.studies.controllers.design import (
    BASELINE,
    CONTROLLERS,
    KIND_OF,
    PICTURED,
    SUBJECT,
)
from dahfsp_gym.experiments.studies.controllers.findings import Findings
from dahfsp_gym.experiments.studies.controllers.methods import (
    AGAINST_THE_PAPER,
    AGENTS,
    GROUNDS,
    Answers,
)
from dahfsp_gym.search.memetic.stepping import ALLOCATIONS


def draw_controllers(figure: Figure, splits: Mapping[str, Findings]) -> None:
    """Draw each controller's interval against the baseline, with its CPU time in the margin."""
    compared = {split: found.against_baseline.values() for split, found in splits.items()}
    panels = _draw_intervals(figure, CONTROLLERS, compared, KIND_OF)
    for axes, found in zip(panels, splits.values(), strict=True):
        margin = axes.secondary_yaxis("right")
        margin.set_yticks(range(len(KIND_OF)), [f"{found.cpu_seconds[k]:.2f} s" for k in KIND_OF])
        margin.tick_params(length=0, labelcolor="#555555")
        margin.spines["right"].set_visible(False)
        margin.set_ylabel("CPU time of a run", color="#555555")


def draw_methods(figure: Figure, answers: Answers) -> None:
    """Draw each method's interval against the baseline, beside the best constant actions."""
    groups = {
        ground.env_id: [*(f"{name}/{agent}" for agent in AGENTS), ground.constant]
        for name, ground in GROUNDS.items()
    }
    _draw_intervals(figure, groups, answers[AGAINST_THE_PAPER], captions={})


def _draw_intervals(
    figure: Figure,
    groups: Mapping[str, Sequence[str]],
    splits: Mapping[str, Iterable[Comparison]],
    captions: Mapping[str, str],
) -> Sequence[Axes]:
    """Draw a panel for each split, with a row for each algorithm and a colour for each group."""
    rows = [name for names in groups.values() for name in names]
    panels = list(figure.subplots(1, len(splits), sharex=True, sharey=True))
    for axes, (split, comparisons) in zip(panels, splits.items(), strict=True):
        axes.axvline(0, color="#777777", linewidth=0.8)
        found = {one.algorithm: one for one in comparisons}
        for colour, (group, names) in zip(COLOURS, groups.items(), strict=False):
            means = [0.0 if name == BASELINE else found[name].difference for name in names]
            axes.plot(means, list(map(rows.index, names)), "o", color=colour, label=group)
            for name in names:
                if name != BASELINE and (interval := found[name].interval):
                    axes.hlines(rows.index(name), *interval, color=colour)
        axes.set_title(f"The split {split}")
        axes.set_xlabel(f"Makespan against {BASELINE}, % (lower is better)")
        axes.grid(axis="x")
    panels[0].set_yticks(range(len(rows)), [captions.get(name, name) for name in rows])
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return panels


def draw_policy(figure: Figure, splits: Mapping[str, Findings]) -> None:
    """Draw how often the subject favours each subpopulation, and scans, as its budget goes."""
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
    """Return the share of runs that favour each subpopulation, and then that scan, at each step.

    A run of fewer steps is stretched.
    """
    places = np.arange(ALLOCATIONS)
    actions = np.array(
        [np.array(run.actions)[places * len(run.actions) // ALLOCATIONS] for run in runs]
    )
    chosen = [actions // 2 == favoured for favoured in range(len(FAVOURED))]
    return np.array([*chosen, actions % 2 == 1]).mean(axis=1)  # type: ignore[no-any-return]

"""Averages over runs of how a search went."""

from collections.abc import Mapping, Sequence

import numpy as np

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.statistics.deviation import deviation, deviation_scale
from dahfsp_gym.experiments.statistics.samples import Floats

BUDGET_SHARES = np.linspace(0.02, 1, 99)
_ACTION_SLICES = 20


def convergence(runs: Sequence[Run], best: Mapping[tuple[str, int], float]) -> Floats | None:
    """Return one algorithm's mean RPD at each of BUDGET_SHARES: NaN until all runs have one.

    Under a budget of seconds, those are shares of the time.
    """
    curves: dict[str, list[Floats]] = {}
    scale = deviation_scale(runs, best)
    for run in runs:
        if not (gains := _gains(run)):
            return None
        spent, values = zip(*gains, strict=True)
        marks = BUDGET_SHARES * (run.budget.seconds or run.budget.evaluation_cap)
        so_far = np.array([np.nan, *values])[np.searchsorted(spent, marks, "right")]
        least = best[run.instance, run.seed]
        curves.setdefault(run.instance, []).append(deviation(so_far - least, least, scale))
    return np.asarray(np.mean([np.mean(each, axis=0) for each in curves.values()], axis=0))


def _gains(run: Run) -> Sequence[tuple[float, float]]:
    """Return (budget used, value) at each gain. A run without times is taken to be steady."""
    if run.budget.seconds is None:
        return run.trace if run.evaluations else ()
    if run.timed_trace or not run.evaluations:
        return run.timed_trace
    pace = min(run.seconds, run.budget.seconds)
    return [(pace * (spent / run.evaluations), value) for spent, value in run.trace]


def action_shares(runs: Sequence[Run]) -> Floats | None:
    """Return each action's share (rows) in each slice of a run (columns), averaged over runs."""
    sequences = [np.array(run.actions) for run in runs if run.actions]
    if not sequences:
        return None
    actions = 1 + max(int(sequence.max()) for sequence in sequences)
    slices = min(_ACTION_SLICES, max(map(len, sequences)))
    shares = np.zeros((actions, slices))
    for sequence in sequences:
        if len(sequence) < slices:  # such as a run that reached the bound at once
            sequence = np.repeat(sequence, slices)
        cells = sequence * slices + np.arange(len(sequence)) * slices // len(sequence)
        counts = np.bincount(cells, minlength=shares.size).reshape(shares.shape)
        shares += counts / counts.sum(axis=0)
    return shares / len(sequences)

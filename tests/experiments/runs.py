"""Synthetic runs, and other things that the benchmark's tests share."""

from dataclasses import replace

import numpy as np

from dahfsp_gym import Objective
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import Run
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.benchmarking.store import open_store

BUDGET = Budget(1000)
TARDINESS = Objective(tardiness=1.0)


def runs_of(label, makespans, budget=BUDGET):
    """``makespans`` has a row for each instance and a column for each seed."""
    return [
        Run(label, f"i{row}", seed, budget, float(value), budget.evaluation_cap, 0.1,
            ((10, float(value) * 1.1), (500, float(value))), (0, 1, 2, 2) * 5)
        for row, values in enumerate(makespans)
        for seed, value in enumerate(values)
    ]  # fmt: skip


def tardy_runs(label, values):
    """As ``runs_of``, but with these as the tardiness. The makespans rank the other way."""
    return [
        replace(run, objective=TARDINESS, value=run.makespan, makespan=1000 - run.makespan)
        for run in runs_of(label, values)
    ]


def noisy(stream, instances, seeds, shift=0.0):
    """Makespans of many sizes, with real runs' 1% of noise. ``shift`` is in percent."""
    sizes = np.linspace(400, 1500, instances)[:, None]
    return sizes * (1 + (shift + stream.normal(size=(instances, seeds))) / 100)


def awkward_runs(stream):
    """Two to four algorithms, from "a" on, with close calls, ties, outliers and missing runs."""
    shape = stream.choice([1, 2, 5, 10, 14]), stream.choice([1, 2, 3, 8])
    step, missing = stream.choice([1e-6, 1e-6, 8, 50]), stream.choice([0, 0, 0.3])
    unit = stream.choice([1, 1, 0.003])  # differences too small for two decimals
    runs = []
    for label in "abcd"[: stream.integers(2, 5)]:
        noise = stream.choice([0, 1, 1, 3]) * stream.exponential(size=shape) ** stream.choice(
            [1, 2]
        )
        luck = stream.choice([0, 1]) * stream.normal(size=(1, shape[1]))
        excess = np.round(8 * (stream.normal() + noise + luck) / step) * step
        runs += runs_of(label, 800 + unit * excess)
    return [r for r in runs if (r.instance, r.seed) == ("i0", 0) or stream.random() >= missing]


def stored(folder, runs, hashes=None, entries=None):
    entry = AlgorithmEntry("synthetic", {}, env_id="DAHFSP-MPMA-v0")
    hashes = {**{run.instance: run.instance for run in runs}, **(hashes or {})}
    with open_store(folder, create=True) as store:
        entries = {**{run.algorithm: entry for run in runs}, **(entries or {})}
        store.register(entries, hashes, replace=False)
        store.add(runs)
    return folder


def untimed(runs):
    return [replace(run, seconds=0.0) for run in runs]

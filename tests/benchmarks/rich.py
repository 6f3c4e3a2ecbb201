"""The searches on richer shops. Every schedule is verified, and each part but `speed` resumes.

python -m tests.benchmarks.rich [speed] [public] [ffsp] [pyjobshop]
"""

import csv
import json
import math
import sys
import time
from dataclasses import replace
from statistics import fmean, stdev

import numpy as np

from dahfsp_gym import (
    builtin_instance,
    generate_instance,
    objective_value,
    read_instance,
    split_names,
    verify,
)
from dahfsp_gym.experiments import solve
from tests.benchmarks.anneal_runs import run_all, without_wear
from tests.benchmarks.measuring import print_machine, print_table
from tests.benchmarks.pyjobshop_model import solve_with_cp_sat
from tests.support import PUBLIC


def shop(kind, which):
    if kind == "public":
        objective = "flow_time" if which.startswith("flow_time") else None
        return read_instance(PUBLIC / which, objective=objective)
    if kind == "rich":
        return without_wear(f"rich-{which}")
    instance = generate_instance(kind, 1, 3, which, recipe="ffsp")
    if kind != 20:
        return instance
    jobs = json.loads((PUBLIC / "ffsp20.json").read_bytes())[which]
    products = []
    for product, job in zip(instance.products, jobs, strict=True):
        [part] = product.components
        times = [
            dict(zip(kinds, own, strict=True)) for kinds, own in zip(part.times, job, strict=True)
        ]
        products.append(replace(product, components=[replace(part, times=times)]))
    return replace(instance, products=products)


def _verified(instance, schedule):
    assert verify(instance, schedule) == []
    return objective_value(instance, schedule)


def default_search(kind, which, seconds):
    instance = shop(kind, which)
    return _verified(instance, solve(instance, seconds=seconds).schedule)


def cp_sat(kind, which, seconds):
    instance = shop(kind, which)
    schedule = solve_with_cp_sat(instance, seconds)
    return schedule and _verified(instance, schedule)


def _cases(kind, which, seconds):
    return [{"kind": kind, "which": one, "seconds": seconds} for one in which]


def speed(evaluations=100_000):
    rows = []
    for algorithm in ("anneal", "mpma-ql"):
        costs = {"": [], "rich-": []}
        for name in ["10x2x2", *split_names("test")]:  # the first only compiles
            for prefix, own in costs.items():
                instance, started = builtin_instance(prefix + name), time.process_time()
                result = solve(instance, algorithm, evaluations=evaluations)
                own.append((time.process_time() - started, result.evaluations))
                _verified(instance, result.schedule)
        # In total, since a run that reaches its bound at once would otherwise count for much.
        totals = [np.sum(own[1:], axis=0) for own in costs.values()]
        plain, rich = (1e6 * seconds / count for seconds, count in totals)
        rows.append([algorithm, f"{plain:.2f}", f"{rich:.2f}", f"{rich / plain:.1f}"])
    print_table("An evaluation", ["", "test, µs", "rich-test, µs", "ratio"], rows)


def public():
    with (PUBLIC / "rich.csv").open() as file:
        best = {row["file"]: float(row["best"]) for row in csv.DictReader(file)}
    values = run_all(default_search, _cases("public", best, 5), workers=2)
    gaps = {name: 100 * (value / best[name] - 1) for name, value in zip(best, values, strict=True)}
    rows = []
    for folder in ("tardiness", "flow_time", "setups"):
        own = [gap for name, gap in gaps.items() if name.startswith(folder)]
        rows.append([folder, len(own), *(f"{f(own):+.2f}" for f in (fmean, min, max))])
    print_table("Above the best known in 5 s, %", ["", "files", "mean", "least", "most"], rows)


def ffsp():
    rows = []
    for jobs, count in ((20, 100), (50, 200), (100, 200)):
        values = run_all(default_search, _cases(jobs, range(count), 1), workers=2)
        rows.append(
            [jobs, count, f"{fmean(values):.2f}", f"{stdev(values) / math.sqrt(count):.2f}"]
        )
    print_table("Makespan in 1 s", ["jobs", "instances", "mean", "standard error"], rows)


def pyjobshop():
    rows = []
    for kind, which in (
        *((jobs, range(2)) for jobs in (20, 50, 100)),
        ("rich", ["10x2x2", "10x4x2", "10x2x4"]),
    ):
        theirs = run_all(cp_sat, _cases(kind, which, 45 if kind == "rich" else 20), workers=1)
        ours = run_all(default_search, _cases(kind, which, 1), workers=2)
        shown = [
            ", ".join("none" if v is None else f"{v:.0f}" for v in own) for own in (theirs, ours)
        ]
        rows.append([kind, *shown])
    print_table("Values", ["shops", "CP-SAT on two cores", "ours, 1 s on one"], rows)


PARTS = {"speed": speed, "public": public, "ffsp": ffsp, "pyjobshop": pyjobshop}

if __name__ == "__main__":
    print_machine()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()

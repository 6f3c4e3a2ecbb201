"""Algorithms on `online-test` at a variation of 0.2, against `online-atcs`.

python -m tests.benchmarks.online STORE [ALGORITHM ...] [--runs 3] [--hindsight EVALUATIONS]

It resumes, and every schedule is verified against its realised instance. `replan-fixed` is `replan`
without moves between factories. `--hindsight` adds the annealer, told each run's future beforehand.
"""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from dahfsp_gym import builtin_instance, split_names
from dahfsp_gym.evaluation.compilation import loading_seconds
from dahfsp_gym.experiments import benchmark, solve
from dahfsp_gym.experiments.statistics.paired import compare
from dahfsp_gym.search.variation import realise, variation_seed_of
from tests.benchmarks.measuring import print_machine, print_table

BASELINE, VARIATION = "online-atcs", 0.2
VARIANTS = {"replan-fixed": ("replan", {"reassign": False})}
DEFAULTS = ["online-fifo", "online-spt", "online-edd", "online", "replan", *VARIANTS]
SHOPS = {name: builtin_instance(name) for name in split_names("online-test")}
TIMED = list(SHOPS)[:12]  # one of each kind


def seconds_a_decision(algorithm, parameters):
    """The CPU time of whole runs, simulation included, over their actions or else their plans."""
    spent = decisions = 0
    for name in TIMED[:1] + TIMED:  # the first only loads the kernels
        loading, started = loading_seconds(), time.process_time()
        result = solve(SHOPS[name], algorithm, variation=VARIATION, **parameters)
        if loading_seconds() == loading:
            spent += time.process_time() - started
            decisions += len(result.actions) or result.details["plans"]
    return spent / decisions


def with_hindsight(folder, runs, evaluations):
    """Anneal each run's realised instance, whose breakdowns go on past the schedule's end."""
    found = []
    for seed in sorted({run.seed for run in runs}):
        until = {name: 3 * shop.products[-1].release + 10_000 for name, shop in SHOPS.items()}
        realised = {
            name: realise(shop, VARIATION, variation_seed_of(seed), until[name])
            for name, shop in SHOPS.items()
        }
        own = benchmark(
            {"hindsight": "anneal"},
            realised,
            out=folder / f"hindsight-{seed}",
            runs=1,
            first_seed=seed,
            evaluations=evaluations,
            workers=0,
        )
        assert all(run.makespan < until[run.instance] for run in own)
        found += [replace(run, budget=runs[0].budget, variation=VARIATION) for run in own]
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("store", type=Path)
    parser.add_argument("algorithms", nargs="*", default=DEFAULTS)
    parser.add_argument("--runs", type=int, default=3, help="seeds, from 0")
    parser.add_argument("--hindsight", type=int, metavar="EVALUATIONS")
    parser.add_argument("--replace", action="store_true", help="redo algorithms that have changed")
    parser.add_argument("--untimed", action="store_true", help="skip the runs for CPU time")
    given = parser.parse_args()
    algorithms = {name: VARIANTS.get(name, (name, {})) for name in (BASELINE, *given.algorithms)}
    options = {"runs": given.runs, "variation": VARIATION, "replace": given.replace, "workers": 0}
    runs = benchmark(algorithms, SHOPS, out=given.store, **options)
    assert not [run.error for run in runs if run.error]
    if given.hindsight:
        runs += with_hindsight(given.store, runs, given.hindsight)

    labels = list(dict.fromkeys(run.algorithm for run in runs))
    pairs = [(label, BASELINE) for label in labels if label != BASELINE]
    compared = {one.algorithm: one for one in compare(runs, pairs)}
    rows = []
    for label in labels:
        own = [run for run in runs if run.algorithm == label]
        value = fmean(run.value / len(SHOPS[run.instance].products) for run in own)
        against = ""
        if found := compared.get(label):
            against = f"{found.difference:+.1f}"
            against += " ({:+.1f} to {:+.1f})".format(*found.interval) if found.interval else ""
        is_timed = label in algorithms and not given.untimed
        micros = f"{seconds_a_decision(*algorithms[label]) * 1e6:,.0f}" if is_timed else ""
        rows.append([label, len(own), f"{value:.1f}", against, micros])
    print_machine()
    header = [
        "",
        "runs",
        "tardiness a product",
        f"against {BASELINE}, %",
        "whole runs' CPU µs a decision",
    ]
    print_table("The percentages are of the total tardiness, with 95% intervals.", header, rows)


if __name__ == "__main__":
    main()

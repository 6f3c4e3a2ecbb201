"""The annealer against MPMA, published makespans and CP-SAT. Each part resumes if interrupted.

python -m tests.benchmarks.anneal [evaluations] [chains] [seconds] [threads] [public] [cp-sat]
"""

import csv
import sys
from collections import defaultdict
from itertools import product
from statistics import mean, stdev

from dahfsp_gym import split_names
from dahfsp_gym.experiments import solve
from tests.benchmarks.anneal_runs import anneal, run_all
from tests.benchmarks.measuring import REFERENCE_INSTANCES, print_machine, print_table
from tests.benchmarks.quality import PROTOTYPE
from tests.support import PUBLIC

RULES = ("early", "threshold")


def against_mpma(runs, workers, **budget):
    cases = [
        {"source": name, "maintenance": rule, "seed": seed, **budget}
        for name in PROTOTYPE
        for rule in RULES
        for seed in range(runs)
    ]
    found = defaultdict(list)
    results = run_all(anneal, cases, workers)
    for case, result in zip(cases, results, strict=True):
        found[case["source"], case["maintenance"]].append(result["makespan"])
    rows, changes = [], defaultdict(list)
    for name, mpma in PROTOTYPE.items():
        rows.append([name, mpma])
        for rule in RULES:
            changes[rule].append(mean(found[name, rule]) / mpma - 1)
            rows[-1] += [f"{mean(found[name, rule]):.1f}", f"{changes[rule][-1]:+.2%}"]
    early, threshold = (f"{mean(changes[rule]):+.2%}" for rule in RULES)
    rows.append(["mean", "", "", early, "", threshold])
    evaluations = mean(result["evaluations"] for result in results)
    title = f"{budget}: {runs} runs an instance, of {evaluations:,.0f} evaluations on average"
    print_table(title, ["instance", "MPMA-QL", "early", "change", "threshold", "change"], rows)


def one_chain_against_eight():
    """Eight lanes can hold eight moves of one chain, or one move of each of eight chains."""
    cases = [{"source": name, "seed": 0} for name in split_names("train")[:30]]
    one = run_all(anneal, cases, 1)
    eight = run_all(anneal, [{**case, "threads": 8} for case in cases], 1)
    changes = [100 * (b["makespan"] / a["makespan"] - 1) for a, b in zip(one, eight, strict=True)]
    error = stdev(changes) / len(changes) ** 0.5
    print_table(
        "30 train instances, 200,000 evaluations in all",
        ["chains", "makespan against one chain's, % (± standard error)"],
        [[8, f"{mean(changes):+.2f} ± {error:.2f}"]],
    )


def two_threads_against_one():
    cases = [{"source": name, "seconds": 2} for name in REFERENCE_INSTANCES]
    one = run_all(anneal, cases, 1)
    two = run_all(anneal, [{**case, "threads": 2} for case in cases], 1)
    ratio = mean(b["evaluations"] / a["evaluations"] for a, b in zip(one, two, strict=True))
    print_table("2 s an instance", ["threads", "evaluations against one's"], [[2, f"{ratio:.2f}"]])


def against_published_makespans(runs=3):
    if not PUBLIC.is_dir():
        print(f"\nSkipped: no public files in {PUBLIC}")
        return
    files = list(csv.DictReader((PUBLIC / "best_known.csv").read_text().splitlines()))
    pairs = list(product(files, range(runs)))
    cases = [{"source": str(PUBLIC / row["file"]), "seconds": 5, "seed": k} for row, k in pairs]
    gaps = defaultdict(list)
    for (row, _), result in zip(pairs, run_all(anneal, cases, 2), strict=True):
        gaps[row["file"].partition("/")[0]].append(result["makespan"] / float(row["best"]) - 1)
    rows = [
        [
            folder,
            len(own) // runs,
            f"{mean(own):.2%}",
            ", ".join(f"{mean(own[seed::runs]):.2%}" for seed in range(runs)),
            f"{max(own):.2%}",
            f"{sum(gap <= 0 for gap in own)} of {len(own)}",
        ]
        for folder, own in gaps.items()
    ]
    header = [
        "folder",
        "files",
        "above the best known",
        "by seed",
        "at worst",
        "runs that reach it",
    ]
    print_table(f"5 s on one core, {runs} runs a file", header, rows)


def against_cp_sat(runs=3):
    from tests.benchmarks.cp_sat_model import cp_sat

    peers = run_all(cp_sat, [{"name": name, "seconds": 60} for name in REFERENCE_INSTANCES], 1)
    cases = [
        {"source": name, "wear": False, "seconds": 5, "seed": seed}
        for name in REFERENCE_INSTANCES
        for seed in range(runs)
    ]
    results = iter(run_all(anneal, cases, 2))
    rows = []
    for name, peer in zip(REFERENCE_INSTANCES, peers, strict=True):
        own = [next(results)["makespan"] for _ in range(runs)]
        matched = sum(makespan <= peer["makespan"] for makespan in own)
        listed = ", ".join(f"{makespan:g}" for makespan in own)
        rows.append([name, f"{peer['makespan']:g} ({peer['bound']:g})", listed, matched])
    header = ["instance", "CP-SAT, 60 s (its bound)", "anneal, 5 s", "runs that match or beat it"]
    print_table(f"No wear. CP-SAT on every core; {runs} runs of anneal on one", header, rows)


PARTS = {
    "evaluations": lambda: against_mpma(16, 1, evaluations=200_000),
    "chains": one_chain_against_eight,
    "seconds": lambda: against_mpma(3, 2, seconds=10),
    "threads": two_threads_against_one,
    "public": against_published_makespans,
    "cp-sat": against_cp_sat,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    print_machine()
    solve("10x2x2", "anneal", evaluations=100)  # compile once, and not in every worker
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()

"""The annealer against MPMA-QL and CP-SAT. Each part resumes if interrupted.

python -m tests.benchmarks.anneal [mpma] [chains] [cp-sat]
"""

import sys
from statistics import mean, stdev

from dahfsp_gym import split_names
from dahfsp_gym.experiments import benchmark, solve
from dahfsp_gym.experiments.statistics.paired import compare
from tests.benchmarks.anneal_runs import anneal, run_all, source_version
from tests.benchmarks.measuring import REFERENCE_INSTANCES, print_machine, print_table
from tests.support import ROOT

ALGORITHMS = {
    "mpma-ql": "mpma-ql",
    "early": "anneal",
    "threshold": ("anneal", {"maintenance": "threshold"}),
}
BUDGETS = [({"evaluations": 200_000}, 10), ({"seconds": 0.1}, 10), ({"seconds": 2}, 2)]  # and runs


def against_mpma():
    def row(budget, count):
        [(unit, amount)] = budget.items()
        out = ROOT / "build" / f"anneal-against-mpma-{source_version()}-{amount}"
        runs = benchmark(ALGORITHMS, "test", runs=count, workers=2, out=out, **budget)
        assert not any(run.error for run in runs)  # each schedule has been verified
        changes = [
            "{:+.2f} ({:+.2f} to {:+.2f})".format(found.difference, *found.interval)
            for found in compare(runs, [("early", "mpma-ql"), ("threshold", "mpma-ql")])
        ]
        spent = [
            f"{mean(run.evaluations for run in runs if run.algorithm == label):,.0f}"
            for label in ("mpma-ql", "early")
        ]
        return [f"{amount:,} {unit}", count, *changes, *spent]

    header = ["budget", "runs", "early", "threshold", "evaluations: mpma-ql", "early"]
    title = "anneal against mpma-ql on test, in % with a 95% interval"
    print_table(title, header, (row(*case) for case in BUDGETS))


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
    "mpma": against_mpma,
    "chains": one_chain_against_eight,
    "cp-sat": against_cp_sat,
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    print_machine()
    solve("10x2x2", "anneal", evaluations=100)  # compile once, and not in every worker
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()

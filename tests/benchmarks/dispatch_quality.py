"""Every dispatcher against the best rule, on `test` and `large`. It takes about a minute.

Trained folders that are given as arguments join the comparison.
"""

import sys
from statistics import fmean
from tempfile import TemporaryDirectory

from dahfsp_gym import builtin_instance, lower_bound
from dahfsp_gym.agents.rules.dispatch import RULES
from dahfsp_gym.experiments import benchmark
from dahfsp_gym.experiments.statistics.paired import compare
from tests.benchmarks.measuring import print_table

BEST_RULE = "dispatch-finish"
LEARNED = ("dispatch", "dispatch-ppo")
ALGORITHMS = {
    **{name: name for name in (*RULES, *LEARNED, *sys.argv[1:])},
    **{f"{name}, samples=128": (name, {"samples": 128}) for name in LEARNED},
}


def columns(split, folder):
    """One run an instance, since without variation a greedy episode has no chance in it."""
    runs = benchmark(ALGORITHMS, split, runs=1, workers=0, out=folder)
    assert not any(run.error for run in runs)  # each schedule has been verified
    bounds = {name: lower_bound(builtin_instance(name)) for name in {r.instance for r in runs}}
    pairs = [(label, BEST_RULE) for label in ALGORITHMS if label != BEST_RULE]
    against = {
        each.algorithm: "{:+.2f} ({:+.1f} to {:+.1f})".format(each.difference, *each.interval)
        for each in compare(runs, pairs)
    }
    for label in ALGORITHMS:
        own = [run for run in runs if run.algorithm == label]
        gap = fmean(100 * (run.makespan / bounds[run.instance] - 1) for run in own)
        yield f"{gap:.1f}", against.get(label, "")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        rows = zip(ALGORITHMS, columns("test", folder), columns("large", folder), strict=True)
        print_table(
            f"% above the lower bound, and % against {BEST_RULE} with a 95% interval",
            ["algorithm", "`test`", "against the rule", "`large`", "against the rule"],
            ([f"`{label}`", *test, *large] for label, test, large in rows),
        )

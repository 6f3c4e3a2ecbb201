"""Mean makespans on the recipe `ffsp`, with 3 stages and the seeds 0 to 199. About 2 CPU minutes.

python -m tests.benchmarks.online_ffsp [FOLDER...]
"""

import sys
import time
from statistics import fmean, stdev

from dahfsp_gym import generate_instance, verify
from dahfsp_gym.experiments import solve
from tests.benchmarks.measuring import print_machine, print_table

JOBS, SEEDS = (20, 50, 100), range(200)


def cell(shops, algorithm, parameters):
    started = time.process_time()
    results = [solve(shop, algorithm, **parameters) for shop in shops]
    millis = (time.process_time() - started) / len(shops) * 1e3
    assert not any(verify(one.instance, one.schedule) for one in results)
    makespans = [one.makespan for one in results]
    return f"{fmean(makespans):.2f} ± {stdev(makespans) / len(shops) ** 0.5:.2f}, {millis:.0f} ms"


if __name__ == "__main__":
    sizes = [[generate_instance(n, 1, 3, seed, recipe="ffsp") for seed in SEEDS] for n in JOBS]
    cases = [("online-spt", {})]
    cases += [(name, {}) for name in sys.argv[1:] or ["online-ffsp"]]
    cases += [] if sys.argv[1:] else [("online-ffsp", {"samples": 128})]
    solve(sizes[0][0], "online-spt")
    print_machine()
    print_table(
        "Mean, its standard error, and the CPU time of a solve",
        ["", *(f"{n} jobs" for n in JOBS)],
        (
            [f"{name} {given or ''}", *(cell(s, name, given) for s in sizes)]
            for name, given in cases
        ),
    )

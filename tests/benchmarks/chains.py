"""What more chains gain, in the annealer and in iterated greedy. Run it on an idle machine.

python -m tests.benchmarks.chains [gain] [serial] [quality]
"""

import sys
import time
from statistics import mean, stdev
from unittest.mock import patch

from dahfsp_gym import generate_instance, split_names
from dahfsp_gym.evaluation.threads import available_cores
from dahfsp_gym.experiments import solve
from dahfsp_gym.search.annealing import general_search, lane_search
from dahfsp_gym.search.iterated_greedy import search as greedy
from tests.benchmarks.measuring import in_turns, print_machine, print_table, with_range
from tests.search.iterated_greedy.shops import drawn_times, flow_shop_of

GREEDY = "iterated-greedy"
# Each has its instance, its algorithm, and the module and name of its compiled call.
CASES = {
    "anneal, 50x4x4": ("50x4x4", "anneal", lane_search, "run_chain"),
    "anneal, 1,000 products": (generate_instance(1000, 4, 4), "anneal", lane_search, "run_chain"),
    "anneal, rich-20x2x6": ("rich-20x2x6", "anneal", general_search, "run_general_chain"),
    "iterated-greedy, 100 jobs": (
        flow_shop_of(drawn_times(100, 20), 2),
        GREEDY,
        greedy,
        "run_chain",
    ),
}


def gain(rounds=5):
    counts = [count for count in (1, 2, 4, 8, 16, 32, 64) if count <= available_cores()]

    def row(name, source, algorithm, *_):
        def run(threads):
            return lambda seed: solve(source, algorithm, seconds=1, seed=seed, threads=threads)

        one, *more = in_turns([run(count) for count in counts], rounds)
        ratios = [
            [b.evaluations / a.evaluations for a, b in zip(one, o, strict=True)] for o in more
        ]
        return [name, *map(with_range, ratios)]

    header = ["search", *(f"{count} chains" for count in counts[1:])]
    rows = (row(name, *case) for name, case in CASES.items())
    print_table("Evaluations in 1 s, over those of one chain", header, rows)


def serial_share(source, algorithm, module, name, chains):
    """Return the percentage of the slices' CPU time that is spent outside the chains' kernel.

    Each chain gets a CPU second, as if it had a core. A call's passing of its arguments holds the
    GIL, so the time of an empty call counts as outside. So does this measuring.
    """
    kernel, inside, marks, last = getattr(module, name), [], [], []

    def timed(*arguments):
        started = time.thread_time()
        spent = kernel(*arguments)
        inside.append(time.thread_time() - started)
        last[:] = arguments
        return spent

    def mark(progress):
        marks.append((time.process_time(), len(inside)))

    with patch.object(module, name, timed):
        seconds = max(1, chains / available_cores())
        solve(source, algorithm, seconds=seconds, threads=chains, progress=mark)
    empty, started = (
        (*last[:-2], 0, 0) if algorithm == GREEDY else (*last[:-1], 0),
        time.thread_time(),
    )
    for _ in range(1000):
        kernel(*empty)
    passing = (time.thread_time() - started) / 1000
    (begun, first), (ended, stop) = marks[0], marks[-1]
    return 100 * (1 - sum(call - passing for call in inside[first:stop]) / (ended - begun))


def serial(counts=(2, 16)):
    rows = (
        [name, *(f"{serial_share(*case, count):.2f}" for count in counts)]
        for name, case in CASES.items()
    )
    header = ["search", *(f"{count} chains" for count in counts)]
    print_table("What cannot run side by side, in % of the slices' work", header, rows)


def quality(counts=(2, 4, 16)):
    """Give each chain the same evaluations, as a core of its own would in equal time."""
    shops = [flow_shop_of(drawn_times(50, 10, seed), 1 + seed % 4) for seed in range(30)]
    sets = {
        "anneal, 30 of train": (split_names("train")[:30], "anneal", 50_000),
        "anneal, 30 of rich-train": (split_names("rich-train")[:30], "anneal", 3000),
        "iterated-greedy, 30 shops of 50 jobs": (shops, GREEDY, 2_000_000),
    }

    def row(name, sources, algorithm, each):
        one, *more = (
            [solve(s, algorithm, evaluations=each * count, threads=count).value for s in sources]
            for count in (1, *counts)
        )
        cells = []
        for values in more:  # as a share of the mean, since a tardiness may be 0
            changes = [100 * (b - a) / mean(one) for a, b in zip(one, values, strict=True)]
            cells.append(f"{mean(changes):+.2f} ± {stdev(changes) / len(changes) ** 0.5:.2f}")
        return [name, f"{each:,}", *cells]

    header = ["search", "evaluations a chain", *(f"{count} chains" for count in counts)]
    rows = (row(name, *case) for name, case in sets.items())
    print_table("Mean value against one chain's, in % ± standard error", header, rows)


def load_kernels():
    for source, algorithm, *_ in CASES.values():
        solve(source, algorithm, evaluations=1000)


PARTS = {"gain": gain, "serial": serial, "quality": quality}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(PARTS):
        sys.exit(__doc__)
    print_machine()
    load_kernels()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()

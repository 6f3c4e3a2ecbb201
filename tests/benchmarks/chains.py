"""What more chains gain, in the annealer and in iterated greedy. Run it on an idle machine.

python -m tests.benchmarks.chains [gain] [serial] [quality]
"""

import gc
import sys
import time
from statistics import mean, stdev
from threading import current_thread, main_thread
from unittest.mock import patch

from dahfsp_gym import generate_instance, split_names
from dahfsp_gym.evaluation.threads import Team, available_cores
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


def timed(function, times, calls):
    """Note each call's CPU time, with whether the calling thread made it, and its arguments."""

    def call(*arguments):
        started = time.thread_time()
        result = function(*arguments)
        times.append((time.thread_time() - started, current_thread() is main_thread()))
        calls[:] = arguments
        return result

    return call


def serial_shares(source, algorithm, module, name, chains):
    """Return two percentages of a run's CPU time, from its first report to its last.

    The first cannot run side by side: all that the calling thread does outside the chains' kernel,
    and each other chain's Python, with the passing of its arguments. The second is all that is
    outside the kernel, and so adds the threads' sleeping and waking. Both include this measuring.
    Each chain gets the evaluations of a CPU second, as if it had a core.
    """
    kernel, run, kernels, works, marks, last = getattr(module, name), Team.run, [], [], [], []
    with patch.object(module, name, timed(kernel, kernels, last)):
        pace = solve(source, algorithm, seconds=0.5).evaluations / sum(one for one, _ in kernels)

    def mark(progress):
        marks.append((time.process_time(), time.thread_time(), len(kernels), len(works)))

    with (
        patch.object(module, name, timed(kernel, kernels, last)),
        patch.object(Team, "run", lambda team, work, n: run(team, timed(work, works, []), n)),
    ):
        solve(source, algorithm, evaluations=int(pace * chains), threads=chains, progress=mark)
    empty = (*last[:-2], 0, 0) if algorithm == GREEDY else (*last[:-1], 0)
    started = time.thread_time()
    for _ in range(1000):
        kernel(*empty)
    passing = (time.thread_time() - started) / 1000
    total, calling = (marks[-1][n] - marks[0][n] for n in (0, 1))
    inside = sum(taken - passing for taken, _ in kernels[marks[0][2] :])
    helping = sum(taken for taken, is_calling in works[marks[0][3] :] if not is_calling)
    return 100 * (calling + helping - inside) / total, 100 * (1 - inside / total)


def serial(counts=(2, 16)):
    gc.freeze()  # or one search of this script's own instances could double a figure
    rows = (
        [name, *("{:.1f} ({:.1f})".format(*serial_shares(*case, count)) for count in counts)]
        for name, case in CASES.items()
    )
    header = ["search", *(f"{count} chains" for count in counts)]
    print_table("What cannot run side by side (all outside the kernel), in %", header, rows)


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

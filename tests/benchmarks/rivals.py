"""What the rivals cost beside MPMA at the default budget, with either kind of moves.

python -m tests.benchmarks.rivals [SPLIT] [STRIDE]      # about a minute
"""

import sys
import time

import numpy as np

from dahfsp_gym import builtin_instance, split_names
from dahfsp_gym.baselines.rivals import search
from dahfsp_gym.experiments import solve

RIVALS = [
    (name, moves) for moves in ("wide", "narrow") for name in ("sfla", "qsfla", "abc", "qabc")
]
MOST_TIME_RATIO = 3.0


def main(split="test", stride=1):
    instances = [builtin_instance(name) for name in split_names(split)[: 30 : int(stride)]]
    counts, new_swarm = [], search.new_swarm

    def counted_swarm(*arguments):
        swarm = new_swarm(*arguments)
        counts.append(swarm.batch.counts)
        return swarm

    def seconds_of(instance, name, moves, evaluations=None):
        started = time.thread_time()
        solve(instance, name, moves=moves, evaluations=evaluations)
        return time.thread_time() - started

    entries = [("mpma", "narrow"), *RIVALS]
    for entry in entries:
        seconds_of(instances[0], *entry, evaluations=1000)
    search.new_swarm = counted_swarm
    # The algorithms take turns, so that a slow spell of the machine falls on all alike.
    seconds = np.mean([[seconds_of(one, *entry) for entry in entries] for one in instances], axis=0)
    totals = np.reshape(counts, (len(instances), len(RIVALS))).T
    print(f"{len(instances)} {split} instances; MPMA takes {seconds[0]:.3f} s of CPU a run\n")
    print("| rival | moves | candidates decoded | CPU time against MPMA's |\n|---|---|---|---|")
    for (name, moves), own, total in zip(RIVALS, seconds[1:], totals, strict=True):
        decoded = total["decoded_candidates"].sum() / total["evaluations"].sum()
        print(f"| `{name}` | {moves} | {decoded:.0%} | {own / seconds[0]:.2f} |")
    return int(seconds.max() / seconds[0] > MOST_TIME_RATIO)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

"""One run: the budget, the cooling, and one chain a thread."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from dahfsp_gym.evaluation.budget import Budget, BudgetTracker, ProgressCallback, slice_evaluations
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.iterated_greedy.chain import Chain, new_chain, run_chain
from dahfsp_gym.search.iterated_greedy.lineup import Lineup, dealt_out, orders_of
from dahfsp_gym.search.iterated_greedy.shop import flow_shop, schedule_of
from dahfsp_gym.search.outcome import Outcome

# The first and the last temperature, in mean operation times.
_ONE_FACTORY_COOLING, _DISTRIBUTED_COOLING = (0.06, 0.02), (0.2, 0.05)
_REPORTS = 100  # of progress, under a budget of evaluations
_REGROUPINGS = 20


def iterated_greedy(
    instance: Instance,
    budget: Budget,
    seed: int,
    progress: ProgressCallback | None = None,
    *,
    threads: int = 1,
) -> Outcome:
    """Search for a short schedule of a permutation flow shop.

    Args:
        instance: A permutation flow shop.
        budget: Each position that is priced for a job is one evaluation.
        seed: With ``threads`` and a budget of evaluations, it fixes the result.
        progress: Called between compiled calls. If it returns True, the run ends.
        threads: How many chains share the budget, after one has built the start.

    Raises:
        InputError: If the instance is no such shop.
    """
    run = _Run(instance, BudgetTracker(budget, progress), seed)
    run.construct()
    run.improve(threads)
    schedule = schedule_of(instance, orders_of(run.best)[:-1])
    return Outcome(schedule, run.tracker.evaluations, tuple(run.tracker.trace))


class _Run:
    def __init__(self, instance: Instance, tracker: BudgetTracker, seed: int) -> None:
        self.tracker, self.seed = tracker, seed
        self.shop = shop = flow_shop(instance)
        share = lower_bound(instance) / shop.longest
        self.bound = math.floor(share * shop.longest_ticks * JUST_OVER)
        self.mean_time = float(shop.times.sum(dtype=float) / max(1, np.count_nonzero(shop.times)))
        self.chains = [new_chain(shop, seed)]
        self._record(1)

    @property
    def best(self) -> Lineup:
        return min((chain.best for chain in self.chains), key=_makespan)

    def construct(self) -> None:
        """Insert every job. If the run ends first, the rest are dealt out for one evaluation."""
        chain, tracker = self.chains[0], self.tracker
        jobs, factories = len(chain.trial.jobs), self.shop.factories
        while (placed := int(chain.trial.starts[factories])) < jobs:
            # Each insertion prices one position more than the last.
            prices = np.arange(placed + factories, jobs + factories).cumsum()
            affordable = prices[prices < self._left]
            if tracker.spent or not affordable.size:
                if placed:
                    dealt = dealt_out(chain.trial, self.shop.times)
                    _overwrite(chain.best, min(chain.best, dealt, key=_makespan))
                    self._record(1)
                tracker.spent = True
                return
            pause = min(int(affordable[-1]), self._slice)
            self._record(run_chain(chain, 0.0, self.bound, pause, self._left))

    def improve(self, threads: int) -> None:
        tracker, first = self.tracker, self.chains[0]
        for thread in range(1, threads):
            chain = new_chain(self.shop, self.seed + thread)
            _join(chain, first)
            self.chains.append(chain)
        shares = [(self._left + thread) // threads for thread in range(threads)]
        with ThreadPoolExecutor(max(1, threads - 1)) as pool:
            while not tracker.spent:
                period = int(tracker.fraction * _REGROUPINGS)
                self._spend(pool, shares)
                if int(tracker.fraction * _REGROUPINGS) > period:
                    ranks = sorted(self.chains, key=lambda chain: _makespan(chain.current))
                    for rank in range(threads // 2):
                        _join(ranks[-1 - rank], ranks[rank])

    @property
    def _left(self) -> int:
        return self.tracker.budget.evaluation_cap - self.tracker.evaluations

    @property
    def _slice(self) -> int:
        """A chain's evaluations in one call. Under a clock, the first calls are short."""
        tracker = self.tracker
        cap = tracker.budget.evaluations
        wanted = tracker.evaluations // 16 + 1000 if cap is None else -(-cap // _REPORTS)
        return min(-(-wanted // len(self.chains)), slice_evaluations(self.shop.times.shape[1] + 4))

    def _spend(self, pool: ThreadPoolExecutor, shares: list[int]) -> None:
        """Make one compiled call a chain, each paid from its share of the budget."""
        first, last = _ONE_FACTORY_COOLING if self.shop.factories == 1 else _DISTRIBUTED_COOLING
        temperature = self.mean_time * first * (last / first) ** self.tracker.fraction
        pause = self._slice

        def run(index: int) -> int:
            chain, share = self.chains[index], shares[index]
            spent = run_chain(chain, temperature, self.bound, min(pause, share), share)
            shares[index] -= spent
            return spent

        others = pool.map(run, range(1, len(shares)))
        self._record(run(0) + sum(others))

    def _record(self, spent: int) -> None:
        makespan = _makespan(self.best)
        evaluations = self.tracker.evaluations + int(spent)  # NumPy's, without the compiler
        self.tracker.record(evaluations, self.shop.in_time(makespan))
        if makespan <= self.bound:
            self.tracker.spent = True


def _makespan(lineup: Lineup) -> int:
    return int(lineup.completions.max())


def _overwrite(target: Lineup, source: Lineup) -> None:
    target.jobs[:], target.starts[:], target.completions[:] = source


def _join(follower: Chain, leader: Chain) -> None:
    """Go on from where the leader is, with other random numbers."""
    _overwrite(follower.trial, leader.trial)
    _overwrite(follower.current, leader.current)
    follower.passes_left[:], follower.counters[:] = leader.passes_left, leader.counters

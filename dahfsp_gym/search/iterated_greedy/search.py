"""One run: the budget, the cooling, and one chain a thread."""

import math
from contextlib import closing

import numpy as np

from dahfsp_gym.evaluation.budget import Budget, BudgetTracker, ProgressCallback, slice_evaluations
from dahfsp_gym.evaluation.cache_lines import on_own_lines
from dahfsp_gym.evaluation.collector import uncollected
from dahfsp_gym.evaluation.threads import Team
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.iterated_greedy.chain import Chain, end_insertions, new_chain, run_chain
from dahfsp_gym.search.iterated_greedy.lineup import Lineup, dealt_out, orders_of
from dahfsp_gym.search.iterated_greedy.shop import flow_shop, schedule_of
from dahfsp_gym.search.outcome import Outcome

# The first and the last temperature, in mean operation times.
_ONE_FACTORY_COOLING, _DISTRIBUTED_COOLING = (0.06, 0.02), (0.2, 0.05)
_REPORTS = 100  # of progress, at least
_PROBE = 0.1  # of a time budget: how long the start runs before its pace is trusted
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
    with uncollected():
        run = _Run(instance, BudgetTracker(budget, progress, instance.operation_count), seed)
    run.construct()
    run.improve(threads)
    with uncollected():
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
        """Insert every job. If the budget is too short, the rest are dealt out for one evaluation.

        Under a clock that is foreseen, so that time is left to improve on them.
        """
        chain, tracker = self.chains[0], self.tracker
        jobs, factories = len(chain.trial.jobs), self.shop.factories
        trusted = tracker.fraction + _PROBE if tracker.budget.seconds else math.inf
        while (placed := int(chain.trial.starts[factories])) < jobs:
            # Each insertion prices one position more than the last.
            prices = np.arange(placed + factories, jobs + factories).cumsum()
            affordable = prices[prices < self._left]
            if tracker.spent or not affordable.size:
                if placed:
                    self._deal_out()
                tracker.spent = True
                return
            before, pause = tracker.fraction, min(int(affordable[-1]), self._slice())
            spent = run_chain(chain, 0.0, self.bound, pause, self._left)
            self._record(spent)
            needed = (int(prices[-1]) - spent) / max(1, spent) * (tracker.fraction - before)
            if before > trusted and needed > 1 - tracker.fraction and not tracker.spent:
                self._deal_out()

    def _deal_out(self) -> None:
        """Put the waiting jobs at the factories' ends, for the shifts to find their places."""
        chain = self.chains[0]
        dealt = dealt_out(chain.trial, self.shop.times)
        _overwrite(chain.trial, dealt)
        _overwrite(chain.best, min(chain.best, dealt, key=_makespan))
        end_insertions(chain)
        self._record(1)

    def improve(self, threads: int) -> None:
        tracker, first = self.tracker, self.chains[0]
        for thread in range(1, threads):
            chain = new_chain(self.shop, self.seed + thread)
            _join(chain, first)
            self.chains.append(chain)
        self.chains = [on_own_lines(chain) for chain in self.chains]
        shares = [(self._left + thread) // threads for thread in range(threads)]
        with closing(Team(threads)) as team:
            while not tracker.spent:
                period = int(tracker.fraction * _REGROUPINGS)
                self._spend(team, shares)
                if int(tracker.fraction * _REGROUPINGS) > period:
                    ranks = sorted(self.chains, key=lambda chain: _makespan(chain.current))
                    for rank in range(threads // 2):
                        _join(ranks[-1 - rank], ranks[rank])

    @property
    def _left(self) -> int:
        return self.tracker.budget.evaluation_cap - self.tracker.evaluations

    def _slice(self) -> int:
        """Return a chain's evaluations in its next call."""
        tracker = self.tracker
        cap = tracker.budget.evaluations
        if cap is None:
            wanted = tracker.forecast(tracker.fraction + 1 / _REPORTS) + 1000
        else:
            wanted = -(-cap // _REPORTS)
        return min(-(-wanted // len(self.chains)), slice_evaluations(self.shop.times.shape[1] + 4))

    def _spend(self, team: Team, shares: list[int]) -> None:
        """Make one compiled call a chain, each paid from its share of the budget."""
        first, last = _ONE_FACTORY_COOLING if self.shop.factories == 1 else _DISTRIBUTED_COOLING
        temperature = self.mean_time * first * (last / first) ** self.tracker.fraction
        pause = self._slice()

        def run(index: int) -> int:
            chain, share = self.chains[index], shares[index]
            spent = run_chain(chain, temperature, self.bound, min(pause, share), share)
            shares[index] -= spent
            return spent

        self._record(sum(team.run(run, len(shares))))

    def _record(self, spent: int) -> None:
        makespan = _makespan(self.best)
        evaluations = self.tracker.evaluations + int(spent)  # NumPy's, without the compiler
        self.tracker.record(evaluations, self.shop.in_time(makespan))
        if makespan <= self.bound:
            self.tracker.spent = True


def _makespan(lineup: Lineup) -> int:
    return int(max(lineup.completions.tolist()))


def _overwrite(target: Lineup, source: Lineup) -> None:
    target.jobs[:], target.starts[:], target.completions[:] = source


def _join(follower: Chain, leader: Chain) -> None:
    """Go on from where the leader is, with other random numbers."""
    _overwrite(follower.trial, leader.trial)
    _overwrite(follower.current, leader.current)
    follower.passes_left[:], follower.counters[:] = leader.passes_left, leader.counters

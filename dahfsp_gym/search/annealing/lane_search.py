"""The annealer on the paper's shops: chains in lanes and ticks, checked by the plain decoder."""

from functools import cached_property

from dahfsp_gym.evaluation.collector import uncollected
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.tolerance import JUST_OVER, improves
from dahfsp_gym.search.annealing.actions import CUMULATIVE_MIXES, TEMPERATURES, level_and_mix
from dahfsp_gym.search.annealing.chain import Chain, Setting, new_chain, run_chain, starting_state
from dahfsp_gym.search.annealing.decoder import Decoder
from dahfsp_gym.search.annealing.finishing import (
    EVALUATIONS_A_REORDERING,
    FIRST_REORDERINGS,
    Reordering,
)
from dahfsp_gym.search.annealing.orders import Factories
from dahfsp_gym.search.annealing.parameters import AnnealParameters
from dahfsp_gym.search.annealing.rules import build_rules
from dahfsp_gym.search.annealing.search import RESTART_DRIFT, Annealing, overwrite
from dahfsp_gym.search.annealing.start import starting_orders
from dahfsp_gym.search.annealing.ticks import build_tick_shop


class LaneAnnealing(Annealing):
    """Its ``best`` is in order of arrival. A reordering of an earlier one may be better still."""

    chains: list[Chain]
    best: Factories

    def _start(self, parameters: AnnealParameters, seed: int) -> int:
        shop = self.shop
        self.rules = build_rules(self.instance, parameters.maintenance)
        self._decoder = Decoder(self.instance, shop, self.rules)
        self.best = starting_state(starting_orders(shop, self.mean_time, seed))
        self._best_completions = self._exact(self.best)
        self.anchor = self.value = self.makespan = max(self._best_completions)
        self._reordering: Reordering | None = None  # of `best`
        self._best_reordering: Reordering | None = None
        self.reorderings = 0  # the evaluations that went on those
        horizon = 2 * self.makespan + 10 * self.mean_time  # no chain drifts that far
        self.tick_shop, self.tick = build_tick_shop(shop, self.rules, horizon)
        self.chains = [
            new_chain(self.tick_shop, self.best, seed + n) for n in range(parameters.threads)
        ]
        first = self.chains[0]
        self._run(first, 0, 0)
        for state in (self.best, *self._currents, *(chain.best for chain in self.chains)):
            overwrite(state, first.current)
        # Every machine is considered for every operation.
        machines = int(shop.machines.sum() + shop.finishing_machines.sum())
        return int(first.current.lengths.max()) * (machines + 2)

    @uncollected()
    def best_schedule(self) -> Schedule:
        if self._best_reordering:
            return self._best_reordering.schedule()
        return self._decoder.schedule(self.best.orders, self.best.lengths)

    def _run(self, chain: Chain, action: int, evaluations: int) -> int:
        return run_chain(self.tick_shop, chain, self.setting(action), evaluations)

    def setting(self, action: int) -> Setting:
        level, mix = level_and_mix(action)
        mean_time, bound = self.mean_time / self.tick, self.bound / self.tick * JUST_OVER
        return Setting(TEMPERATURES[level] * mean_time, CUMULATIVE_MIXES[mix], mean_time, bound)

    def _rank(self, state: Factories) -> float:
        return float(max(state.completions.tolist()))

    def _has_drifted(self, state: Factories) -> bool:
        limit = self._rank(self.best) + RESTART_DRIFT * self.mean_time / self.tick
        return improves(limit, self._rank(state))

    def _exact(self, state: Factories) -> list[float]:
        return self._decoder.completions(state.orders, state.lengths)

    def _prepare_step(self, most: int) -> int:
        """Reorder transport and assembly, if the best has stood for a step or the run is ending."""
        used = self.tracker.evaluations // len(self.chains)  # the other cores wait meanwhile
        allowed = min(FIRST_REORDERINGS, used // 20) + used // EVALUATIONS_A_REORDERING
        most = min(most, allowed - self.reorderings)
        is_time = self.idle_steps or self.tracker.fraction > 0.98
        if not (most and is_time and self.rules.finishing):
            return 0
        if self._reordering is None:
            completions = self._best_completions
            self._reordering = Reordering(self._reorderer, self.shop, self.best, completions)
        spent = self._reordering.run(most)
        self.reorderings += spent
        if improves(self._reordering.makespan, self.makespan):
            self.value = self.makespan = self._reordering.makespan
            self._best_reordering = self._reordering
        return spent

    @cached_property
    def _reorderer(self) -> Decoder:
        return Decoder(self.instance, self.shop, self.rules)

    def _survey(self) -> None:
        """Check in the instance's own times what the chains have found in ticks."""
        # With the shortest first, the others seldom need decoding.
        for chain in sorted(self.chains, key=lambda chain: self._rank(chain.best)):
            is_shorter = self._rank(chain.best) < self._rank(self.best)
            if is_shorter and not self._offer(chain.best, self._exact(chain.best)):
                overwrite(chain.best, self.best)  # ticks misjudged it; it must not hide a true gain
        leader = min(self._currents, key=self._rank)
        self.completions = self.shares = self._exact(leader)
        self.current_value = max(self.completions)
        self._offer(leader, self.completions)
        self.value = self.makespan

    def _offer(self, state: Factories, completions: list[float]) -> bool:
        """Make a state the best if it is, and return whether it was."""
        if not improves(max(completions), self.anchor):
            return False
        overwrite(self.best, state)
        self.anchor, self._best_completions, self._reordering = max(completions), completions, None
        if improves(self.anchor, self.makespan):
            self.makespan, self._best_reordering = self.anchor, None
        return True

"""The annealer on any shop: chains on the general decoder."""

import copy
import math

import numpy as np

from dahfsp_gym.evaluation.collector import uncollected
from dahfsp_gym.evaluation.general.schedules import remembered_schedule
from dahfsp_gym.evaluation.general.station import Policy
from dahfsp_gym.evaluation.general.tables import GeneralShop, build_general_shop, new_space
from dahfsp_gym.evaluation.random import new_random
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.problem.objective import is_better
from dahfsp_gym.problem.replanning import Past
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.tolerance import JUST_OVER, improves
from dahfsp_gym.search.annealing.actions import CUMULATIVE_MIXES, TEMPERATURES, level_and_mix
from dahfsp_gym.search.annealing.chain import AMBITION
from dahfsp_gym.search.annealing.general_chain import (
    Costs,
    GeneralChain,
    State,
    decode_state,
    run_general_chain,
)
from dahfsp_gym.search.annealing.orders import new_factories
from dahfsp_gym.search.annealing.parameters import AnnealParameters
from dahfsp_gym.search.annealing.rules import FORESIGHT, takes_jobs_as_they_arrive
from dahfsp_gym.search.annealing.scarcity import set_scarcities
from dahfsp_gym.search.annealing.search import RESTART_DRIFT, Annealing, overwrite
from dahfsp_gym.search.annealing.start import general_starting_orders

# These were tuned on rich-train and on generated shops.
_SETUP_HEAT = 2.0  # mean operation times in the unit of a makespan, where there are setups
_SUM_HEAT = 2.5  # the same for a sum, times the root of a factory's products
_PRICE, _HYBRID_SLOPE, _HYBRID_GUIDE = 0.7, 2.0, 0.5
_BLOCK_SHARE = 0.4
_YIELD_SHARE, _FIRST_YIELDING_LEVEL = 0.02, 3  # a warm chain only clutters its queues
_MOST_STEPS = 2_000_000  # that a chain remembers; with many factories, none has room for every job


class GeneralAnnealing(Annealing):
    chains: list[GeneralChain]
    best: State
    past: Past | None = None

    def _start(self, parameters: AnnealParameters, seed: int) -> int:
        instance, objective = self.instance, self.instance.objective
        general = self._tables()
        self._has_setups = any(stage.setups for stage in instance.stages)
        # In a plain hybrid flow shop it is the machines' loads that count. Elsewhere the order
        # says which job is urgent, or keeps a family together.
        hybrid = takes_jobs_as_they_arrive(instance) and not (
            self.shop.has_sums or self._has_setups
        )
        self._policy = Policy(
            paper=False,
            resort=hybrid,
            early=parameters.maintenance == "early",
            foresight=FORESIGHT,
            price=0.0 if hybrid else _PRICE,
            slope=_HYBRID_SLOPE * hybrid,
        )
        if hybrid:
            set_scarcities(general)
        line_stops = general.stations["line_stop"]
        within_line = (line_stops[:, :-1] * line_stops[:, 1:]).all(axis=0)
        self._yielding = np.flatnonzero(general.stages["timed"][1:] & ~within_line) + 1
        products = general.products
        self._mean_weight = float((products["tardiness_weight"] + products["flow_weight"]).mean())
        self._makespan_unit = self.mean_time * (_SETUP_HEAT if self._has_setups else 1.0)
        sum_unit = self.mean_time * _SUM_HEAT * math.sqrt(len(products) / instance.factories)
        self.unit = objective.makespan * self._makespan_unit + self._mean_weight * sum_unit
        self.unit = self.unit or self._makespan_unit

        orders = self._starting_orders(general, seed)
        longest, room = max(map(len, orders)), _MOST_STEPS // general.stations.size
        capacity = min(self.shop.components, max(2 * longest, room))
        self.best = _new_state(len(orders), capacity, general.families.shape)
        for factory, order in enumerate(orders):
            self.best.factories.orders[factory, : len(order)] = order
            self.best.factories.lengths[factory] = len(order)
        spaces = [new_space(general, capacity) for _ in range(parameters.threads)]
        for space in spaces:
            decode_state(space, self._policy, self.best)
        self.anchor, self._best_makespan = self._rank(self.best)
        self.chains = [
            GeneralChain(
                copy.deepcopy(self.best),
                copy.deepcopy(self.best),
                candidates=_new_state(2, capacity, (0, 0)),
                changed=np.zeros(2, np.int64),
                parts=np.zeros((5, capacity + 2 * LANES), np.uint32),
                space=space,
                counts=np.zeros((2, 4), np.int64),
                random=new_random(seed + number),
            )
            for number, space in enumerate(spaces)
        ]
        # Without lanes, every machine costs several times as much.
        return 4 * longest * (len(general.machines) // instance.factories + 2)

    @uncollected()
    def best_schedule(self) -> Schedule:
        space = new_space(self.chains[0].space.shop, int(self.best.factories.lengths.max()))
        decode_state(space, self._policy._replace(complete=True), copy.deepcopy(self.best))
        return remembered_schedule(self.instance, space, self.past)

    def _tables(self) -> GeneralShop:
        return build_general_shop(self.instance)

    def _starting_orders(self, general: GeneralShop, seed: int) -> list[list[int]]:
        return general_starting_orders(self.instance, self.shop, general, self.mean_time, seed)

    def _run(self, chain: GeneralChain, action: int, evaluations: int) -> int:
        # Once none is late, the makespan is what is left.
        costs = self.costs(action, by_makespan=not (self.shop.has_sums and self.anchor))
        return run_general_chain(self.shop, self._policy, chain, costs, evaluations)

    def costs(self, action: int, by_makespan: bool) -> Costs:
        level, mix = level_and_mix(action)
        yields = level >= _FIRST_YIELDING_LEVEL and len(self._yielding) > 0
        return Costs(
            temperature=TEMPERATURES[level] * (self._makespan_unit if by_makespan else self.unit),
            mix=CUMULATIVE_MIXES[mix],
            yield_share=_YIELD_SHARE * yields,
            yielding=self._yielding,
            block_share=_BLOCK_SHARE * self._has_setups,
            makespan_weight=self.instance.objective.makespan,
            by_makespan=by_makespan,
            sum_weight=1 / (self._mean_weight or 1.0) if by_makespan else 1.0,
            guide_weight=_HYBRID_GUIDE * self._policy.resort,
            ambition=AMBITION * self.mean_time,
            bound=self.bound * JUST_OVER,
            value_bound=self.value_bound * JUST_OVER,
        )

    def _rank(self, state: State) -> tuple[float, float]:
        makespan = max(state.factories.completions.tolist())
        return self.instance.objective.makespan * makespan + sum(state.sums.tolist()), makespan

    def _has_drifted(self, state: State) -> bool:
        value, makespan = self._rank(state)
        if self.anchor:
            return improves(self.anchor + RESTART_DRIFT * self.unit, value)
        return bool(value) or improves(
            self._best_makespan + RESTART_DRIFT * self._makespan_unit, makespan
        )

    def _survey(self) -> None:
        for chain in self.chains:
            value, makespan = self._rank(chain.best)
            if is_better(value, makespan, self.anchor, self._best_makespan):
                self.anchor = value if improves(value, self.anchor) else self.anchor
                self._best_makespan = makespan
                overwrite(self.best, chain.best)
        self.value, self.makespan = self.anchor, self._best_makespan
        leader = min(self._currents, key=self._rank)
        self.current_value, _ = self._rank(leader)
        self.completions = leader.factories.completions.tolist()
        weight = self.instance.objective.makespan
        self.shares = (leader.sums + weight * leader.factories.completions).tolist()


def _new_state(rows: int, capacity: int, operations: tuple[int, ...]) -> State:
    yields = np.zeros(operations, np.uint32)
    return State(new_factories(rows, capacity), np.zeros(rows), np.zeros(rows), yields)

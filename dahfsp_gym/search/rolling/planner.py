"""Anneals what is left to do. The chain is given a shop that holds only what is known."""

import math

import numpy as np

from dahfsp_gym.evaluation.budget import slice_evaluations
from dahfsp_gym.evaluation.general.station import Policy
from dahfsp_gym.evaluation.general.tables import GeneralShop, new_space
from dahfsp_gym.evaluation.random import new_random
from dahfsp_gym.evaluation.shop import Counts, Indices, build_shop
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.annealing.actions import CUMULATIVE_MIXES
from dahfsp_gym.search.annealing.chain import AMBITION
from dahfsp_gym.search.annealing.general_chain import (
    Costs,
    GeneralChain,
    State,
    decode_state,
    run_general_chain,
)
from dahfsp_gym.search.annealing.orders import new_factories
from dahfsp_gym.search.annealing.rules import FORESIGHT
from dahfsp_gym.search.annealing.start import general_starting_orders
from dahfsp_gym.search.rolling.floor import Floor, hand_over

# These were tuned on online-train and on train.
_TEMPERATURE = 0.02  # in mean operation times; a plan starts from a good one, so it needs no heat
_PRICE, _BLOCK_SHARE = 0.4, 0.4
# To keep room for what is still to happen, a plan also pays for flow time: by each product's weight
# for tardiness, and by their mean. And it aims to be early, by so many mean operation times.
_OWN_FLOW, _EVEN_FLOW, _MARGIN = 0.4, 0.35, 1.0
_SETUP_COST = 1.6  # times its length, while more products may come, since a setup delays them too
_MIX = np.mean(CUMULATIVE_MIXES, axis=0)


class Planner:
    """Keeps an order of components for each factory, which the next plan starts from."""

    def __init__(self, instance: Instance, early: bool, reassign: bool, seed: int) -> None:
        self.policy = Policy(
            paper=False, early=early, foresight=FORESIGHT, price=_PRICE, setup_lag=1.0
        )
        self._instance, self._reassign, self._seed = instance, reassign, seed
        self._arrays, self._random = build_shop(instance), new_random(seed)
        self._orders = [np.zeros(0, np.uint32)] * instance.factories
        self._arrivals = bool(instance.uncertainty and instance.uncertainty.arrivals)
        # Totals over the products that have arrived.
        self._work = self._weight = 0.0
        self._operations = self._products = 0

    @property
    def mean_time(self) -> float:
        """The mean normal time of the operations so far that take any, or else 1."""
        return self._work / self._operations if self._operations else 1.0

    def plan(self, floor: Floor, effort: int) -> int:
        """Give the floor's machines a new plan. Returns how many evaluations that took."""
        shop, stages = floor.shop, floor.components["stage"]
        self._orders = [order[stages[order] < len(shop.stages)] for order in self._orders]
        if len(arrived := floor.arrivals[self._products : floor.clock[0].arrived]):
            self._admit(shop, arrived)
        components = np.sort(np.concatenate(self._orders))
        if not len(components):
            return 0
        products, first, owner = np.unique(
            shop.owner[components], return_index=True, return_inverse=True
        )
        arrays = self._arrays._replace(  # the chain reads nothing else of the products here
            products=len(products),
            components=len(components),
            first_component=np.append(first, len(components)).astype(np.uint32),
            owner=owner.astype(np.uint32),
        )
        chain = self._chain(self._known_shop(floor, components, products, arrays.owner), components)
        costs, most = self._costs(), slice_evaluations(len(components) * len(shop.machines))
        for spent in range(0, effort, most):
            run_general_chain(arrays, self.policy, chain, costs, min(most, effort - spent))
        decode_state(chain.space, self.policy, chain.best)
        hand_over(floor, chain.space.steps, components, products)
        rows = zip(chain.best.factories.orders, chain.best.factories.lengths, strict=True)
        self._orders = [components[order[:length]] for order, length in rows]
        if len(arrived) and not self._reassign:
            for factory, order in enumerate(self._orders):
                shop.capable[shop.owner[order]] = np.arange(len(self._orders)) == factory
        return effort

    def _admit(self, shop: GeneralShop, arrived: Counts) -> None:
        """Put each new product where the order is shortest, at the place of its due date."""
        arrays, dues = self._arrays, shop.products["due"]
        for product in arrived.tolist():
            own = np.arange(*arrays.first_component[product : product + 2]).astype(np.uint32)
            times = np.append(arrays.times[:, own], arrays.finishing_times[:, product])
            weights = shop.products[product]
            self._work += float(times.sum())
            self._weight += float(weights.tardiness_weight + weights.flow_weight)
            self._operations += int(np.count_nonzero(times))
            self._products += 1
            if self._arrivals:
                lengths = np.where(shop.capable[product], list(map(len, self._orders)), math.inf)
                order = self._orders[factory := int(lengths.argmin())]
                place = np.count_nonzero(dues[shop.owner[order]] <= dues[product])
                own = own[np.argsort(-arrays.times[:, own].sum(axis=0), kind="stable")]
                self._orders[factory] = np.concatenate([order[:place], own, order[place:]])
        if not self._arrivals:  # all have come at once
            start = self._instance, arrays, shop, self.mean_time, self._seed
            self._orders = [np.array(one, np.uint32) for one in general_starting_orders(*start)]

    def _known_shop(
        self, floor: Floor, components: Indices, products: Indices, owner: Indices
    ) -> GeneralShop:
        """Cut the floor's tables down to the unfinished jobs that have arrived."""
        shop, finishing = floor.shop, slice(len(floor.shop.stages) - 2, len(floor.shop.stages))
        times, terms = shop.times.take(components, axis=1), shop.products[products]
        times[finishing, : len(products)] = shop.times[finishing, products]
        if self._instance.objective.tardiness:
            terms["flow_weight"] += _OWN_FLOW * terms["tardiness_weight"]
            terms["flow_weight"] += _EVEN_FLOW * self._weight / self._products
            terms["due"] -= _MARGIN * self.mean_time
        stages, setup_cost = shop.stages.copy(), _SETUP_COST if self._arrivals else 1.0
        stages["change"] *= setup_cost
        return shop._replace(
            stages=stages,
            setups=shop.setups * setup_cost,
            products=terms,
            times=times,
            families=shop.families.take(components, axis=1),
            released=np.maximum(shop.released[components], floor.clock[0].now),
            owner=owner,
            capable=shop.capable[products],
        )

    def _chain(self, known: GeneralShop, components: Indices) -> GeneralChain:
        capacity = min(len(components), 2 * max(map(len, self._orders)))
        space, no_yields = new_space(known, capacity), np.zeros_like(known.families)
        current, best, candidates = (
            State(new_factories(rows, capacity), np.zeros(rows), np.zeros(rows), no_yields)
            for rows in (len(self._orders), len(self._orders), 2)
        )
        for state in (current, best):
            for factory, order in enumerate(self._orders):
                state.factories.orders[factory, : len(order)] = components.searchsorted(order)
                state.factories.lengths[factory] = len(order)
            decode_state(space, self.policy, state)
        parts = np.zeros((5, capacity + 2 * LANES), np.uint32)
        changed, counts = np.zeros(2, np.int64), np.zeros((2, 4), np.int64)
        return GeneralChain(current, best, candidates, changed, parts, space, counts, self._random)

    def _costs(self) -> Costs:
        makespan_weight, weight = self._instance.objective.makespan, self._weight / self._products
        return Costs(
            temperature=_TEMPERATURE * self.mean_time * (weight + makespan_weight if weight else 1),
            mix=_MIX,
            yield_share=0.0,  # a plan in which jobs overtake is the first to suffer from a delay
            yielding=np.zeros(0, np.int64),
            block_share=_BLOCK_SHARE * any(stage.setups for stage in self._instance.stages),
            makespan_weight=makespan_weight,
            by_makespan=not weight,
            sum_weight=1.0,
            guide_weight=0.0,
            ambition=AMBITION * self.mean_time,
            bound=-math.inf,
            value_bound=-math.inf,
        )

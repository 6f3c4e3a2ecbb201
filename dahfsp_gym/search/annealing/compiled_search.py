"""Takes over a new run of one chain, so that a kernel can take its steps."""

from typing import Any

import numpy as np

from dahfsp_gym.evaluation.bound_calls import BoundCall
from dahfsp_gym.evaluation.budget import UNLIMITED, BudgetTracker, slice_evaluations
from dahfsp_gym.evaluation.ledger import PAUSED, RESUME, Ledger
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.search.annealing.actions import ACTIONS, STEPS
from dahfsp_gym.search.annealing.chain import run_chain
from dahfsp_gym.search.annealing.decoder import Decoder
from dahfsp_gym.search.annealing.general_chain import State, run_general_chain
from dahfsp_gym.search.annealing.general_search import GeneralAnnealing
from dahfsp_gym.search.annealing.lane_search import LaneAnnealing
from dahfsp_gym.search.annealing.orders import Factories
from dahfsp_gym.search.annealing.search import RESTART_DRIFT, Annealing
from dahfsp_gym.search.annealing.stepping import SITUATION, STATUS, Descent, Run, advance


class CompiledAnnealing:
    """Goes on just as the run that it is given would have. That one must not be stepped again."""

    def __init__(self, search: Annealing) -> None:
        self.instance = search.instance
        self.ledger = Ledger(search.tracker, STATUS, has_callback=False)
        self.status = self.ledger.status
        self._search: Any = search
        self._calls: list[BoundCall] = []
        chain, products = search.chains[0], search.shop.products
        states = [_as_state(state) for state in (chain.current, chain.best, search.best)]
        best, in_lanes = states[-1].factories, isinstance(search, LaneAnnealing)
        self._reorderer = self._new_decoder() if in_lanes else None
        yields = self._reorderer.yields if self._reorderer else np.zeros((2, 0), np.uint32)
        descent = Descent(
            completions=np.array(search.completions),  # a new run stands at its best
            yields=yields,
            owner=search.shop.owner,
            order=best.orders[:1].copy(),
            length=np.zeros(1, np.int64),
            end=np.zeros(1),
            products=np.zeros(products, np.int64),
            is_listed=np.zeros(products, np.int64),
            kept_orders=best.orders.copy(),
            kept_lengths=best.lengths.copy(),
            kept_yields=yields.copy(),
        )
        self.counts, self.shares = chain.counts, np.array(search.shares)
        calls, completions = np.zeros((2, ACTIONS), np.int64), np.array(search.completions)
        current, found, best_state = states
        self._run = Run(
            current,
            found,
            best_state,
            self.counts,
            calls,
            completions,
            self.shares,
            descent,
            self.status,
        )
        for name, value in self._first_status().items():
            self.status[name] = value
        self.ledger.is_bound = True

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_calls": []}

    @staticmethod
    def can_take_over(search: Annealing) -> bool:
        """Whether a run is new, has one chain and no plan, and counts evaluations."""
        is_plain = type(search) in (LaneAnnealing, GeneralAnnealing) and len(search.chains) == 1
        fits = search.tracker.budget.evaluation_cap < UNLIMITED // STEPS
        return is_plain and fits and not search.steps and search.tracker._progress is None

    @property
    def tracker(self) -> BudgetTracker:
        return self.ledger.current().tracker

    @property
    def value(self) -> float:
        return self.ledger.current().value

    @property
    def makespan(self) -> float:
        return self.ledger.current().makespan

    def details(self) -> dict[str, float]:
        return {}

    def best_schedule(self) -> Schedule:
        if not self.status["kept"].item():
            schedule: Schedule = self._search.best_schedule()
            return schedule
        decoder, descent = self._new_decoder(), self._run.descent
        decoder.yields[:] = descent.kept_yields
        return decoder.schedule(descent.kept_orders, descent.kept_lengths)

    def step(self, action: int) -> None:
        """Run on to the next hundredth of the budget. ``RESUME`` finishes a paused step."""
        self.bound_step()
        result = PAUSED if action == RESUME else advance(self._run, action)
        while result == PAUSED:
            self.ledger.settle()
            result = advance(self._run, RESUME)
        self.ledger.settle()

    def bound_step(self) -> list[BoundCall]:
        """Return ``step`` for a kernel to call, and then the calls that it relies on."""
        if self._calls:
            return self._calls
        search, run, calls = self._search, self._run, [BoundCall(advance, self._run, RESUME)]
        chain = search.chains[0]
        for by_makespan in (True, False)[: 1 + search.shop.has_sums]:
            for action in range(ACTIONS):
                if self._reorderer:
                    call = BoundCall(run_chain, search.tick_shop, chain, search.setting(action), 0)
                else:
                    costs = search.costs(action, by_makespan)
                    call = BoundCall(
                        run_general_chain, search.shop, search._policy, chain, costs, 0
                    )
                run.chain_calls[int(by_makespan), action] = call.handle
                calls.append(call)
        if self._reorderer:
            descent, decoder = run.descent, search._decoder
            for name, call in {
                "decode_found": decoder.bound(*chain.best[:2], run.completions),
                "decode_current": decoder.bound(*chain.current[:2], run.completions),
                "decode_tried": self._reorderer.bound(descent.order, descent.length, descent.end),
            }.items():
                self.status[name] = call.handle
                calls.append(call)
        self._calls = calls
        return calls

    def _new_decoder(self) -> Decoder:
        return Decoder(self.instance, self._search.shop, self._search.rules)

    def _first_status(self) -> dict[str, Any]:
        search, tracker = self._search, self._search.tracker
        status = {name: getattr(search, name) or 0 for name in SITUATION} | {
            "evaluations": tracker.evaluations,
            "fraction": tracker.fraction,
            "spent": tracker.spent,
            "value": search.value,
            "makespan": search.makespan,
            "traced": search.value,
            "current_makespan": max(search.completions),
            "has_sums": search.shop.has_sums,
            "makespan_weight": self.instance.objective.makespan,
            "bound": search.bound,
            "work": search._work,
            "pause_after": max(LANES, slice_evaluations(search._work)),
        }
        if self._reorderer:
            drift = RESTART_DRIFT * search.mean_time / search.tick
            return status | {"in_lanes": True, "reorders": search.rules.finishing, "drift": drift}
        drift, makespan_drift = RESTART_DRIFT * search.unit, RESTART_DRIFT * search._makespan_unit
        return status | {"drift": drift, "makespan_drift": makespan_drift}


def _as_state(state: Factories | State) -> State:
    if isinstance(state, State):
        return state
    return State(state, np.zeros(0), np.zeros(0), np.zeros((0, 0), np.uint32))

"""One run of HiGHS on the model. It reports as it goes, since it may be ended at any moment."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from dahfsp_gym.baselines.milp.decisions import Decisions
from dahfsp_gym.baselines.milp.model import Model
from dahfsp_gym.problem.instance import Instance

OPTIMAL_GAP = 1e-6
_BOUND_SECONDS = 0.1  # between two reports of the bound


class Finding(NamedTuple):
    """A bound in the instance's unit, perhaps better decisions, and last of all HiGHS's status."""

    bound: float
    decisions: Decisions | None = None
    ending: str = ""


@dataclass(frozen=True)
class HighsRun:
    instance: Instance
    free_maintenance: bool
    known_makespan: float
    start: Decisions | None
    seconds: float
    seed: int

    def __call__(self, report: Callable[[Finding], None]) -> None:
        began = reported = time.monotonic()
        bound = -math.inf
        report(Finding(bound))  # the clock has started
        model = Model(self.instance, self.free_maintenance, self.known_makespan)
        highs = model.program.load()
        options = {
            "threads": 1,
            "random_seed": self.seed % 2**31,
            "time_limit": max(0.0, self.seconds - (time.monotonic() - began)),
            "mip_rel_gap": OPTIMAL_GAP / 10,
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": 1e-7,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if self.start and (values := model.binaries_of(self.start)):
            highs.setSolution(len(values), model.program.binaries, values)

        def report_bound(event: Any) -> None:
            nonlocal reported, bound
            if time.monotonic() - reported > _BOUND_SECONDS:
                reported, bound = time.monotonic(), event.data_out.mip_dual_bound * model.unit
                report(Finding(bound))

        def report_decisions(event: Any) -> None:
            report(Finding(bound, model.decisions_from(event.data_out.mip_solution)))

        highs.cbMipInterrupt.subscribe(report_bound)
        highs.cbMipImprovingSolution.subscribe(report_decisions)
        highs.run()
        solution = highs.getSolution()
        decisions = model.decisions_from(solution.col_value) if solution.value_valid else None
        bound = highs.getInfo().mip_dual_bound * model.unit
        report(Finding(bound, decisions, highs.getModelStatus().name))

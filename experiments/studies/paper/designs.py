"""The paper's three Taguchi designs (sections 4.3 and 4.4)."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from dahfsp_gym.experiments.studies.paper.published import printed_table
from dahfsp_gym.problem.generator import PAPER_MAINTENANCE
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.suites import builtin_instance

TUNING_INSTANCE = "20x2x6"
THRESHOLD = "threshold"

Trial = Mapping[str, float]  # each factor's level

_SYMBOLS = {
    "population": "n",
    THRESHOLD: "T",
    "memeplexes": "memeplexes",
    "searches": "μ",
    "local_searches": "R",
    "limit": "Limit/n",
    "alpha": "\N{GREEK SMALL LETTER ALPHA}",
    "gamma": "\N{GREEK SMALL LETTER GAMMA}",
    "epsilon": "ε",
}
_RATES = ("alpha", "gamma", "epsilon")


@dataclass(frozen=True)
class Design:
    """An orthogonal array, and the paper's numbers for its tables and its figure."""

    algorithm: str
    trial_table: str
    response_table: str
    figure: str
    chosen: tuple[float, ...]  # the levels that the paper goes on with

    @cached_property
    def trials(self) -> list[Trial]:
        rows = printed_table(self.trial_table).values()
        return [{name: cell for name, cell in row.items() if name != "response"} for row in rows]

    @property
    def printed_responses(self) -> list[float]:
        return [row["response"] for row in printed_table(self.trial_table).values()]

    @property
    def labels(self) -> list[str]:
        """The label that each trial's runs are stored under."""
        return [f"{self.algorithm} trial {number + 1}" for number in range(len(self.trials))]


DESIGNS = (
    Design("mpma-ql", "2", "3", "6", chosen=(100, 100, 0.3, 0.8, 0.2)),
    Design("qsfla", "A1", "A2", "A1", chosen=(60, 10, 60, 0.4, 0.6, 0.4)),
    Design("qabc", "A3", "A4", "A2", chosen=(100, 75, 1, 0.3, 0.9, 0.2)),
)


def symbol(factor: str) -> str:
    return _SYMBOLS[factor]


def trial_parameters(trial: Trial) -> dict[str, float]:
    """Return the algorithm's parameters in a trial, without T, which belongs to the instance."""
    parameters = {
        factor: level if factor in _RATES else int(level)
        for factor, level in trial.items()
        if factor != THRESHOLD
    }
    if "limit" in parameters:
        parameters["limit"] *= parameters["population"]
    return parameters


def trial_instance(trial: Trial) -> Instance:
    threshold = trial.get(THRESHOLD, PAPER_MAINTENANCE.threshold)
    return replace(
        builtin_instance(TUNING_INSTANCE),
        maintenance=replace(PAPER_MAINTENANCE, threshold=threshold),
        name=f"{TUNING_INSTANCE} T={threshold:g}",
    )

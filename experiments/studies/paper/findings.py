"""Everything that is computed from a reproduction's runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.statistics.deviation import READINGS
from dahfsp_gym.experiments.studies.paper.algorithm_claims import (
    furniture_claim,
    mean_claims,
    stability_claim,
    time_claim,
)
from dahfsp_gym.experiments.studies.paper.designs import DESIGNS
from dahfsp_gym.experiments.studies.paper.grouping import by_instance
from dahfsp_gym.experiments.studies.paper.plan import COMPARISON, FURNITURE, TUNING
from dahfsp_gym.experiments.studies.paper.published import DeviationTable
from dahfsp_gym.experiments.studies.paper.taguchi import Tuning, analyse
from dahfsp_gym.experiments.studies.paper.tuning_claims import tuning_claims
from dahfsp_gym.experiments.studies.paper.verdicts import Claim


@dataclass(frozen=True)
class Findings:
    claims: Sequence[Claim]
    tunings: Sequence[Tuning]
    deviations: Mapping[str, DeviationTable]  # Table 4, by the reading of C_best
    furniture: Sequence[Run]


def findings(runs: Mapping[str, Sequence[Run]]) -> Findings:
    comparison, furniture = runs[COMPARISON], runs[FURNITURE]
    tunings = [analyse(design, runs[TUNING]) for design in DESIGNS]
    claims = [
        *mean_claims(comparison),
        stability_claim(comparison),
        *tuning_claims(tunings),
        furniture_claim(furniture),
        time_claim(furniture),
    ]
    deviations = {reading: by_instance(comparison, reading) for reading in READINGS}
    return Findings(claims, tunings, deviations, furniture)

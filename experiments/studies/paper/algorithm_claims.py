"""The claims of sections 4.4 and 4.5 about the six algorithms."""

import math
from collections.abc import Sequence

import numpy as np

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.reporting.tables import number, p_text
from dahfsp_gym.experiments.statistics.paired import ALPHA, Comparison, compare, holm
from dahfsp_gym.experiments.statistics.student import estimate
from dahfsp_gym.experiments.studies.paper.grouping import by_instance, instance_names
from dahfsp_gym.experiments.studies.paper.published import ALGORITHMS, AVERAGE, printed_deviations
from dahfsp_gym.experiments.studies.paper.verdicts import (
    FAILS,
    HOLDS,
    UNDECIDED,
    Claim,
    Part,
    Verdict,
    is_below,
)

_RIVALS = ALGORITHMS[:4]
_LEARNERS = (("qsfla", "sfla"), ("qabc", "abc"), ("mpma-ql", "mpma"))
_AGAINST_MPMA_QL = [("mpma-ql", other) for other in ALGORITHMS[:-1]]
_COMPARABLE_TIME = 2.0  # the paper gives no figure for "comparable"
_VERDICTS: dict[str, Verdict] = {"better": HOLDS, "worse": FAILS}
_TEST = (
    "A part holds if Student's paired t test finds {} lower, and does not hold if it finds "
    "it higher, at 5% after Holm's correction over {} comparisons."
)


def mean_claims(runs: Sequence[Run]) -> list[Claim]:
    """Judge the claims about mean makespans, which no reading of C_best affects."""
    claimed = {
        "MPMA beats the four rivals": [("mpma", rival) for rival in _RIVALS],
        "MPMA-QL beats the four rivals": [("mpma-ql", rival) for rival in _RIVALS],
        "Q-learning improves the mean of each algorithm": list(_LEARNERS),
    }
    family = [pair for pairs in claimed.values() for pair in pairs]
    results = dict(zip(family, compare(runs, family), strict=True))
    printed = printed_deviations("4")[AVERAGE]

    def part(own: str, other: str) -> Part:
        ratio = (100 + printed[own].arpd) / (100 + printed[other].arpd)
        return _mean_part(results[own, other], f"{100 * (ratio - 1):+.2f}%")

    rule = _TEST.format("an instance's mean makespan", len(family))
    return [Claim(text, rule, [part(*pair) for pair in pairs]) for text, pairs in claimed.items()]


def stability_claim(runs: Sequence[Run]) -> Claim:
    """Judge whether Q-learning lowers sRPD, with C_best by equation 38.

    Under the other reading, sRPD also falls when only the mean improves.
    """
    table, printed = by_instance(runs, "overall"), printed_deviations("4")[AVERAGE]
    rows = [table[name] for name in instance_names(table)]
    changes = [
        estimate([(row[own].srpd or 0) - (row[other].srpd or 0) for row in rows])
        for own, other in _LEARNERS
    ]
    parts = []
    p_values = holm([change.p_value for change in changes])
    for (own, other), mean, p_value in zip(_LEARNERS, changes, p_values, strict=True):
        verdict: Verdict = UNDECIDED
        if p_value < ALPHA:
            verdict = HOLDS if mean.mean < 0 else FAILS
        stated = (printed[own].srpd or 0) - (printed[other].srpd or 0)
        ours = f"{_signed(mean.mean)} points{_between(mean.interval)}, {_p(p_value)}"
        parts.append(Part(_against(own, other), verdict, f"{stated:+.2f} points", ours))
    rule = _TEST.format("an instance's sRPD by equation 38", len(parts))
    return Claim("Q-learning improves the stability of each algorithm", rule, parts)


def furniture_claim(runs: Sequence[Run]) -> Claim:
    return Claim(
        "MPMA-QL has the best mean on the furniture case",
        _TEST.format("a run's makespan", len(_AGAINST_MPMA_QL)),
        [_mean_part(result, "lower") for result in compare(runs, _AGAINST_MPMA_QL)],
    )


def time_claim(runs: Sequence[Run]) -> Claim:
    seconds = {(run.algorithm, run.instance, run.seed): run.seconds for run in runs}
    pairs = sorted({(run.instance, run.seed) for run in runs})
    parts = []
    for own, other in _AGAINST_MPMA_QL:
        ratios = np.array([seconds[own, *pair] / seconds[other, *pair] for pair in pairs])
        mean = estimate(np.log(ratios), confidence=1 - ALPHA / len(_AGAINST_MPMA_QL))
        ours = f"{math.exp(mean.mean):.2f} times"
        if mean.interval:
            ours += " ({:.2f} to {:.2f})".format(*np.exp(mean.interval))
        verdict = is_below(math.log(_COMPARABLE_TIME), mean.interval)
        parts.append(Part(_against(own, other), verdict, "comparable", ours))
    return Claim(
        "MPMA-QL takes comparable CPU time",
        "A part holds if the interval of the ratio of run times on the furniture case lies below "
        f"{_COMPARABLE_TIME:g}, and does not hold if above. The intervals are at 95% "
        "together. A run's time is by the clock, so it is CPU time only on an idle machine.",
        parts,
    )


def _mean_part(result: Comparison, paper: str) -> Part:
    return Part(
        _against(result.algorithm, result.baseline),
        _VERDICTS.get(result.verdict, UNDECIDED),
        paper,
        f"{_signed(result.difference)}%{_between(result.interval)}, {_p(result.adjusted_p_value)}",
    )


def _against(own: str, other: str) -> str:
    return f"{own.upper()} against {other.upper()}"


def _signed(value: float) -> str:
    return number(value, signed=True)


def _between(interval: tuple[float, float] | None) -> str:
    return " ({} to {})".format(*map(_signed, interval)) if interval else ""


def _p(value: float) -> str:
    text = p_text(value)
    return f"p < {text[1:]}" if text.startswith("<") else f"p = {text}"

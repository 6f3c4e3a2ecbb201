"""The claims of sections 4.3 and 4.4 about parameters."""

from collections.abc import Sequence

from dahfsp_gym.experiments.studies.paper.designs import THRESHOLD, symbol
from dahfsp_gym.experiments.studies.paper.taguchi import Tuning
from dahfsp_gym.experiments.studies.paper.verdicts import Claim, Part, Verdict, is_below, jointly

_CLAIMED_THRESHOLD = 100
_MARGIN = "Intervals are Tukey's, at 95% for all factors of the design together."


def tuning_claims(tunings: Sequence[Tuning]) -> list[Claim]:
    with_threshold = next(tuning for tuning in tunings if THRESHOLD in tuning.ours)
    return [
        threshold_matters_most(with_threshold),
        least_threshold_is_best(with_threshold),
        *map(parameter_ranks, tunings),
    ]


def threshold_matters_most(tuning: Tuning) -> Claim:
    ours, paper = tuning.ours, tuning.paper
    return Claim(
        "T matters most",
        "A part holds if the interval of T's delta lies wholly above the other factor's, and "
        f"does not hold if wholly below. {_MARGIN}",
        [
            Part(
                f"delta of T against {symbol(factor)}",
                _matters_more(tuning, THRESHOLD, factor),
                f"{paper[THRESHOLD].delta:.1f} against {paper[factor].delta:.1f}",
                f"{ours[THRESHOLD].delta:.1f} against {ours[factor].delta:.1f}, "
                f"each ± {tuning.margin:.1f}",
            )
            for factor in ours
            if factor != THRESHOLD
        ],
    )


def least_threshold_is_best(tuning: Tuning) -> Claim:
    ours, paper = tuning.ours[THRESHOLD].means, tuning.paper[THRESHOLD].means
    differences = {level: ours[_CLAIMED_THRESHOLD] - mean for level, mean in ours.items()}
    return Claim(
        f"T = {_CLAIMED_THRESHOLD} is the best of the four levels",
        "A part holds if the interval of the difference in mean makespan lies below zero, and "
        f"does not hold if above. {_MARGIN}",
        [
            Part(
                f"T = {_CLAIMED_THRESHOLD} against {level:g}",
                is_below(0, (difference - tuning.margin, difference + tuning.margin)),
                f"{paper[_CLAIMED_THRESHOLD] - paper[level]:+.1f}",
                f"{difference:+.1f} ± {tuning.margin:.1f}",
            )
            for level, difference in differences.items()
            if level != _CLAIMED_THRESHOLD
        ],
    )


def parameter_ranks(tuning: Tuning) -> Claim:
    ours, paper = tuning.ours, tuning.paper
    order = sorted(paper, key=lambda factor: paper[factor].rank)
    return Claim(
        f"{tuning.design.algorithm.upper()}'s parameters rank {', '.join(map(symbol, order))}",
        "A factor's rank holds if every other factor's interval of delta lies wholly on the side "
        f"where the paper has it, and does not hold if one lies wholly on the other. {_MARGIN}",
        [
            Part(
                symbol(factor),
                jointly(
                    [_matters_more(tuning, above, factor) for above in order[:place]]
                    + [_matters_more(tuning, factor, below) for below in order[place + 1 :]]
                ),
                f"rank {paper[factor].rank}, delta {paper[factor].delta:.1f}",
                f"rank {ours[factor].rank}, delta {ours[factor].delta:.1f} ± {tuning.margin:.1f}",
            )
            for place, factor in enumerate(order)
        ],
    )


def _matters_more(tuning: Tuning, factor: str, other: str) -> Verdict:
    gap = tuning.ours[other].delta - tuning.ours[factor].delta
    return is_below(0, (gap - 2 * tuning.margin, gap + 2 * tuning.margin))

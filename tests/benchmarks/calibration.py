"""How often the report errs on synthetic runs: python -m tests.benchmarks.calibration [TRIALS]

The two algorithms of a scenario have the same expected makespan, until a difference is planted.
"""

import sys
from dataclasses import dataclass

import numpy as np

from dahfsp_gym.experiments.statistics.crossed import crossed_means
from dahfsp_gym.experiments.statistics.paired import ALPHA, differences
from dahfsp_gym.experiments.statistics.samples import MANY_INSTANCES

SIZES = [(5, 3), (5, 5), (5, 10), (10, 3), (10, 10), (30, 3), (30, 10), (1, 3), (1, 10), (1, 30)]


@dataclass(frozen=True)
class Scenario:
    """Spreads are standard deviations, in percent of an instance's makespan."""

    own: float = 1.0
    base: float = 1.0
    skewed: bool = False  # exponential noise: most runs near the best, and a few far above
    tied: bool = False  # makespans in steps of 2%, so that half the pairs tie
    uneven: bool = False  # the noisiest instance has nine times the quietest's spread
    by_instance: float = 0.0
    by_seed: float = 0.0
    missing: bool = False
    family: int = 1  # comparisons made together; the others have no true difference


SCENARIOS = {
    "Normal noise": Scenario(),
    "Skewed": Scenario(skewed=True),
    "Tied": Scenario(tied=True),
    "One algorithm three times as noisy": Scenario(own=3),
    "Instances unequally noisy": Scenario(uneven=True),
    "Effect varies by instance": Scenario(by_instance=1),
    "Deterministic baseline": Scenario(base=0),
    "Deterministic baseline, skewed rival": Scenario(base=0, skewed=True),
    "Both deterministic": Scenario(own=0, base=0, by_instance=1),
    "Seed luck, a quarter of the noise": Scenario(by_seed=0.25),
    "Seed luck, as large as the noise": Scenario(by_seed=1),
    "Seed luck and varying effect": Scenario(by_seed=1, by_instance=1),
    "Slight seed luck, one run in 11 missing": Scenario(missing=True, by_seed=0.25),
    "Five comparisons": Scenario(family=5),
}


def simulated(stream, scenario, shape, planted=0.0):
    """The tables of differences of a stack of experiments, of shape (trials, instances, seeds)."""
    trials, instances, seeds = shape
    sizes = np.linspace(400, 1500, instances)[:, None]
    scale = np.geomspace(1 / 3, 3, instances)[:, None] if scenario.uneven else 1

    def makespans(spread, shift):
        noise = stream.exponential(size=shape) - 1 if scenario.skewed else stream.normal(size=shape)
        excess = shift + spread * scale * noise
        return sizes * (1 + (2 * np.round(excess / 2) if scenario.tied else excess) / 100)

    effects = scenario.by_instance * stream.normal(size=(trials, instances, 1))
    if (
        instances < MANY_INSTANCES
    ):  # the finding is about these instances, so their own mean is the truth
        effects -= effects.mean(axis=1, keepdims=True)
    luck = scenario.by_seed * stream.normal(size=(trials, 1, seeds))
    own = makespans(scenario.own, np.reshape(planted, (-1, 1, 1)) + effects + luck)
    base = makespans(scenario.base, 0)
    if scenario.missing:
        base[:, np.arange(instances * seeds).reshape(instances, seeds) % 11 == 10] = np.nan
    return differences(own, base)


def rates(stream, scenario, shape):
    """The shares of false findings, and of true ones at the detectable difference.

    The planted difference is each report's own figure, and then the median report's. It is a gain
    in half the trials and a loss in the rest. Holm's method is taken at its strictest level, which
    decides whether a family has any finding.
    """
    level, signs = ALPHA / scenario.family, np.resize([-1, 1], shape[0])

    def experiments(planted=0.0):
        return crossed_means(simulated(stream, scenario, shape, planted))

    def power(planted):
        repeat = experiments(signs * planted)
        return np.mean((repeat.p_value() < level) & (repeat.mean * signs > 0))

    family = [experiments() for _ in range(scenario.family)]
    false = np.mean(np.min([each.p_value() for each in family], axis=0) < level)
    detectable = family[0].detectable(level)
    stated = np.isfinite(detectable)
    if not stated.any():
        return false, None, None
    own_figures = np.resize(detectable[stated], shape[0])
    return false, power(own_figures), power(np.median(own_figures))


def main(trials=10_000):
    stream = np.random.default_rng(0)
    results = {
        name: [rates(stream, scenario, (trials, *size)) for size in SIZES]
        for name, scenario in SCENARIOS.items()
    }
    cells = {
        "False findings, %": lambda false, *_: f"{100 * false:.1f}",
        "Power, %": lambda _, own, median: f"{100 * own:.0f}/{100 * median:.0f}" if own else "n/a",
    }
    for title, cell in cells.items():
        print(f"\n| {title} | " + " | ".join(f"{i}x{s}" for i, s in SIZES) + " |")
        print("|---" * (1 + len(SIZES)) + "|")
        for name, row in results.items():
            print(f"| {name} | " + " | ".join(cell(*each) for each in row) + " |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

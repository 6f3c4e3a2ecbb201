"""How often the report errs on synthetic runs: python -m tests.benchmarks.calibration [TRIALS]

The two algorithms of a scenario have the same expected makespan, until a difference is planted.
"""

import sys
from dataclasses import dataclass

import numpy as np

from dahfsp_gym.experiments.statistics.crossed import crossed_means
from dahfsp_gym.experiments.statistics.members import method_means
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
# The members of each side, the runs, and the scenario.
METHODS = {
    **{f"{n} against a rule": ((n, 0), 10, Scenario()) for n in (3, 4, 5, 7, 10)},
    **{f"{a} against {b}": ((a, b), 10, Scenario()) for a, b in ((3, 3), (5, 5), (10, 10))},
    **{f"{a} against {b}": ((a, b), 10, Scenario()) for a, b in ((5, 3), (10, 5))},
    "5 against 5, with 30 runs": ((5, 5), 30, Scenario()),
    "5 against 5, effect varies by instance": ((5, 5), 10, Scenario(by_instance=1)),
    "5 against 5, seed luck": ((5, 5), 10, Scenario(by_seed=1)),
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


def false_findings_of_methods(stream, scenario, shape, sizes, spread):
    """The share of false findings, if each member's training is lucky by ``spread`` percent.

    ``sizes`` are the members of the two sides, and 0 is an algorithm that is no method.
    """
    trials, _, seeds = shape
    table, sides = simulated(stream, scenario, shape), []
    for size in filter(None, sizes):
        sides.append(np.arange(seeds) % size)
        table += spread * stream.normal(size=(trials, 1, size))[..., sides[-1]]
    return np.mean(method_means(table, sides).p_value() < ALPHA)


def print_methods(stream, trials):
    cells = [(instances, spread) for instances in (5, 30) for spread in (0, 0.25, 1)]
    print("\n| Members | " + " | ".join(f"{i} instances, {s:g}" for i, s in cells) + " |")
    print("|---" * (1 + len(cells)) + "|")
    for title, (sizes, seeds, scenario) in METHODS.items():
        shares = [
            false_findings_of_methods(stream, scenario, (trials, instances, seeds), sizes, spread)
            for instances, spread in cells
        ]
        print(f"| {title} | " + " | ".join(f"{100 * share:.1f}" for share in shares) + " |")


def false_findings_of_tardiness(stream, shape, exact_baseline=False, by_instance=0.0):
    """The share of false findings on values like tardiness, on which both sides are equally good.

    Instances differ by orders of magnitude, a third of all runs are 0, and the noise is skewed. An
    exact baseline always has the other's expected value. ``by_instance`` is the share by which
    either side may lead on one instance.
    """
    trials, instances, _ = shape
    sizes = stream.lognormal(5, 1.5, (trials, instances, 1))
    slack = stream.uniform(0, 1, sizes.shape)
    own, base = sizes * np.maximum(stream.exponential(size=(2, *shape)) - slack, 0)
    if exact_baseline:
        base = np.broadcast_to(sizes * np.exp(-slack), shape)
    if instances >= MANY_INSTANCES:  # with fewer, such a lead would be a true finding
        own = own * (1 + by_instance * stream.uniform(-1, 1, sizes.shape))
    # One scale serves for the whole stack, since Student's t does not depend on it.
    return np.mean(crossed_means(differences(own, base, base.mean())).p_value() < ALPHA)


def print_tardiness(trials):
    stream = np.random.default_rng(0)
    print("\n| False findings on tardiness, % | " + " | ".join(f"{i}x{s}" for i, s in SIZES) + " |")
    print("|---" * (1 + len(SIZES)) + "|")
    cases = {
        "Both random": (False, 0),
        "Effect varies by instance": (False, 1),
        "Deterministic baseline": (True, 0),
    }
    for title, case in cases.items():
        shares = [false_findings_of_tardiness(stream, (trials, *size), *case) for size in SIZES]
        print(f"| {title} | " + " | ".join(f"{100 * share:.1f}" for share in shares) + " |")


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
    print_methods(stream, trials)
    print_tardiness(trials)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

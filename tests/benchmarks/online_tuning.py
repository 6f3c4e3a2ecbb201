"""Tunes online-atcs on `online-train`, at a variation of 0.2. It takes about 2 CPU minutes.

A cross-entropy search moves all constants of the index together, on fresh luck in every round. The
table then compares rules on other luck, beside each choice of the least loaded factory.
"""

import numpy as np

from dahfsp_gym import builtin_instance, split_names
from dahfsp_gym.search.dispatching.floor import Urgency
from dahfsp_gym.search.dispatching.floors import Floors, layout_of
from dahfsp_gym.search.dispatching.parameters import OnlineParameters
from dahfsp_gym.search.dispatching.player import Player
from dahfsp_gym.search.dispatching.rules import ONLINE_RULES, online_rule
from tests.benchmarks.measuring import print_table

ROUNDS, TRIED, KEPT, SHOPS = 16, 40, 8, 96
TEXTBOOK = Urgency(1.0, 0.0, 8.0, 8.0, 1.0, 1.0, -1.0)  # with the prototype's constants
IS_SCALE = np.array([name.endswith("scale") for name in Urgency._fields])


def player_of(layout, seed):
    floors = Floors(1, True)
    floors.load(0, layout, layout.slots, 0.2, seed, repeats=False)
    return Player(floors.floor(0), layout.slots, True)


def players(layouts, seed):
    return [player_of(one, seed) for one in layouts]


def tardiness(group, rule, urgency):
    """For each product."""
    total = 0.0
    for player in group:
        for name, value in urgency._asdict().items():
            player.floor.episode[name] = value
        total += player.play(rule, restart=True).value
    return total / sum(len(player.floor.products) for player in group)


def as_urgency(point):
    return Urgency(*np.where(IS_SCALE, np.exp(point), point).round(3).tolist())


def tuned(layouts):
    random = np.random.default_rng(0)
    mean = np.where(IS_SCALE, np.log(np.maximum(TEXTBOOK, 1e-9)), TEXTBOOK)
    spread = np.full(len(mean), 0.7)
    for number in range(ROUNDS):
        group = players(random.choice(layouts, SHOPS, replace=False), 100 + number)
        points = mean + spread * random.standard_normal((TRIED, len(mean)))
        values = [tardiness(group, ONLINE_RULES["atcs"], as_urgency(one)) for one in points]
        best = points[np.argsort(values)[:KEPT]]
        spread = np.sqrt(0.7 * spread**2 + 0.3 * ((best - mean) ** 2).mean(axis=0))
        mean = best.mean(axis=0)
    return as_urgency(mean)


if __name__ == "__main__":
    instances = map(builtin_instance, split_names("online-train"))
    layouts = [layout_of(one, OnlineParameters()) for one in instances]
    found = tuned(layouts)
    print(found)
    group = [player for seed in range(3) for player in players(layouts, seed)]
    cases = [(name, rule, Urgency()) for name, rule in ONLINE_RULES.items()]
    cases += [("atcs, untuned", ONLINE_RULES["atcs"], TEXTBOOK)]
    for key in ("load_growth", "highest_load", "mean_load", "open_weight"):
        cases += [(f"atcs as found, by {key}", online_rule("+urgency", f"-{key}"), found)]
    rows = [[name, f"{tardiness(group, *case):.1f}"] for name, *case in cases]
    print_table("online-train, seeds 0 to 2", ["rule", "weighted tardiness a product"], rows)

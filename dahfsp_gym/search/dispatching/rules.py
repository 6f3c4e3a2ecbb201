"""Dispatching rules, as lists of features to compare. Later features settle ties."""

from collections.abc import Sequence

import numpy as np

from dahfsp_gym.search.dispatching import features, online_features
from dahfsp_gym.search.dispatching.policy import Policy, rule_policy


def _policy(names: Sequence[str], *situations: str) -> Policy:
    """Give keys for the usual situation, and then for each of the first shop features.

    ``+name`` prefers more of a feature, and ``-name`` less.
    """
    rows = [
        [int(f"{key[0]}{names.index(key[1:]) + 1}") for key in keys.split()] for keys in situations
    ]
    longest = max(map(len, rows))
    return rule_policy(np.array([row + [0] * (longest - len(row)) for row in rows], np.int64))


def _rule(*, first: str, later: str, transport: str, assembly: str) -> Policy:
    return _policy(features.CANDIDATE_FEATURES, later, "-load_growth", first, transport, assembly)


def _everywhere(keys: str) -> Policy:
    """A textbook rule. Without ``+begun`` it would open every product before it finished one."""
    return _rule(first=f"+begun {keys}", later=keys, transport=keys, assembly=keys)


def online_rule(keys: str, factory: str = "-load_growth") -> Policy:
    """A rule that never waits, and gives each job the free machine that ends it first."""
    return _policy(online_features.CANDIDATE_FEATURES, f"+ends_first {keys}", factory)


RULES = {
    "fifo": _everywhere("+waited"),
    "spt": _everywhere("-time"),
    "lpt": _everywhere("+time"),
    "mwkr": _everywhere("+work_remaining"),
    "finish": _rule(
        first="+seniority +finishing -maintenance +later_load",
        later="-maintenance +seniority +later_production",
        transport="+assembly_share",
        assembly="+fills_cycle -assembly_share",
    ),
}
ONLINE_RULES = {
    "fifo": online_rule("+waited"),
    "spt": online_rule("-time"),
    "edd": online_rule(""),  # the candidates are listed so
    "atcs": online_rule("+urgency"),
}

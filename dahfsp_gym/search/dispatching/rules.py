"""Dispatching rules, as lists of features to compare. Later features settle ties."""

from collections.abc import Sequence

import numpy as np

from dahfsp_gym.search.dispatching.features import CANDIDATE_FEATURES, SHOP_FEATURES
from dahfsp_gym.search.dispatching.policy import Policy, rule_policy


def _rule(*, first: str, later: str, transport: str, assembly: str) -> Policy:
    """``+name`` prefers more of a feature, and ``-name`` less."""
    situations = {
        "assigning": "-load_growth",
        "at_first_stage": first,
        "at_transport": transport,
        "at_assembly": assembly,
    }
    assert tuple(situations) == SHOP_FEATURES[: len(situations)]
    rows = [_keys(row.split()) for row in (later, *situations.values())]
    longest = max(map(len, rows))
    return rule_policy(np.array([row + [0] * (longest - len(row)) for row in rows], np.int64))


def _keys(names: Sequence[str]) -> list[int]:
    return [int(f"{name[0]}{CANDIDATE_FEATURES.index(name[1:]) + 1}") for name in names]


def _everywhere(keys: str) -> Policy:
    """A textbook rule. Without ``+begun`` it would open every product before it finished one."""
    return _rule(first=f"+begun {keys}", later=keys, transport=keys, assembly=keys)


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

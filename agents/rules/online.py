"""Rules for DAHFSP-Online-v0. Their keys are with the simulation, which needs one of them."""

from collections.abc import Callable

from dahfsp_gym.agents.dispatcher import OnlineRule
from dahfsp_gym.search.dispatching.policy import Policy
from dahfsp_gym.search.dispatching.rules import ONLINE_RULES


def _rule(policy: Policy) -> Callable[[], OnlineRule]:
    return lambda: OnlineRule(policy)


RULES = {f"online-{name}": _rule(policy) for name, policy in ONLINE_RULES.items()}

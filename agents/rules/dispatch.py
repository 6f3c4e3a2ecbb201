"""Rules for DAHFSP-Dispatch-v0. Their keys are with the simulation, which needs one of them."""

from collections.abc import Callable

import numpy as np

from dahfsp_gym.agents.dispatcher import Dispatcher
from dahfsp_gym.search.dispatching import rules
from dahfsp_gym.search.dispatching.policy import Policy, in_blocks, network_policy

_INDIFFERENT = network_policy(in_blocks(np.zeros((sum(Dispatcher.widths) + 2, 1))))


def _rule(policy: Policy, sampled: bool = False) -> Callable[[], Dispatcher]:
    return lambda: Dispatcher(policy, sampled)


RULES = {
    "dispatch-random": _rule(_INDIFFERENT, sampled=True),
    **{f"dispatch-{name}": _rule(policy) for name, policy in rules.RULES.items()},
}

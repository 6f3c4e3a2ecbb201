"""Rules for DAHFSP-Allocate-v0: the paper's controller, random actions, and each constant one."""

from dahfsp_gym.agents.rules.fixed import RandomController, constant
from dahfsp_gym.agents.rules.mpma import PaperQLearning
from dahfsp_gym.envs.allocate import AllocateEnv

ENV_ID = AllocateEnv.description.id
ACTIONS = len(AllocateEnv.description.actions)


class AllocatingQLearning(PaperQLearning):
    """The paper's update and reward on the coarse observation, from an empty table in each run."""

    env_id = ENV_ID
    _actions = ACTIONS
    _observation = "coarse"


RULES = {
    "allocate-ql": AllocatingQLearning,
    "allocate-random": lambda: RandomController(ACTIONS, ENV_ID),
    **{f"allocate-constant-{action}": constant(action, ENV_ID) for action in range(ACTIONS)},
}

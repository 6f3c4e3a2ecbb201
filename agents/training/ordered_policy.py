"""Models that release 0.1.0 saved name this module."""

from dahfsp_gym.agents.training.aids.ordered_policy import OrderedPolicy

__all__ = ["OrderedPolicy"]

"""The path of ``OrderedPolicy`` that models saved by release 0.1.0 name."""

from dahfsp_gym.agents.training.aids.ordered_policy import OrderedPolicy

__all__ = ["OrderedPolicy"]

"""The path from which earlier releases offered ``Trial``."""

from dahfsp_gym.search.trial import BudgetSpent, Trial

__all__ = ["BudgetSpent", "Trial"]

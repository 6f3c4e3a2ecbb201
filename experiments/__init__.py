"""Solving, benchmarking and reporting."""

from typing import TYPE_CHECKING

from dahfsp_gym._lazy import lazy_exports

if TYPE_CHECKING:
    from dahfsp_gym.evaluation.budget import Progress
    from dahfsp_gym.experiments.algorithms.trial import BudgetSpent, Trial
    from dahfsp_gym.experiments.benchmarking.run import Run
    from dahfsp_gym.experiments.benchmarking.runner import benchmark
    from dahfsp_gym.experiments.benchmarking.store import load_runs
    from dahfsp_gym.experiments.reporting.reporter import report
    from dahfsp_gym.experiments.solving import Result, solve
    from dahfsp_gym.experiments.studies.paper.reproducer import reproduce
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "BudgetSpent": "algorithms.trial",
            "Trial": "algorithms.trial",
            "Progress": "solving",
            "Result": "solving",
            "Run": "benchmarking.run",
            "benchmark": "benchmarking.runner",
            "load_runs": "benchmarking.store",
            "report": "reporting.reporter",
            "reproduce": "studies.paper.reproducer",
            "solve": "solving",
        },
    )

__all__ = [
    "BudgetSpent",
    "Progress",
    "Result",
    "Run",
    "Trial",
    "benchmark",
    "load_runs",
    "report",
    "reproduce",
    "solve",
]

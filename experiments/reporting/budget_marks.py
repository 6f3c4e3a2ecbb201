"""Which algorithms did not compete on the report's budget, and how the report shows that."""

from collections.abc import Iterable, Mapping

from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.benchmarking.entries import AlgorithmEntry
from dahfsp_gym.experiments.benchmarking.run import Run

NOT_HELD = "not held to the budget"
NOT_USING = "does not use the budget"
SIGNS = {NOT_HELD: "\N{DAGGER}", NOT_USING: "\N{DOUBLE DAGGER}"}
_SOLVERS = ("milp", "milp-free")  # their older runs lack the detail


def budget_marks(
    runs: Iterable[Run], entries: Mapping[str, AlgorithmEntry], budget: Budget
) -> dict[str, str]:
    """Return NOT_HELD or NOT_USING for each label in ``entries`` that needs either."""
    uncounted = {label for label, entry in entries.items() if entry.name in _SOLVERS}
    unused = set()
    for run in runs:
        if run.details.get("uncounted_work") == 1:
            uncounted.add(run.algorithm)
        if run.details.get("ignores_budget") == 1:
            unused.add(run.algorithm)
    marks = dict.fromkeys(unused, NOT_USING)
    if budget.evaluations is not None:  # a clock counts all work
        marks |= dict.fromkeys(uncounted, NOT_HELD)
    return {label: marks[label] for label in entries if label in marks}


def with_sign(label: str, marks: Mapping[str, str]) -> str:
    """Add any mark's sign to a label, for a table or a chart that also shows the ``key``."""
    return label + SIGNS[marks[label]] if label in marks else label


def worded(label: str, marks: Mapping[str, str]) -> str:
    """Add any mark to a label in words, for a sentence that may be quoted alone."""
    return f"{label} ({marks[label]})" if label in marks else label


def key(labels: Iterable[str], marks: Mapping[str, str]) -> str:
    """Explain the signs on these labels. The text is empty if they have none."""
    used = {marks.get(label) for label in labels}
    return " ".join(f"{sign} {mark.capitalize()}." for mark, sign in SIGNS.items() if mark in used)

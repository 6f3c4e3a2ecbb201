"""Reports on a result store."""

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING

from dahfsp_gym.errors import InputError, error_context, one_of
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.benchmarking.store import open_store
from dahfsp_gym.search.variation import checked_variation

if TYPE_CHECKING:
    from dahfsp_gym.experiments.reporting.findings import Report


def report(
    folder: str | os.PathLike[str],
    *,
    baseline: str | None = None,
    algorithms: str | Sequence[str] | None = None,
    instances: str | Sequence[str] | None = None,
    evaluations: int | None = None,
    seconds: float | None = None,
    variation: float | None = None,
    best: str = "overall",
    out: str | os.PathLike[str] | None = None,
) -> "Report":
    """Compare the algorithms of a benchmark with a baseline, and write the report's files.

    The files are report.html, runs.csv, tables.tex, and a PDF of each figure, such as
    report-convergence.pdf. If any instance has a record, there is record_gaps.csv too.

    Args:
        folder: Where ``benchmark`` stored its runs.
        baseline: The label that the others are tested against; ``mpma-ql``, or else the first.
        algorithms: The labels to compare; by default all.
        instances: The instances or splits to compare them on; by default all. If they differ in
            their objectives, the report keeps those like the last one that was added.
        evaluations: The budget to report on, if the store holds several; by default the latest.
        seconds: The time budget to report on, in place of ``evaluations``.
        variation: The variation to report on, if the store holds several; by default the latest.
        best: What RPD is measured from: the best of all runs on the instance (``"overall"``), or
            of the runs with the same seed (``"per-run"``).
        out: The folder for the files; by default the store's.

    Returns:
        The ``verdict`` and its ``notes``, and by label the ``summaries``, the ``comparisons`` with
        the baseline and the ``gaps`` to the records.

    Raises:
        InputError: If the folder holds no store, or no finished run that fits the arguments.
    """
    # SciPy and Matplotlib are slow to import.
    from dahfsp_gym.experiments.reporting.files import write_files
    from dahfsp_gym.experiments.reporting.findings import findings
    from dahfsp_gym.experiments.reporting.selection import select
    from dahfsp_gym.experiments.statistics.deviation import READINGS
    from dahfsp_gym.formats.atomic import as_path

    one_of(best, "best", READINGS)
    budget = None if evaluations is None and seconds is None else Budget(evaluations, seconds)
    variation = None if variation is None else checked_variation(variation)
    with open_store(folder) as store, error_context(folder):
        selection = select(store, baseline, budget, algorithms, instances, variation)
    target = store.path.parent if out is None else as_path(out)
    try:
        target.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", source=str(out)) from None
    result = findings(selection, best, target / "report.html")
    write_files(result, selection, best)
    return result

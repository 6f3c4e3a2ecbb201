"""Reruns the paper."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from dahfsp_gym.experiments.studies.paper.plan import MIXED, collect_runs
from dahfsp_gym.experiments.studies.paper.verdicts import Claim
from dahfsp_gym.experiments.studies.running import Study, prepare_folder

_PAGE = "reproduction.html"
_QUICK_EVALUATIONS = 5_000


@dataclass(frozen=True)
class Reproduction:
    """The verdicts of ``reproduce``, and the page that shows them.

    Attributes:
        claims: The paper's claims, judged with each algorithm's default moves.
        page: Path of the HTML page.
        readings: The claims under each reading of the moves: ``"narrow"``, ``"wide"`` and
            ``"mixed"``. The last is the same as ``claims``.
    """

    claims: Sequence[Claim] = field(repr=False)
    page: Path
    readings: Mapping[str, Sequence[Claim]] = field(default_factory=dict, repr=False)


def reproduce(
    out: str | os.PathLike[str],
    *,
    quick: bool = False,
    runs: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    replace: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> Reproduction:
    """Rerun the experiments of Jia, Yan and Wang (2023), and judge its claims by the runs.

    The paper does not define its moves, so each claim is judged under three readings of who gets
    which. Each run is stored as it finishes, and the same call resumes.

    Args:
        out: The folder for reproduction.html, a PDF file of each figure, and the result stores.
        quick: Run a small version of everything, whose verdicts say nothing about the paper.
        runs: How many seeds; by default the paper's 10, or 3 if quick. More can be added later.
        workers: How many processes; by default one a core, or just this one if quick.
        scheduler: The address of a Dask scheduler, to run there instead.
        replace: Discard stored runs whose algorithm or instance has changed since.
        progress: Called with the number of runs finished and the number in all.

    Returns:
        The path of the page, and the claims under each reading. Each claim has a ``statement``, a
        ``verdict``, the ``rule`` behind it, and its ``parts``.

    Raises:
        InputError: If an argument is invalid, or ``out`` cannot be written.
        RuntimeError: If a run fails. No page is written.
    """
    # SciPy and Matplotlib are slow to import.
    from dahfsp_gym.experiments.studies.paper.findings import findings
    from dahfsp_gym.experiments.studies.paper.page import write_reproduction

    study = Study(out, quick, _QUICK_EVALUATIONS, runs, workers, scheduler, replace)
    prepare_folder(study.folder, _PAGE)
    found = {reading: findings(own) for reading, own in collect_runs(study, progress).items()}
    write_reproduction(study.folder / _PAGE, study, found)
    claims = {reading: own.claims for reading, own in found.items()}
    return Reproduction(claims[MIXED], study.folder / _PAGE, claims)

"""Writes the model for another solver, such as CPLEX or Gurobi."""

import os
import tempfile
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from dahfsp_gym.baselines.milp.decisions import plain_schedule
from dahfsp_gym.baselines.milp.model import Model, check_modelled
from dahfsp_gym.baselines.milp.process import reports_of
from dahfsp_gym.baselines.milp.program import import_highs
from dahfsp_gym.errors import InputError, error_context, of_type
from dahfsp_gym.formats.atomic import as_path, atomic_path, check_writable
from dahfsp_gym.problem.instance import Instance

MOST_PAIRS = 200_000
_COMMENT_MARKS = {".lp": "\\", ".mps": "*"}
# CBC takes HiGHS's short headings for variables, and then solves only the relaxation.
# The model has no general integers or semi-continuous variables, so those sections are empty.
_LP_HEADINGS = {b"bin": b"binary\n", b"gen": b"", b"semi": b""}


def write_milp(
    instance: Instance, path: str | os.PathLike[str], *, free_maintenance: bool = False
) -> None:
    """Write the MILP as a ``.lp`` or ``.mps`` file. Its first line gives its unit of time.

    Args:
        instance: The instance to model.
        path: The file to write; its suffix picks the format.
        free_maintenance: Let the solver place maintenance, in place of the threshold rule.

    Raises:
        InputError: If the suffix is another, the file cannot be written, HiGHS (the extra
            ``milp``) is missing, or the model has over 200,000 pairs of operations to sequence.
    """
    of_type(instance, "instance", Instance)
    of_type(free_maintenance, "free_maintenance", bool)
    suffix = as_path(path).suffix.lower()
    if suffix not in _COMMENT_MARKS:
        raise InputError("a model's file name must end in .lp or .mps", source=os.fspath(path))
    check_writable(path)
    import_highs()
    check_modelled(instance, MOST_PAIRS, "export", "use a heuristic such as anneal")

    with tempfile.TemporaryDirectory() as folder:
        body = Path(folder, f"model{suffix}")
        job = partial(_write_body, instance, free_maintenance, body)
        with error_context(os.fspath(path)), closing(reports_of(job)) as reports:
            [unit] = filter(None, reports)
        rule = "free maintenance" if free_maintenance else "threshold rule"
        heading = f"DAHFSP-FPM, {rule}. Multiply times by {unit:g} for the instance's unit."
        with atomic_path(path) as draft, draft.open("wb") as file, body.open("rb") as source:
            file.write(f"{_COMMENT_MARKS[suffix]} {heading}\n".encode())
            file.writelines(_LP_HEADINGS.get(line.rstrip(), line) for line in source)


def _write_body(
    instance: Instance, free_maintenance: bool, body: Path, report: Callable[[float], None]
) -> None:
    """A job for the solver's process. It reports the model's unit of time."""
    model = Model(instance, free_maintenance, plain_schedule(instance).makespan)
    if model.program.load().writeModel(str(body)) == import_highs().HighsStatus.kError:
        raise InputError("HiGHS could not write the model")
    report(model.unit)

"""Spends CPU time on beating an instance's record, in runs that can each be repeated."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

from dahfsp_gym.evaluation.budget import Progress
from dahfsp_gym.experiments.solving import solve
from dahfsp_gym.formats.records_json import merge_records, record_lock, records_so_far
from dahfsp_gym.problem.bounds import lower_bound
from dahfsp_gym.problem.record import Attempt, Origin, Record, verified_record
from dahfsp_gym.problem.suites import builtin_instance
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.records import shipped_records

ALGORITHM = "anneal"
FIRST_SEED = 1_000_000  # far from a benchmark's, whose runs should not be the record's own
# Evaluations for each component. docs/records.md says why a run is no longer.
_SHORTEST_RUN, _LONGEST_RUN = 500, 100_000
_MARGIN = 1.02  # so that a slightly quicker run leaves no stub of time


def seconds_lacking(name: str, path: Path, seconds: float) -> float:
    """Return the CPU seconds that an instance's attempts still lack, or 0 if it is solved."""
    own = records_so_far(path).get(name)
    bound = lower_bound(builtin_instance(name))
    if any(not improves(bound, record.makespan) for record in _known(name, path)):
        return 0.0
    return max(0.0, seconds - (own.cpu_seconds if own else 0.0))


def top_up(
    name: str, path: Path, seconds: float, stop: Callable[[Progress], bool]
) -> Iterator[Record]:
    """Search until the file's attempts on an instance reach ``seconds``, storing each run.

    Yields each run's result. Does nothing while another process is at this instance.

    Args:
        name: A member of ``test`` or ``large``.
        path: The file of records, which may be new.
        seconds: CPU time, so that neither a loaded machine nor a pause shortens the search.
        stop: A progress callback. A run that it ends is stored too, but names no budget.
    """
    with record_lock(path, name) as lock:
        if not lock.take_alone():
            return
        instance = builtin_instance(name)
        shortest, longest = (n * instance.component_count for n in (_SHORTEST_RUN, _LONGEST_RUN))
        pace = 0.0  # evaluations a CPU second; the first run is the shortest, and measures it
        while lacking := seconds_lacking(name, path, seconds):
            if not pace:
                solve(
                    instance, ALGORITHM, evaluations=1000, progress=stop
                )  # compiling is no effort
            affordable = _MARGIN * pace * lacking
            budget = max(shortest, round(affordable / (1 + affordable // longest)))
            tried = [attempt.seed for record in _known(name, path) for attempt in record.attempts]
            seed = max(tried, default=FIRST_SEED - 1) + 1

            started = time.process_time()
            result = solve(instance, ALGORITHM, evaluations=budget, seed=seed, progress=stop)
            spent = max(0.001, round(time.process_time() - started, 3))
            pace = result.evaluations / spent

            # The cooling follows the budget, so no command repeats a run that was cut short.
            is_whole = result.evaluations >= budget or not improves(
                result.lower_bound, result.makespan
            )
            origin = Origin(ALGORITHM, seed, budget) if is_whole else Origin(ALGORITHM, seed)
            found = verified_record(name, result.schedule, origin, Attempt(seed, spent))
            merge_records(path, [found])
            yield found


def _known(name: str, path: Path) -> list[Record]:
    return [book[name] for book in (shipped_records(), records_so_far(path)) if name in book]

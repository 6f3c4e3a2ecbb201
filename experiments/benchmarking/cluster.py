"""Runs jobs on a Dask cluster. Everything that a run needs travels with it."""

import logging
import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import islice
from typing import Any

from dahfsp_gym._version import __version__
from dahfsp_gym.agents.extras import install_advice
from dahfsp_gym.errors import InputError
from dahfsp_gym.experiments.benchmarking.job import Job
from dahfsp_gym.experiments.benchmarking.run import Run

_JOBS_PER_THREAD = 4


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        cause = f"Dask is missing; {install_advice('cluster')}"
        raise InputError(cause, "scheduler") from None
    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot connect to {address}: {error}", "scheduler") from None


def run_on_cluster(jobs: Sequence[Job], client: Any) -> Generator[list[Run], None, None]:
    """Yield runs as they finish. Dask repeats the work of a worker that is lost."""
    if not client.nthreads():
        logging.getLogger("dahfsp_gym").warning("dahfsp-gym: waiting for a Dask worker")
        client.wait_for_workers(1)
    suspects: list[Job] = []
    yield from _submit(jobs, client, suspects)
    # Dask blames every job that a dying worker held, so each gets a turn on its own.
    for job in suspects:
        guilty: list[Job] = []
        yield from _submit([job], client, guilty)
        if guilty:
            yield [job.failed("every worker that tried this run died")]


def _submit(jobs: Sequence[Job], client: Any, suspects: list[Job]) -> Iterator[list[Run]]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed
    from distributed.client import FutureCancelledError

    task, waiting = _remote_task(), iter(jobs)
    submitted: dict[Any, Job] = {}
    completed = as_completed(loop=client.loop)

    def top_up() -> None:
        room = _JOBS_PER_THREAD * max(1, sum(client.nthreads().values())) - len(submitted)
        for job in islice(waiting, max(0, room)):
            future = client.submit(task, pickle.dumps(job), __version__, pure=False)
            submitted[future] = job
            completed.add(future)

    try:
        top_up()
        for batch in completed.batches():
            for future in batch:
                job = submitted.pop(future)
                try:
                    answer = future.result()
                except KilledWorker:
                    suspects.append(job)
                    continue
                if isinstance(answer, str):
                    raise InputError(answer, "scheduler")
                yield [pickle.loads(answer)]
            top_up()
    except (OSError, CancelledError, FutureCancelledError) as error:
        cause = f"the connection was lost ({error}); the same command resumes"
        raise InputError(cause, "scheduler") from None


def _remote_task() -> Callable[[bytes, str], bytes | str]:
    """Return the workers' function. It is pickled by value, so a scheduler needs no dahfsp-gym."""

    def dahfsp_run(job: bytes, version: str) -> bytes | str:
        try:
            from dahfsp_gym import __version__ as installed
        except ImportError:
            installed = "none"
        if installed != version:
            return f"every worker needs dahfsp-gym {version}, and one has {installed}"
        from dahfsp_gym.experiments.benchmarking.job import perform

        return pickle.dumps(perform(pickle.loads(job)))

    return dahfsp_run

"""Runs jobs in processes on this machine."""

from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

import loky

from dahfsp_gym.agents.user_code.workers import Worker, worker_pool
from dahfsp_gym.experiments.benchmarking.job import Job, perform
from dahfsp_gym.experiments.benchmarking.run import Run


def run_locally(jobs: Sequence[Job], workers: int | None) -> Generator[list[Run], None, None]:
    """Yield runs as they finish. Closing the generator ends every worker."""
    waiting = iter(jobs)
    busy: dict[Future[Run], tuple[Worker, Job, int]] = {}

    def start(worker: Worker, job: Job, attempt: int = 1) -> None:
        busy[worker.submit(perform, job)] = worker, job, attempt

    with worker_pool(min(workers or loky.cpu_count(), len(jobs))) as pool:
        for worker in pool:
            start(worker, next(waiting))
        while busy:
            finished = []
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                worker, job, attempt = busy.pop(future)
                try:
                    finished.append(future.result())
                except BrokenExecutor:
                    worker.stop()
                    if attempt == 1:  # it may have been killed from outside
                        start(worker, job, attempt=2)
                        continue
                    finished.append(job.failed("the worker process died in this run, twice"))
                if following := next(waiting, None):
                    start(worker, following)
            yield finished

"""Does the runs that a store lacks."""

import dataclasses
import logging
import os
import pickle
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial

from dahfsp_gym.agents.user_code.packing import portable_pickle
from dahfsp_gym.errors import InputError, error_context, of_type, whole_number
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, check_variation
from dahfsp_gym.experiments.benchmarking.entries import (
    Algorithms,
    Instances,
    labelled_algorithms,
    named_instances,
)
from dahfsp_gym.experiments.benchmarking.job import Job, perform
from dahfsp_gym.experiments.benchmarking.new_records import keep_new_records
from dahfsp_gym.experiments.benchmarking.older_stores.fingerprints import renew_fingerprints
from dahfsp_gym.experiments.benchmarking.run import Run, failure_summaries
from dahfsp_gym.experiments.benchmarking.setting_apart import keep_revisions_apart
from dahfsp_gym.experiments.benchmarking.store import Store, open_store
from dahfsp_gym.experiments.solving import MAX_SEED, check_supported
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.variation import checked_variation

MAX_RUNS = 10_000_000
MAX_WORKERS = 1024


def benchmark(
    algorithms: Algorithms,
    instances: Instances = "test",
    *,
    out: str | os.PathLike[str],
    runs: int = 10,
    evaluations: int | None = None,
    seconds: float | None = None,
    variation: float = 0.0,
    first_seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    replace: bool = False,
    progress: Callable[[int, int], object] | None = None,
) -> list[Run]:
    """Run every algorithm on the same (instance, seed) pairs, at one budget.

    Each run is stored as it finishes, and the same call resumes. A run that fails is logged, has
    its ``error`` set, and is tried again next time. Runs of an engine that has since changed are
    never mixed with new ones: they move to a label of their own, with a warning.

    Args:
        algorithms: A list of what ``solve`` takes: built-in names, trained folders,
            ``"module:attribute"``, controllers or searches. An item may be
            ``(algorithm, {parameters})``. A dict gives each a label. An item that is itself a list
            of controllers, models or folders is a method, as is a folder from ``train(seeds=...)``.
            The run with seed k uses its member k modulo their number.
        instances: Instances, files, built-in names or splits. A dict gives each a label.
        out: The folder that the runs are stored in. ``report`` and ``load_runs`` read it.
        runs: The number of seeds for each algorithm and instance.
        evaluations: Each run's budget; 200,000 by default.
        seconds: Each run's time limit, in place of ``evaluations``.
        variation: How far the true times stray from the normal ones, as for ``solve``. On one
            (instance, seed) pair, every algorithm meets the same true times, and in an uncertain
            shop the same breakdowns.
        first_seed: The first seed; the others follow it.
        workers: The number of processes; by default one a core. With 0 the runs are done in this
            process, where a debugger can reach them.
        scheduler: The address of a Dask scheduler, to run there instead.
        replace: Discard the stored runs of an algorithm or instance that has changed under its
            old label. Otherwise such a change raises InputError.
        progress: Called with the number of runs finished and the number asked for.

    Returns:
        The runs that were asked for, including those that the folder already held.

    Raises:
        InputError: If an argument is not valid, an algorithm does not support a feature of an
            instance, or a label has come to mean something else.
    """
    budget, variation = Budget(evaluations, seconds), checked_variation(variation)
    runs = whole_number(runs, "runs", 1, MAX_RUNS)
    first_seed = whole_number(first_seed, "first_seed", 0, MAX_SEED - runs + 1)
    seeds = range(first_seed, first_seed + runs)
    if workers is not None:
        workers = whole_number(workers, "workers", 0, MAX_WORKERS)
    if scheduler is not None:
        of_type(scheduler, "scheduler", str)
        if workers is not None:
            raise InputError("give workers or a scheduler, not both", "workers")
    labelled, named = labelled_algorithms(algorithms), named_instances(instances)
    for label, (_, algorithm) in labelled.items():
        with error_context(label):
            check_variation(algorithm, variation)
        check_all_supported(label, algorithm, named)
    total = len(labelled) * len(named) * runs
    if total > MAX_RUNS:
        raise InputError(f"{total:,} runs in all; the limit is {MAX_RUNS:,}", "runs")

    with ExitStack() as stack:
        store = stack.enter_context(open_store(out, create=True))
        runnable = {label: algorithm for label, (_, algorithm) in labelled.items()}
        sent, data = (runnable, named) if workers == 0 else _packed(runnable, named)
        start = _back_end(stack, workers, scheduler)
        renew_fingerprints(store, labelled, named)
        store.register(
            {label: entry for label, (entry, _) in labelled.items()},
            {name: instance.content_hash for name, instance in named.items()},
            replace,
        )
        missing = partial(_missing_jobs, sent, data, seeds, budget, variation, store)
        keep_revisions_apart(store, runnable, {job.label for job in missing()})
        jobs = missing()
        done = total - len(jobs)
        if progress:
            progress(done, total)
        if jobs:
            for finished in stack.enter_context(closing(start(jobs))):
                keep_new_records(store.path, finished)
                store.add(
                    dataclasses.replace(
                        run,
                        revisions=runnable[run.algorithm].revisions,
                        objective=named[run.instance].objective,  # which a failed run lacks
                    )
                    for run in finished
                )
                done += len(finished)
                if progress:
                    progress(done, total)
        asked_for = [
            run
            for run in store.runs(budget, variation)
            if run.algorithm in labelled and run.instance in named and run.seed in seeds
        ]
    for summary in failure_summaries(asked_for):
        logging.getLogger("dahfsp_gym").warning("dahfsp-gym: %s", summary)
    return asked_for


def check_all_supported(
    label: str, algorithm: Algorithm, instances: Mapping[str, Instance]
) -> None:
    """Raise InputError for the first instance that the algorithm would refuse."""
    for name, instance in instances.items():
        with error_context(f"{label}: {name}"):
            check_supported(algorithm, instance)


def _packed(
    algorithms: Mapping[str, Algorithm], instances: Mapping[str, Instance]
) -> tuple[dict[str, bytes], dict[str, bytes]]:
    pickles = {}
    for label, algorithm in algorithms.items():
        with error_context(label):
            pickles[label] = portable_pickle(algorithm)
    return pickles, {name: pickle.dumps(instance) for name, instance in instances.items()}


def _missing_jobs(
    algorithms: Mapping[str, Algorithm | bytes],
    instances: Mapping[str, Instance | bytes],
    seeds: range,
    budget: Budget,
    variation: float,
    store: Store,
) -> list[Job]:
    """List the runs to do, seed by seed, so that an interrupted benchmark is still a fair one."""
    finished = store.finished(budget, variation)
    return [
        Job(label, name, seed, budget, algorithm, instance, variation)
        for seed in seeds
        for name, instance in instances.items()
        for label, algorithm in algorithms.items()
        if (label, name, seed) not in finished
    ]


def _back_end(
    stack: ExitStack, workers: int | None, scheduler: str | None
) -> Callable[[Sequence[Job]], Generator[list[Run], None, None]]:
    if scheduler is not None:
        from dahfsp_gym.experiments.benchmarking.cluster import connect, run_on_cluster

        client = stack.enter_context(closing(connect(scheduler)))
        return lambda jobs: run_on_cluster(jobs, client)
    if workers == 0:
        return lambda jobs: ([perform(job)] for job in jobs)
    from dahfsp_gym.experiments.benchmarking.local import run_locally

    return lambda jobs: run_locally(jobs, workers)

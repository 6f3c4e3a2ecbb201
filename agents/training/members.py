"""Trains the members of a method, side by side in processes."""

import pickle
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import ExitStack
from dataclasses import replace
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

from dahfsp_gym.agents.methods import member_folder, member_folders
from dahfsp_gym.agents.storage import make_folder
from dahfsp_gym.agents.training.curve import write_curves
from dahfsp_gym.agents.training.folder import TrainingFolder, training_lock
from dahfsp_gym.agents.training.loop import Report, run_training
from dahfsp_gym.agents.training.progress import TrainingProgress
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.user_code.packing import portable_pickle
from dahfsp_gym.agents.user_code.workers import Worker, worker_pool
from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.atomic import remove_partial_files

_BETWEEN_REPORTS = 0.2  # seconds
_OWN_FILES = ("curve.png", "curve.pdf", "curve.csv", "episodes.csv")


def train_members(
    settings: Settings, seeds: Sequence[int], out: Path, threads: int, report: Report
) -> None:
    """Train a member for each seed into ``out``. Each is what that seed gives by itself."""
    make_folder(out)
    present = member_folders(out)
    for entry in out.iterdir():
        if not (entry in present.values() or entry.name in _OWN_FILES or entry.name[0] == "."):
            cause = f"it holds other files, such as {entry.name}; give a new or empty folder"
            raise InputError(cause, source=str(out))
    with training_lock(out):
        remove_partial_files(out)
        # Members from earlier calls stay part of the method, so they must match too.
        members = {
            seed: TrainingFolder(member_folder(out, seed), replace(settings, seed=seed))
            for seed in sorted({*present, *seeds})
        }
        reached = {seed: members[seed].progress() for seed in present}
        waiting = []
        for seed in seeds:
            # An empty folder tells a benchmark that the method is not whole yet.
            make_folder(members[seed].path)
            earlier = reached.get(seed)
            if earlier and earlier.steps >= earlier.total:
                run_training(members[seed].settings, members[seed].path, 1, report)
            else:
                waiting.append(members[seed])
        if min(threads, len(waiting)) > 1:
            _train_in_processes(waiting, threads, report)
        else:
            for member in waiting:
                run_training(member.settings, member.path, threads, report)
        ends = [(member, member.progress()) for member in members.values()]
        curves = [member.curve(end) for member, end in ends if end and end.steps >= end.total]
        write_curves(curves, f"{settings.agent} on {settings.env_id}", out, with_seeds=True)


def _train_in_processes(waiting: list[TrainingFolder], cores: int, report: Report) -> None:
    with ExitStack() as stack:
        idle = list(stack.enter_context(worker_pool(min(cores, len(waiting)))))
        pipes = {worker: tuple(map(stack.enter_context, Pipe(duplex=False))) for worker in idle}
        busy: dict[Worker, tuple[Future[None], Path]] = {}
        while waiting or busy:
            # The last members also take the cores that the others are about to leave.
            threads = cores // min(len(pipes), len(waiting) or 1)
            while waiting and idle:
                worker, member = idle.pop(), waiting.pop(0)
                task = portable_pickle(member.settings), member.path, threads, pipes[worker][1]
                busy[worker] = worker.submit(_train, *task), member.path
            time.sleep(_BETWEEN_REPORTS / 2)
            for worker, (future, path) in list(busy.items()):
                is_done, news = future.done(), pipes[worker][0]
                while news.poll():
                    report(news.recv())
                if is_done:
                    _raise_any_failure(future, path)
                    del busy[worker]
                    idle.append(worker)


def _raise_any_failure(future: "Future[None]", path: Path) -> None:
    try:
        future.result()
    except BrokenExecutor:
        cause = "the process that trained it died; the same command resumes"
        raise InputError(cause, source=str(path)) from None


def _train(packed: bytes, folder: Path, threads: int, sender: Any) -> None:
    with sender:
        run_training(pickle.loads(packed), folder, threads, _throttled(sender.send))


def _throttled(send: Callable[[TrainingProgress], None]) -> Report:
    """Pass on each checkpoint, but only some of the steps between them."""
    checkpoints, due = -1, 0.0

    def report(progress: TrainingProgress) -> None:
        nonlocal checkpoints, due
        if len(progress.checkpoints) > checkpoints or time.monotonic() > due:
            checkpoints, due = len(progress.checkpoints), time.monotonic() + _BETWEEN_REPORTS
            send(progress)

    return report

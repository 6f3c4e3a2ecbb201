"""The folder of a training run. Writing ``training.json`` is what makes a checkpoint count."""

import os
import platform
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dahfsp_gym._version import __version__
from dahfsp_gym.agents.methods import first_change
from dahfsp_gym.agents.saved import (
    DESCRIPTION,
    WEIGHTS,
    SavedController,
    load_controller,
    save_controller,
)
from dahfsp_gym.agents.storage import (
    MOST_STATE_BYTES,
    RECORD,
    make_folder,
    read_arrays,
    read_record,
    write_arrays,
    write_document,
)
from dahfsp_gym.agents.training.curve import Curve, write_curves
from dahfsp_gym.agents.training.defaults import unrecorded_hyperparameters
from dahfsp_gym.agents.training.hyperparameters import DEEP_AGENTS
from dahfsp_gym.agents.training.learner import Learner
from dahfsp_gym.agents.training.progress import Checkpoint, TrainingProgress
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.tally import COLUMNS, Tally
from dahfsp_gym.errors import InputError, error_context, of_type, real_number, whole_number
from dahfsp_gym.formats.atomic import atomic_path, check_writable, remove_partial_files
from dahfsp_gym.formats.json_document import items, members
from dahfsp_gym.formats.locks import folder_lock

_STATE = "resume.npz"
_EPISODES = "episodes.npz"


@contextmanager
def training_lock(folder: Path) -> Iterator[None]:
    """Hold the folder for one training, or refuse if another holds it."""
    with folder_lock(folder / ".training.lock") as lock:
        if not lock.take_alone():
            cause = "another training is running in it; wait for that, or give another folder"
            raise InputError(cause, source=str(folder))
        yield


class TrainingFolder:
    def __init__(self, path: Path, settings: Settings) -> None:
        self.path, self.settings = path, settings
        self._recorded = settings.recorded()
        self._total = settings.checkpoint_steps()[-1]
        self._versions: list[Any] = []  # one set, unless the run was resumed under another

    @contextmanager
    def opened(self) -> Iterator[TrainingProgress | None]:
        """Hold the folder for this run, and yield how far an earlier one got."""
        make_folder(self.path)
        self._refuse_other_files()  # before the lock leaves a file in someone's folder
        with training_lock(self.path):
            earlier = self.progress()
            for folder in (self.path, *self.path.glob("checkpoints/*")):
                remove_partial_files(folder)
            yield earlier

    def _refuse_other_files(self) -> None:
        names = [entry.name for entry in self.path.iterdir()]
        if RECORD not in names:
            check_writable(self.path / RECORD)
            if any(not name.startswith(".") for name in names):
                cause = "it holds other files; give a new or empty folder"
                raise InputError(cause, source=str(self.path))

    def progress(self) -> TrainingProgress | None:
        """Return how far the folder's run got. One with other settings is refused."""
        record = self.path / RECORD
        if not os.path.lexists(record):
            return None
        document = read_record(self.path)
        with error_context(record):
            keys = ("format", "command", "settings", "versions", "random_gap", "checkpoints")
            members(document, "", keys, ("kept",))
            of_type(document["settings"], "settings", dict)
            self._versions = items(document["versions"], "versions")
            checkpoints = tuple(map(_checked, items(document["checkpoints"], "checkpoints")))
            random_gap = real_number(document["random_gap"], "random_gap", -100)
            kept = None if document.get("kept") is None else whole_number(document["kept"], "kept")
        earlier = document["settings"]
        if isinstance(given := earlier.get("hyperparameters"), dict):  # some may be newer than it
            earlier["hyperparameters"] = unrecorded_hyperparameters(self.settings) | given
        now = self._recorded
        if "env_code" in now and "env_code" not in earlier:  # release 0.1.0 kept none
            blueprint = self.settings.blueprint
            if blueprint.registered_wrappers or blueprint.spec.max_episode_steps:
                cause = "its run was trained without the id's wrappers; give another folder"
                raise InputError(cause, source=str(self.path))
            earlier["env_code"] = now["env_code"]
        if change := first_change(earlier, now):
            cause = f"it holds a run with {change}; repeat its settings, or give another folder"
            raise InputError(cause, source=str(self.path))
        reached = [checkpoint.steps for checkpoint in checkpoints]
        if reached != self.settings.checkpoint_steps()[: len(reached)]:
            raise InputError("their steps are not those of this run", "checkpoints", str(record))
        steps, seed = reached[-1] if reached else 0, self.settings.seed
        objective = self.settings.instances.objective
        return TrainingProgress(steps, self._total, checkpoints, random_gap, seed, kept, objective)

    def controller(self, steps: int) -> SavedController:
        return load_controller(self._checkpoint_folder(steps))

    def tally(self, progress: TrainingProgress) -> Tally:
        """Return every round's episodes. A release before 0.4.0 kept none."""
        tally = Tally()
        for checkpoint in progress.checkpoints:
            if (path := self._checkpoint_folder(checkpoint.steps) / _EPISODES).exists():
                table = read_arrays(path).get("episodes")
                if table is None or table.shape[1:] != (len(COLUMNS),):
                    raise InputError("it does not list this run's episodes", source=str(path))
                tally.rows += table.tolist()
        return tally

    def curve(self, progress: TrainingProgress) -> Curve:
        return Curve(progress, self.tally(progress).points())

    def restore(self, learner: Learner, steps: int) -> None:
        path = self._checkpoint_folder(steps) / _STATE
        try:
            learner.restore(read_arrays(path, MOST_STATE_BYTES))
        except InputError:
            raise
        except (KeyError, ValueError, TypeError, RuntimeError):
            raise InputError("it is not the state of this run", source=str(path)) from None

    def add_checkpoint(self, learner: Learner, progress: TrainingProgress, tally: Tally) -> None:
        folder = self._checkpoint_folder(progress.steps)
        with _deferred_ctrl_c():
            save_controller(learner.controller(), folder)
            learner.save_model(folder)
            write_arrays(folder / _EPISODES, {"episodes": tally.table})
            if progress.steps < self._total:
                write_arrays(folder / _STATE, learner.state())
            self.record(progress)
            self.publish(progress)

    def record(self, progress: TrainingProgress) -> None:
        if (versions := _versions(self.settings.agent)) not in self._versions:
            self._versions.append(versions)
        content = {
            "command": self.settings.command(),
            "settings": self._recorded,
            "versions": self._versions,
            "random_gap": progress.random_gap,
            "kept": progress.best.steps if progress.best else None,
            "checkpoints": [asdict(checkpoint) for checkpoint in progress.checkpoints],
        }
        write_document(self.path / RECORD, "training", content)

    def publish(self, progress: TrainingProgress) -> None:
        """Put the best checkpoint and the curve at the top, and drop states that are outdated."""
        if progress.best is None:
            return
        for name in (WEIGHTS, "model.zip", DESCRIPTION):
            if (source := self._checkpoint_folder(progress.best.steps) / name).exists():
                with atomic_path(self.path / name) as temporary:
                    shutil.copyfile(source, temporary)
        settings = self.settings
        title = f"{settings.agent} on {settings.env_id}, seed {settings.seed}"
        write_curves([self.curve(progress)], title, self.path, with_seeds=False)
        for checkpoint in progress.checkpoints[:-1]:
            (self._checkpoint_folder(checkpoint.steps) / _STATE).unlink(missing_ok=True)

    def _checkpoint_folder(self, steps: int) -> Path:
        return self.path / "checkpoints" / str(steps)


def _checked(value: Any) -> Checkpoint:
    place = "checkpoints"
    entry = members(value, place, [field.name for field in fields(Checkpoint)])
    mean_return = entry["mean_return"]
    return Checkpoint(
        whole_number(entry["steps"], place, 1),
        real_number(entry["held_out_gap"], place, -100),
        whole_number(entry["episodes"], place, 0, 10**12),
        None if mean_return is None else real_number(mean_return, place, -1e300),
    )


@contextmanager
def _deferred_ctrl_c() -> Iterator[None]:
    """Let a checkpoint be written whole. PyTorch and zipfile turn an interrupt into an error."""
    handler, presses = signal.getsignal(signal.SIGINT), list[Any]()
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *press: presses.append(press))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if presses:
        handler(*presses[0])


def _versions(agent: str) -> dict[str, str]:
    deep = ("stable-baselines3", "torch") if agent in DEEP_AGENTS else ()
    libraries = {name: version(name) for name in ("gymnasium", "numpy", "numba", *deep)}
    return {"dahfsp-gym": __version__, "python": platform.python_version(), **libraries}

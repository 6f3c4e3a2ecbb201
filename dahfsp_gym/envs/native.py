"""Steps many searches with one compiled call a thread, which needs no GIL."""

import logging
from collections.abc import Sequence
from functools import cache
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Discrete
from gymnasium.wrappers import OrderEnforcing, PassiveEnvChecker
from numpy.typing import NDArray

from dahfsp_gym.envs.base import reward_for
from dahfsp_gym.envs.compiled import CompiledSearchEnv, Watch
from dahfsp_gym.envs.protocol import Info
from dahfsp_gym.evaluation.bound_calls import BoundCall, invoke, take
from dahfsp_gym.evaluation.budget import slice_evaluations
from dahfsp_gym.evaluation.compilation import entry_point
from dahfsp_gym.evaluation.ledger import MOST_GAINS, PAUSED, RESUME, Ledger
from dahfsp_gym.evaluation.shop import Counts
from dahfsp_gym.evaluation.threads import Team

RESET, SKIP = RESUME - 1, RESUME - 2  # in place of an action
_STEP, _OBSERVE, _REPORT = range(3)  # a member's calls
_FINISHED, _OUT_OF_TIME = -1, -2
_SLICES_A_CALL = 4  # after which Python looks for Ctrl-C
_HOOKS = frozenset(  # which a user may also set on one member
    ("step", "reset", "transform_action", "transform_observation", "transform_reward")
)


class NativeSteps:
    """The members' latest observations and infos as arrays, and the means to step them all.

    Python has a turn only for a member that restarts, pauses or cannot do without it.
    """

    def __init__(self, envs: Sequence[gym.Env[Any, Any]]) -> None:
        self._envs = envs
        self._cores: list[Any] = [env.unwrapped for env in envs]
        first, count = self._cores[0], len(envs)
        self._fields = ("makespan", "value", "evaluations", *first._detail_fields)
        self._table = np.zeros(count, first._status_type)  # a copy of each run's status
        self._rows = np.zeros((count, len(first._blank)), first._blank.dtype)
        self.observations = self._rows if len(first._blank) > 1 else self._rows[:, 0]
        self._names = np.full(count, "", object)
        self._masks = [f"_{key}" for key in (*self._fields, "instance")]
        self._everyone = np.ones((len(self._masks), count), np.bool_)
        self._first_values = np.zeros(count)
        self._handles = np.zeros((count, 3), np.int64)  # zeros for one that needs Python
        self._searches: list[object] = [self] * count  # that the handles step; at first, none
        self._calls: list[list[BoundCall]] = [[] for _ in envs]  # kept alive for the handles
        self._ledgers: dict[int, Ledger] = {}
        self._watch = Watch()
        for core in self._cores:
            if core._watch:
                core._watch.is_replaced = True
            core._watch = self._watch

    def __reduce__(self) -> tuple[Any, ...]:
        return NativeSteps, (self._envs,)

    @staticmethod
    def suits(envs: Sequence[gym.Env[Any, Any]]) -> bool:
        """Whether the members are alike, and of a built-in class with nothing of a user's on it."""
        kinds = set()
        for env in envs:
            core: Any = env
            while type(core) in (OrderEnforcing, PassiveEnvChecker):
                core = core.env
            # Each built-in class names its status itself, and a user's subclass only inherits it.
            is_built_in = isinstance(core, CompiledSearchEnv) and "_status_type" in vars(type(core))
            if not is_built_in or core.action_space != Discrete(len(core.description.actions)):
                return False
            space, blank = core.observation_space, core._blank
            if (space.shape or (1,), space.dtype) != (blank.shape, blank.dtype):
                return False
            kinds.add((type(core), core._reward, blank.shape))
        return len(kinds) == 1 and len({id(env.unwrapped) for env in envs}) == len(envs)

    def is_ready(self) -> bool:
        """Take in whatever was done to the members outside, and return whether ``step`` may run."""
        if self._watch.is_replaced or not _can_bind():
            return False
        if not self._watch.has_changed:
            return bool(self._ledgers)
        for member, core in enumerate(self._cores):
            if core._search is None or not _HOOKS.isdisjoint(core.__dict__):
                return False
            if core._search is not self._searches[member] or core._last_info is not None:
                self._adopt(member)
        self._watch.has_changed = False
        return bool(self._ledgers)

    def step(self, actions: Counts, team: Team, ended: list[bool]) -> NDArray[np.float64]:
        """Step, reset or skip each member. Returns the rewards, and keeps ``ended`` up to date."""
        moves, waiting = actions.copy(), (actions != SKIP).astype(np.int64)
        count, most = len(moves), _SLICES_A_CALL * slice_evaluations(1)
        threads = min(team.threads, count)
        before, paid = self._table["value"].copy(), dict[int, float]()

        def step_share(thread: int) -> None:
            first = thread * count // threads
            while (member := _step_share(self._handles, moves, waiting, first, most)) != _FINISHED:
                if member != _OUT_OF_TIME:
                    self._step_in_python(member, moves.item(member), paid)

        try:
            team.run(step_share, threads, lambda: waiting.fill(0))
        finally:
            ended[:] = self._table["spent"].tolist()
            for member in self._table["spent"].nonzero()[0].tolist():
                self._cores[member]._ended = True
            for member in (self._table["gains"] > MOST_GAINS // 2).nonzero()[0].tolist():
                self._ledgers[member].settle()  # so that its next step has room to note more
        kind = self._cores[0]._reward
        rewards = reward_for(kind, before, self._table["value"], self._first_values)
        rewards[actions < 0] = 0.0
        for member, reward in paid.items():
            rewards[member] = reward
        return np.asarray(rewards)

    def infos(self) -> Info:
        """Return every member's info, batched as Gymnasium does."""
        infos = {key: self._table[key].copy() for key in self._fields}
        infos["instance"] = self._names.copy()
        return infos | dict(zip(self._masks, self._everyone.copy(), strict=True))

    def member_infos(self) -> list[Info]:
        """Return each member's info, as its ``step`` would."""
        columns = [self._table[key] for key in self._fields]
        values = [one.tolist() if one.ndim == 1 else one.copy() for one in columns]
        keys, rows = (*self._fields, "instance"), zip(*values, self._names, strict=True)
        return [dict(zip(keys, row, strict=True)) for row in rows]

    def _step_in_python(self, member: int, action: int, paid: dict[int, float]) -> None:
        env, core = self._envs[member], self._cores[member]
        if action == RESUME:
            core._advance(core._search, RESUME)
            self._write(member, core._info(core._search))
            self._rows[member] = core._observe(core._search)
            self._table["spent"][member] = core._search.tracker.spent
            return
        if action == RESET:
            self._rows[member], _ = env.reset()
        else:
            self._rows[member], paid[member], *_ = env.step(action)  # type: ignore[assignment]
        self._adopt(member)

    def _adopt(self, member: int) -> None:
        """Copy the info of a member that Python has moved, and bind its run if that is new."""
        core = self._cores[member]
        self._write(member, core._last_info or core._info(core._search))
        self._table["spent"][member], core._last_info = core._ended, None
        self._table["gains"][member] = 0
        if core._search is self._searches[member] and not core._ended:
            return
        self._handles[member], self._first_values[member] = 0, core._first_value
        self._ledgers.pop(member, None)
        if bound := None if core._ended else core._bound_step():
            ledger, (step, *others) = bound
            observer, arguments = core._observer(core._search)
            observe = BoundCall(observer, *arguments, self._rows[member])
            row = self._table[member : member + 1]
            report = BoundCall(_copy, ledger.status.view(np.int64), row.view(np.int64))
            self._calls[member], self._ledgers[member] = [step, observe, report, *others], ledger
            self._handles[member] = step.handle, observe.handle, report.handle
        self._searches[member] = core._search

    def _write(self, member: int, info: Info) -> None:
        row, self._names[member] = self._table[member], info["instance"]
        for key in self._fields:
            row[key] = info[key]


@cache
def _can_bind() -> bool:
    """Try a step of one member that only copies. It loads the kernels, and tests this Numba."""
    source, target = np.ones(1, np.int64), np.zeros(1, np.int64)
    try:
        call = BoundCall(_copy, source, target)
        _step_share(np.full((1, 3), call.handle, np.int64), source.copy(), source.copy(), 0, 0)
    except Exception as error:
        logging.getLogger("dahfsp_gym").warning("vectors will step in Python, after %r", error)
    return bool(target[0])


@entry_point
def _step_share(handles: Counts, moves: Counts, waiting: Counts, first: int, most: int) -> int:
    """Step the members that still wait, from ``first`` round, until ``most`` work is done.

    So a thread begins with its own share, whose arrays its core's cache holds, and then helps the
    others. It returns at once with the number of a member that needs Python.
    """
    work = 0
    for offset in range(len(moves)):
        member = (first + offset) % len(moves)
        if waiting[member] and work > most:
            return _OUT_OF_TIME
        if not (waiting[member] and take(waiting, member)):
            continue
        if moves[member] == RESET or not handles[member, _STEP]:
            return member
        done = invoke(handles[member, _STEP], moves[member])
        if done == PAUSED:
            moves[member] = RESUME
            return member
        invoke(handles[member, _OBSERVE], 0)
        invoke(handles[member, _REPORT], 0)
        work += done
    return _FINISHED


@entry_point
def _copy(source: Counts, target: Counts) -> None:
    for index in range(len(source)):
        target[index] = source[index]

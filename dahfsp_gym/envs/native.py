"""Steps many searches with one compiled call a thread, which needs no GIL."""

import logging
from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.spaces import Discrete
from gymnasium.wrappers import OrderEnforcing, PassiveEnvChecker
from numpy.typing import NDArray

from dahfsp_gym.envs.base import SearchEnv, reward_for
from dahfsp_gym.envs.compiled import CompiledSearchEnv, Watch
from dahfsp_gym.envs.protocol import Info
from dahfsp_gym.evaluation.bound_calls import BoundCall, exchange, invoke
from dahfsp_gym.evaluation.budget import slice_evaluations
from dahfsp_gym.evaluation.compilation import entry_point
from dahfsp_gym.evaluation.ledger import MOST_GAINS, PAUSED, RESUME, Ledger
from dahfsp_gym.evaluation.shop import Counts, Floats, Records
from dahfsp_gym.evaluation.threads import Team

RESET, SKIP = RESUME - 1, RESUME - 2  # in place of an action
_STEP, _OBSERVE, _REPORT = range(3)  # a member's calls
_FINISHED, _OUT_OF_TIME = -1, -2
_SLICES_A_CALL = 4  # after which Python looks for Ctrl-C
_MANY_GAINS = MOST_GAINS // 2  # with more in its ledger, a step might lack room to note its own
_HOOKS = frozenset(  # which a user may also set on one member, or on its class
    ("step", "reset", "transform_action", "transform_observation", "transform_reward")
)
_hooks_of = attrgetter(*_HOOKS)
_BUILT_IN_HOOKS = _hooks_of(SearchEnv)


class NativeSteps:
    """The members' latest observations and infos as arrays, and the means to step them all.

    Python has a turn only for a member that restarts, pauses or cannot do without it.
    """

    def __init__(self, envs: Sequence[gym.Env[Any, Any]]) -> None:
        self.envs = list(envs)
        self._cores: list[Any] = [env.unwrapped for env in envs]
        first, count = self._cores[0], len(envs)
        self._fields = ("makespan", "value", "evaluations", *first._detail_fields)
        self._table = np.zeros(count, first._status_type)  # a copy of each run's status
        self._rows = np.zeros((count, len(first._blank)), first._blank.dtype)
        self.observations = self._rows if len(first._blank) > 1 else self._rows[:, 0]
        self._names = np.full(count, "", object)
        self._masks = [f"_{key}" for key in (*self._fields, "instance")]
        self._everyone = np.ones((len(self._masks), count), np.bool_)
        self.rewards = np.zeros(count)  # since the caller last cleared them
        self._left = np.zeros(count, np.int64)  # the moves that compiled code left to Python
        self._alarm = np.ones(1, np.bool_)  # whether one may have ended, or filled its ledger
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
        return NativeSteps, (self.envs,)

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
            kinds.add((type(core), blank.shape))
        return len(kinds) == 1 and len({id(env.unwrapped) for env in envs}) == len(envs)

    def is_ready(self) -> bool:
        """Take in whatever was done to the members outside, and return whether ``step`` may run."""
        is_patched = _hooks_of(type(self._cores[0])) != _BUILT_IN_HOOKS
        if is_patched or self._watch.is_replaced or not _can_bind():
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

    def step(self, moves: Counts, team: Team, ended: list[bool]) -> None:
        """Step, reset or skip each member, and keep ``ended`` up to date. Uses up ``moves``."""
        count, most = len(moves), _SLICES_A_CALL * slice_evaluations(1)
        threads = min(team.threads, count)

        def step_share(thread: int) -> None:
            arguments = self._handles, moves, self._left, thread * count // threads, most
            while (member := _step_share(*arguments)) != _FINISHED:
                if member != _OUT_OF_TIME:
                    self._step_in_python(member, self._left.item(member))

        try:
            team.run(step_share, threads, lambda: moves.fill(SKIP))
        finally:
            if self._alarm.item():
                ended[:] = self._table["spent"].tolist()
                for member in self._table["spent"].nonzero()[0].tolist():
                    self._cores[member]._ended = True
                for member in (self._table["gains"] > _MANY_GAINS).nonzero()[0].tolist():
                    self._ledgers[member].settle()
                self._alarm[0] = False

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

    def _step_in_python(self, member: int, action: int) -> None:
        env, core = self.envs[member], self._cores[member]
        self._alarm[0] = True
        if action == RESUME:
            core._advance(core._search, RESUME)
            for call in self._calls[member][_OBSERVE : _REPORT + 1]:
                call()
            return
        if action == RESET:
            self._rows[member], _ = env.reset()
        else:
            self._rows[member], reward, *_ = env.step(action)
            self.rewards[member] += float(reward)
        self._adopt(member)

    def _adopt(self, member: int) -> None:
        """Copy the info of a member that Python has moved, and bind its run if that is new."""
        core = self._cores[member]
        row, info = self._table[member : member + 1], core._last_info or core._info(core._search)
        for key in self._fields:
            row[key] = info[key]
        row["spent"], row["gains"], self._names[member] = core._ended, 0, info["instance"]
        core._last_info, self._alarm[0] = None, True
        if core._search is self._searches[member] and not core._ended:
            return
        self._handles[member] = 0
        self._ledgers.pop(member, None)
        if bound := None if core._ended else core._bound_step():
            ledger, (step, *others) = bound
            observer, arguments = core._observer(core._search)
            observe = BoundCall(observer, *arguments, self._rows[member])
            pay = self.rewards[member:], core._reward == "sign", core._first_value
            report = BoundCall(_report, ledger.status, row, self._alarm, *pay)
            self._calls[member], self._ledgers[member] = [step, observe, report, *others], ledger
            self._handles[member] = step.handle, observe.handle, report.handle
        self._searches[member] = core._search


@cache
def _can_bind() -> bool:
    """Try a step of one member that only counts. It loads the kernels, and tests this Numba."""
    counter, moves = np.zeros(1, np.int64), np.zeros(1, np.int64)
    try:
        call = BoundCall(_count, counter)
        _step_share(np.full((1, 3), call.handle, np.int64), moves, moves, 0, 0)
    except Exception as error:
        logging.getLogger("dahfsp_gym").warning("vectors will step in Python, after %r", error)
    return bool(counter[0] == 3)


@entry_point
def _count(counter: Counts) -> None:
    counter[0] += 1


@entry_point
def _step_share(handles: Counts, moves: Counts, left: Counts, first: int, most: int) -> int:
    """Take the moves that no other thread has, from ``first`` round, until ``most`` work is done.

    So a thread begins with its own share, whose arrays its core's cache holds, and then helps the
    others. It returns at once with the number of a member that needs Python.
    """
    work = 0
    for offset in range(len(moves)):
        member = (first + offset) % len(moves)
        if moves[member] == SKIP:
            continue
        if work > most:
            return _OUT_OF_TIME
        move = exchange(moves, member, SKIP)
        if move == SKIP:
            continue
        if move == RESET or not handles[member, _STEP]:
            left[member] = move
            return member
        done = invoke(handles[member, _STEP], move)
        if done == PAUSED:
            left[member] = RESUME
            return member
        invoke(handles[member, _OBSERVE], 0)
        invoke(handles[member, _REPORT], 0)
        work += done
    return _FINISHED


@entry_point
def _report(
    status: Records,
    row: Records,
    alarm: NDArray[np.bool_],
    reward: Floats,
    by_sign: bool,
    first_value: float,
) -> None:
    """Pay for a step, and copy the run's status to its row of the table."""
    reward[0] += reward_for(by_sign, row[0].value, status[0].value, first_value)
    row[0] = status[0]
    if status[0].spent or status[0].gains > _MANY_GAINS:
        alarm[0] = True

"""One generation of the evolution strategy, which any number of threads play together."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dahfsp_gym.envs.floor.env import FloorEnv
from dahfsp_gym.evaluation.bound_calls import exchange
from dahfsp_gym.evaluation.compilation import entry_point, inlined
from dahfsp_gym.evaluation.random import Random
from dahfsp_gym.evaluation.shop import Counts, Floats
from dahfsp_gym.search.dispatching.floor import Features, Floor, Online
from dahfsp_gym.search.dispatching.floors import ByteTables, Floors, new_sight
from dahfsp_gym.search.dispatching.player import NO_DRAWS, End
from dahfsp_gym.search.dispatching.policy import BLOCK, Policy, in_blocks, network_policy, new_space
from dahfsp_gym.search.dispatching.stepping import floor_of, play

PAIRS_TOGETHER = 4  # on one instance, since a reset takes as long as an episode
_STEPS_PER_CALL = 30_000  # some tens of milliseconds, since nothing can interrupt a call
_NO_ACTIONS = np.zeros(0, np.int64)


class Population(NamedTuple):
    """Networks on standardised features: ``rows``, plus and minus ``sigma`` times each noise."""

    rows: Floats
    noise: Floats
    sigma: float
    mean: Floats
    scale: Floats


class _Desk(NamedTuple):
    """Where one thread plays. The tables that no episode changes are the generation's."""

    batch: Floor  # of one member
    drawn: ByteTables
    own: ByteTables
    candidates: Features
    shop: Features
    space: Floats
    policy: Policy
    under_way: Counts  # the network whose episode has paused, or -1


class Generation:
    """Each network's episode goes to the first thread that is free, the largest shops first."""

    def __init__(self, env: FloorEnv, pairs: int) -> None:
        self._env, self._count = env, 2 * pairs
        self._shops = -(-pairs // PAIRS_TOGETHER)
        self._floors = Floors(self._shops, env._online)
        self._desks: dict[int, _Desk] = {}
        self._slots = 0  # the most so far
        self._sizes: tuple[int, ...] = ()  # that the desks were made for

    def draw(self) -> None:
        """Draw new episodes, as the environment's ``reset`` would."""
        for shop in range(self._shops):
            self._slots = max(self._slots, self._env._load_next(self._floors, shop))
        if (sizes := (self._slots, *self._floors.lengths)) != self._sizes:
            self._sizes, self._desks = sizes, {}
        operations = self._floors.episodes["operations"].repeat(2 * PAIRS_TOGETHER)
        self._unplayed = np.argsort(-operations[: self._count], kind="stable")
        self.ends = np.zeros((self._count, len(End._fields)))

    def play(self, population: Population, thread: int, is_abandoned: Callable[[], bool]) -> None:
        """Play episodes until none is left to begin, and note each one's ``End`` in ``ends``."""
        if thread not in self._desks:
            self._desks[thread] = self._new_desk(population.rows)
        desk, online = self._desks[thread], self._floors.online
        while not is_abandoned():
            if _play_some(
                desk, population, self._unplayed, self.ends, NO_DRAWS, _NO_ACTIONS, online
            ):
                break

    def _new_desk(self, rows: Floats) -> _Desk:
        candidates, shop, _, _ = new_sight(1, self._slots, self._floors.online)
        room = candidates[0], shop[0], new_space(self._slots)
        policy = network_policy(in_blocks(rows))  # which each episode overwrites
        return _Desk(*self._floors.spare_member(), *room, policy, np.array([-1]))


@entry_point
def _play_some(
    desk: _Desk,
    population: Population,
    unplayed: Counts,
    ends: Floats,
    random: Random,
    actions: Counts,
    online: Online,
) -> bool:
    """Play for a while. Returns whether this thread has finished."""
    number, place, steps = desk.under_way[0], 0, 0.0
    while steps < _STEPS_PER_CALL:
        is_new = number < 0
        while number < 0:
            if place == len(unplayed):
                return True
            if unplayed[place] >= 0:
                number = exchange(unplayed, place, -1)
            place += 1
        if is_new:
            _copy_row(desk.drawn, number // (2 * PAIRS_TOGETHER), desk.own)
            _write_network(population, number, desk.policy.network)
        if not play(
            floor_of(desk.batch, 0),
            is_new,
            desk.policy,
            False,
            random,
            desk.candidates,
            desk.shop,
            desk.space,
            actions,
            ends[number],
            online,
        ):
            desk.under_way[0] = number
            break
        steps += ends[number, -1] + 1
        number = desk.under_way[0] = -1
    return False


@inlined
def _copy_row(tables: ByteTables, row: int, copies: ByteTables) -> None:
    for index in range(len(tables)):
        table, copy = tables[index][row], copies[index][0]
        for place in range(len(table)):
            copy[place] = table[place]


@inlined
def _write_network(population: Population, number: int, network: Floats) -> None:
    """Write one of the mirrored networks in blocks, for the raw features."""
    rows, noise, sigma, mean, scale = population
    change, signed = noise[number // 2], -sigma if number % 2 else sigma
    for unit in range(rows.shape[1]):
        block, lane, offset = network[unit // BLOCK], unit % BLOCK, 0.0
        for row in range(len(rows)):
            block[row, lane] = rows[row, unit] + signed * change[row, unit]
        for row in range(len(mean)):
            block[row, lane] /= scale[row]
            offset += mean[row] * block[row, lane]
        block[len(mean), lane] -= offset

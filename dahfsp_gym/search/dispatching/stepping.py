"""The compiled calls: a step of many episodes, many steps of one, and one choice."""

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import entry_point, inlined
from dahfsp_gym.evaluation.random import Random
from dahfsp_gym.evaluation.shop import Counts, Floats
from dahfsp_gym.search.dispatching.estimate import update_estimate
from dahfsp_gym.search.dispatching.features import observe
from dahfsp_gym.search.dispatching.floor import Features, Floor
from dahfsp_gym.search.dispatching.policy import Policy, choose
from dahfsp_gym.search.dispatching.simulation import RESTART, advance

LOOK, SKIP = -2, -3  # in place of an action: only observe, and not even that
REWARD, ESTIMATE, ENDED, MASKED = RESULTS = range(4)
_CANDIDATES_PER_CALL = 300_000  # some tens of milliseconds, since nothing can interrupt a call


@entry_point
def step_members(
    batch: Floor,
    first: int,
    actions: Counts,
    dense: bool,
    candidates: Features,
    shop: Features,
    masks: NDArray[np.int8],
    results: Floats,
) -> None:
    """Step the members from ``first`` on, and write what they see and get into arrays of zeros.

    An action counts modulo the number of candidates. It may also be ``RESTART``, ``LOOK`` or
    ``SKIP``.
    """
    for row in range(len(actions)):
        floor, action = _member(batch, first + row), actions[row]
        episode = floor.episode[0]
        if action == SKIP:
            continue
        if action != LOOK:
            results[MASKED, row] = action >= episode.candidates
            advance(floor, action if action == RESTART else action % episode.candidates)
            update_estimate(floor)
        if action != RESTART and (not episode.candidates or (dense and action != LOOK)):
            if episode.bound:
                results[REWARD, row] = 100.0 * ((episode.paid - episode.estimate) / episode.bound)
            episode.paid = episode.estimate
        results[ESTIMATE, row], results[ENDED, row] = episode.estimate, not episode.candidates
        observe(floor, candidates[row], shop[row])
        for slot in range(episode.candidates):
            masks[row, slot] = 1


@entry_point
def play(
    floor: Floor,
    restart: bool,
    policy: Policy,
    sampled: bool,
    random: Random,
    candidates: Features,
    shop: Features,
    space: Floats,
    actions: Counts,
) -> float:
    """Let a policy decide for a while, and note its actions. Returns the makespan, or else -1."""
    episode, slot, seen = floor.episode[0], RESTART if restart else LOOK, 0
    while True:
        if slot != LOOK:
            advance(floor, slot)
            update_estimate(floor)
        if not episode.candidates:
            return float(episode.estimate)
        if seen > _CANDIDATES_PER_CALL:
            return -1.0
        observe(floor, candidates, shop)
        slot = choose(policy, candidates[: episode.candidates], shop, space, sampled, random)
        actions[episode.steps] = slot
        seen += episode.candidates


@entry_point
def choose_slot(
    policy: Policy,
    candidates: Features,
    shop: Features,
    space: Floats,
    sampled: bool,
    random: Random,
) -> int:
    return choose(policy, candidates, shop, space, sampled, random)


@inlined
def _member(batch: Floor, index: int) -> Floor:
    page = batch.episode[index, 0].page
    return Floor(
        batch.episode[index],
        batch.operations[page],
        batch.traits[page],
        batch.true_times[index],
        batch.visits[index],
        batch.components[index],
        batch.products[index],
        batch.product_work[index],
        batch.factories[index],
        batch.stations[index],
        batch.machines[index],
    )

"""The compiled calls: a step of many episodes, many steps of one, and one choice."""

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import entry_point, inlined
from dahfsp_gym.evaluation.random import Random
from dahfsp_gym.evaluation.shop import Counts, Floats, Record
from dahfsp_gym.search.dispatching.arrivals import update_value
from dahfsp_gym.search.dispatching.estimate import update_estimate
from dahfsp_gym.search.dispatching.features import observe
from dahfsp_gym.search.dispatching.floor import Features, Floor, Online
from dahfsp_gym.search.dispatching.online_features import observe_online
from dahfsp_gym.search.dispatching.policy import Policy, choose
from dahfsp_gym.search.dispatching.simulation import RESTART, advance

LOOK, SKIP = -2, -3  # in place of an action: only observe, and not even that
REWARD, MAKESPAN, VALUE, ENDED, MASKED, HIDDEN, RESTARTED = RESULTS = range(7)
_CANDIDATES_PER_CALL = 300_000  # some tens of milliseconds, since nothing can interrupt a call


@entry_point
def step_members(
    batch: Floor,
    member: int,
    first: int,
    stop: int,
    actions: Counts,
    dense: bool,
    candidates: Features,
    shop: Features,
    masks: NDArray[np.int8],
    results: Floats,
    online: Online,
) -> int:
    """Step the members from ``member`` on, and write what they see and get in rows up to ``stop``.

    An action counts modulo the number of candidates. It may also be ``RESTART``, ``LOOK`` or
    ``SKIP``, and each that has been carried out becomes ``SKIP``. Any other restarts an episode
    that has ended. Returns how many of those must be loaded first, and so are still to do.
    """
    unloaded = 0
    for row in range(first, stop):
        floor, action = floor_of(batch, member + row - first), actions[row]
        episode = floor.episode[0]
        if action == SKIP:
            continue
        if action >= 0 and not episode.candidates:
            if not episode.repeats:
                unloaded += 1
                continue
            action, episode.repeated = RESTART, episode.repeated + 1
        actions[row], reward = SKIP, 0.0
        results[MASKED, row] = action >= 0 and action >= episode.candidates
        if action != LOOK:
            advance(floor, action if action == RESTART else action % episode.candidates, online)
        if online is not None:
            update_value(floor)
        elif action != LOOK:
            update_estimate(floor)
        if action != RESTART and (not episode.candidates or (dense and action != LOOK)):
            reward = _pay(episode, online)
        results[REWARD, row], results[RESTARTED, row] = reward, action == RESTART
        results[MAKESPAN, row], results[VALUE, row] = episode.estimate, episode.value
        results[ENDED, row], results[HIDDEN, row] = not episode.candidates, episode.hidden
        _show(floor, candidates[row], shop[row], masks[row], online)
    return unloaded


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
    end: Floats,
    online: Online,
) -> bool:
    """Let a policy decide for a while. Returns whether the episode has ended.

    ``end`` then gets the return, value, makespan and steps. ``actions`` gets the choices, unless
    it has no room at all, and the call also ends when it is full.
    """
    episode, slot, seen = floor.episode[0], RESTART if restart else LOOK, 0
    while True:
        if slot != LOOK:
            advance(floor, slot, online)
            if online is None:
                update_estimate(floor)
        if not episode.candidates:
            if online is not None:
                update_value(floor)
            end[0] = _return_of(episode, online)
            end[1], end[2], end[3] = episode.value, episode.estimate, episode.steps
            return True
        if seen > _CANDIDATES_PER_CALL or 0 < len(actions) <= episode.steps:
            return False
        count, is_assigning = episode.candidates, episode.assigned < episode.released
        shown = candidates[: count if is_assigning else min(count, policy.reach)]
        _observe(floor, shown, shop, online)
        slot = choose(policy, shown, shop, space, sampled, random)
        if len(actions):
            actions[episode.steps] = slot
        seen += len(shown)


@entry_point
def choose_slot(
    policy: Policy,
    candidates: Features,
    shop: Features,
    space: Floats,
    sampled: bool,
    random: Random,
) -> int:
    shown = candidates if shop[0] == 1 else candidates[: min(len(candidates), policy.reach)]
    return choose(policy, shown, shop, space, sampled, random)


@inlined
def _pay(episode: Record, online: Online) -> float:
    """Return the reward for what the value has changed since the last."""
    change = episode.paid - episode.value
    if online is None:
        episode.paid = episode.value
        return float(100.0 * (change / episode.bound)) if episode.bound else 0.0
    if episode.candidates and not episode.scale:  # no time has been seen to measure it by
        return 0.0
    episode.paid = episode.value
    return float(change / (episode.scale or 1.0))


@inlined
def _return_of(episode: Record, online: Online) -> float:
    if online is None:
        return float(100.0 * (1.0 - episode.value / episode.bound)) if episode.bound else 0.0
    return float(-episode.value / (episode.scale or 1.0))


@inlined
def _observe(floor: Floor, candidates: Features, shop: Features, online: Online) -> None:
    if online is None:
        observe(floor, candidates, shop)
    else:
        observe_online(floor, candidates, shop)


@inlined
def _show(
    floor: Floor, candidates: Features, shop: Features, mask: NDArray[np.int8], online: Online
) -> None:
    """Write a whole observation, with its zeros: so threads share that work too."""
    count = floor.episode[0].candidates
    _observe(floor, candidates[:count], shop, online)
    for column in range(0 if count else len(shop)):
        shop[column] = 0.0
    for slot in range(len(mask)):
        mask[slot] = slot < count
    empty = candidates[count:].flat
    for index in range((len(mask) - count) * candidates.shape[1]):
        empty[index] = 0.0


@inlined
def floor_of(batch: Floor, index: int) -> Floor:
    """Return a view of one member's rows."""
    page = batch.episode[index, 0].page
    return Floor(
        batch.episode[index],
        batch.operations[page],
        batch.traits[page],
        batch.kind_times[page],
        batch.setups[page],
        batch.edges[page],
        batch.choices[page],
        batch.true_times[index],
        batch.visits[index],
        batch.components[index],
        batch.products[index],
        batch.product_work[index],
        batch.factories[index],
        batch.stations[index],
        batch.machines[index],
        batch.families[index],
    )

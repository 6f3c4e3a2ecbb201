"""Controllers that choose among candidates in compiled code: rules, and trained scorers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.agents.trained import hash_weights
from dahfsp_gym.envs.floor.env import FloorEnv
from dahfsp_gym.errors import InputError, of_type
from dahfsp_gym.evaluation.budget import Progress
from dahfsp_gym.evaluation.random import new_random
from dahfsp_gym.problem.objective import is_better
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.search.dispatching.floors import WIDTHS
from dahfsp_gym.search.dispatching.parameters import ENV_ID, ONLINE_ID
from dahfsp_gym.search.dispatching.policy import Policy, in_blocks, network_policy, new_space
from dahfsp_gym.search.dispatching.rules import RULES
from dahfsp_gym.search.dispatching.schedules import schedule_so_far
from dahfsp_gym.search.dispatching.stepping import choose_slot
from dahfsp_gym.search.outcome import Outcome

# How many of the jobs that have waited longest a scorer of DAHFSP-Dispatch-v0 looks at. To score
# them all would make its time grow with the square of the shop's size.
REACH = 512
MOST_UNITS = MOST_FEATURES = 4096
_MOST_WEIGHT = 1e100  # so that no score overflows


class Dispatcher:
    """Takes the candidate that its policy prefers, or draws one if it is ``sampled``."""

    env_id = ENV_ID
    compiled_ids = (ENV_ID, ONLINE_ID)
    widths = WIDTHS[None]
    samples = 1  # episodes in a run

    def __init__(self, policy: Policy, sampled: bool = False) -> None:
        self._policy, self.sampled = policy, sampled
        self.start(0)

    def start(self, seed: int) -> None:
        self._random = new_random(seed)

    def predict(self, observation: Any, deterministic: bool = True) -> tuple[Any, None]:
        """Return the action for one observation, or an array of actions for a batch."""
        candidates, shop, masks = self._parts(observation)
        if shop.ndim == 1:
            return self._choose(candidates, shop, masks), None
        return np.array(list(map(self._choose, candidates, shop, masks))), None

    def play_compiled(self, env: FloorEnv) -> Outcome:
        """Do what ``predict`` would on an environment that has just been reset, but faster.

        Each further sample is an episode of drawn actions, and the best episode is kept.
        """
        if self.widths != (len(env.candidate_features), len(env.shop_features)):
            raise self._mismatch()
        player = env.player()
        trace: list[tuple[int, float]] = []
        best = math.inf, math.inf
        for number in range(1, self.samples + 1):
            random = self._random if self.sampled or number > 1 else None
            end = player.play(self._policy, random, restart=number > 1)
            if not trace or is_better(end.value, end.makespan, *best):
                if not trace or improves(end.value, best[0]):
                    trace.append((number, end.value))
                best, floor, actions = (
                    (end.value, end.makespan),
                    player.floor.copy(),
                    player.actions,
                )
            so_far = Progress(best[1], number, number / self.samples, best[0])
            if env.progress and env.progress(so_far):
                break
        schedule = schedule_so_far(floor, env.realised, player.online)
        return Outcome(schedule, number, tuple(trace), actions, env.run_details())

    def _choose(self, candidates: NDArray[Any], shop: NDArray[Any], mask: NDArray[Any]) -> int:
        legal = np.flatnonzero(mask)
        if not len(legal):  # a vector environment's member that has ended
            return 0
        draws = self.sampled, self._random
        slot = choose_slot(self._policy, candidates[legal], shop, new_space(len(legal)), *draws)
        return int(legal[slot])

    def _parts(self, observation: Any) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """Split an observation and check its shapes, since compiled code would not."""
        try:
            candidates = np.array(observation["candidates"], np.float32, order="C")
            shop = np.array(observation["shop"], np.float32, order="C")
            masks = np.asarray(observation["action_mask"])
        except (KeyError, IndexError, TypeError, ValueError):
            raise self._mismatch() from None
        shapes = (*masks.shape, self.widths[0]), (*masks.shape[:-1], self.widths[1])
        if masks.ndim not in (1, 2) or (candidates.shape, shop.shape) != shapes:
            raise self._mismatch()
        return candidates, shop, masks

    def _mismatch(self) -> InputError:
        cause = "expected candidates of {} features, a shop of {}, and their action_mask"
        return InputError(cause.format(*self.widths), "observation")


class OnlineRule(Dispatcher):
    """A rule for DAHFSP-Online-v0, which sees every candidate."""

    env_id = ONLINE_ID
    env_options: Mapping[str, Any] = {"slots": "all"}
    widths = WIDTHS[True]


class Scorer(Dispatcher):
    """A dispatcher whose small network scores each candidate, on instances of any size.

    A score is ``output @ relu(candidate @ candidate_weight + shop @ shop_weight + bias)``.
    ``fingerprint`` is a hash of everything that decides how it acts.
    """

    ARRAYS = ("candidate_weight", "shop_weight", "bias", "output")

    def __init__(
        self,
        arrays: Mapping[str, NDArray[Any]],
        env_id: str,
        env_options: Mapping[str, Any],
        sampled: bool = False,
    ) -> None:
        of_type(sampled, "sampled", bool)
        self.arrays = _checked(arrays)
        self.env_id, self.env_options = env_id, dict(env_options)
        self.widths = len(self.arrays["candidate_weight"]), len(self.arrays["shop_weight"])
        rows = np.vstack([self.arrays[name] for name in self.ARRAYS])
        policy = network_policy(in_blocks(rows))
        is_ours = env_id == ENV_ID and self.widths == Dispatcher.widths
        if is_ours:
            policy = policy._replace(reach=REACH)
        if is_ours and self.env_options.get("assign") != "agent":
            # It has never seen a factory as a candidate, so it assigns by load as the rules do.
            policy = policy._replace(keys=RULES["finish"].keys)
        super().__init__(policy, sampled)

    def __repr__(self) -> str:
        return f"<Scorer for {self.env_id}, {self.fingerprint[:12]}>"

    @property
    def fingerprint(self) -> str:
        shapes = [self.arrays[name].shape for name in self.ARRAYS]
        outline = ["scorer", self.env_id, self.env_options, self.sampled, shapes]
        return hash_weights(outline, (self.arrays[name] for name in self.ARRAYS))


def _checked(arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[np.float64]]:
    if set(arrays) != set(Scorer.ARRAYS):
        raise InputError(f"expected the arrays {', '.join(Scorer.ARRAYS)}")
    units = arrays["bias"].size
    if not 1 <= units <= MOST_UNITS:
        raise InputError(f"expected 1 to {MOST_UNITS:,} hidden units, got {units:,}", "bias")
    for name, array in arrays.items():
        axes = 2 if name.endswith("weight") else 1
        if array.ndim != axes or array.shape[-1] != units or not 0 < len(array) <= MOST_FEATURES:
            raise InputError(f"its shape {array.shape} does not fit {units:,} hidden units", name)
        if array.dtype.kind != "f" or not (np.abs(array.astype(float)) < _MOST_WEIGHT).all():
            raise InputError(f"expected floating-point numbers under {_MOST_WEIGHT:g}", name)
    return {name: np.array(arrays[name], np.float64) for name in Scorer.ARRAYS}

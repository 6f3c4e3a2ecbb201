"""An evolution strategy (Salimans et al. 2017): mirrored perturbations, ranked, with Adam."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dahfsp_gym.agents.dispatcher import Scorer
from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.training.learner import Learner
from dahfsp_gym.agents.training.scoring.episodes import CandidateEpisodes
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.evaluation.shop import Floats
from dahfsp_gym.search.dispatching.policy import in_blocks, network_policy

_PAIRS_TOGETHER = 4  # on one instance, since a reset takes as long as an episode
_FIRST_WEIGHTS = 0.1
_DECAYS = np.array([0.9, 0.99]).reshape(2, 1, 1)  # of Adam's two moments
_SHARPNESS = 0.5  # scales the stored scores, which decides how far drawn actions stray


class EvolutionLearner(Learner):
    """Trains a scorer on mirrored pairs of networks, which meet the same instance and variation.

    That cancels most noise. The learning rate falls linearly to 0 over the second half.
    """

    def __init__(self, settings: Settings, episodes: CandidateEpisodes) -> None:
        self._settings, self._episodes = settings, episodes
        self._env = episodes.blueprint.make(episodes.instances)
        width = settings.hyperparameters["width"]
        shape = len(episodes.mean) + 2, width
        self._rows = _FIRST_WEIGHTS * np.random.default_rng(settings.seed).standard_normal(shape)
        self._rows[-1] = (-1.0) ** np.arange(width)
        self._moments = np.zeros((2, *shape))
        self._generations = 0

    def learn(self, start: int, end: int, seed: int) -> None:
        values, total = self._settings.hyperparameters, self._settings.checkpoint_steps()[-1]
        random, steps = np.random.default_rng(seed), start
        self._env.reset(seed=seed)
        while steps < end:
            noise = random.standard_normal((values["pairs"], *self._rows.shape))
            pairs = self._rows + values["sigma"] * np.stack([noise, -noise], axis=1)
            returns, lengths = np.array(list(self._play(pairs, random))).T
            leads = returns[::2] - returns[1::2]
            ranks = np.sign(leads) * (np.abs(leads).argsort(kind="stable").argsort() + 1)
            gradient = np.einsum("p,p...->...", ranks / len(ranks) ** 2, noise)
            self._climb(gradient, values["learning_rate"] * min(1.0, 2 * (1 - steps / total)))
            counted = min(int(lengths.sum()), end - steps)
            steps += counted
            self._episodes.tally.steps = steps
            self._episodes.tally.add(returns.tolist())
            self._episodes.on_step(counted)

    def controller(self) -> Scorer:
        rows = self._rows.copy()
        rows[-1] *= _SHARPNESS
        return self._episodes.scorer(rows)

    def state(self) -> Arrays:
        generations = np.array(self._generations)
        return {"rows": self._rows, "moments": self._moments, "generations": generations}

    def restore(self, state: Arrays) -> None:
        self._rows = state["rows"].reshape(self._rows.shape).astype(float)
        self._moments = state["moments"].reshape(self._moments.shape).astype(float)
        self._generations = int(state["generations"])

    def _climb(self, gradient: Floats, rate: float) -> None:
        self._generations += 1
        self._moments += (1 - _DECAYS) * (np.stack([gradient, gradient**2]) - self._moments)
        mean, square = self._moments / (1 - _DECAYS**self._generations)
        self._rows = self._rows + rate * mean / (np.sqrt(square) + 1e-8)

    def _play(self, pairs: Floats, random: np.random.Generator) -> Iterator[tuple[float, int]]:
        """Yield each network's return and number of steps."""
        if not self._settings.blueprint.is_built_in:
            for index, pair in enumerate(pairs):
                if index % _PAIRS_TOGETHER == 0:
                    seed = int(random.integers(2**63))
                yield from (self._step_through(self._episodes.scorer(rows), seed) for rows in pair)
            return
        core: Any = self._env.unwrapped
        for index, pair in enumerate(in_blocks(self._episodes.unstandardised(pairs))):
            if index % _PAIRS_TOGETHER == 0:
                core.reset()
                player = core.player()
            for network in pair:
                yield player.return_of(network_policy(network))

    def _step_through(self, scorer: Scorer, seed: int) -> tuple[float, int]:
        observation, _ = self._env.reset(seed=seed)
        total, steps, ended = 0.0, 0, False
        while not ended:
            observation, reward, *ends, _ = self._env.step(scorer.predict(observation)[0])
            total, steps, ended = total + float(reward), steps + 1, any(ends)
        return total, steps

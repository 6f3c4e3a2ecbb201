"""An evolution strategy (Salimans et al. 2017): mirrored perturbations, ranked, with Adam."""

import threading
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from dahfsp_gym.agents.dispatcher import Scorer
from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.training.learner import Learner
from dahfsp_gym.agents.training.scoring.episodes import CandidateEpisodes
from dahfsp_gym.agents.training.scoring.generation import PAIRS_TOGETHER, Generation, Population
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.evaluation.shop import Floats
from dahfsp_gym.evaluation.threads import Team

_FIRST_WEIGHTS = 0.1
_DECAYS = np.array([0.9, 0.99]).reshape(2, 1, 1)  # of Adam's two moments
_SHARPNESS = 0.5  # scales the stored scores, which decides how far drawn actions stray

Generations = Iterator[tuple[Floats, Floats, Floats]]
"""Each generation's noise, and each network's return and steps, with the weights of that time."""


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
        self._team = Team(episodes.threads)

    def learn(self, start: int, end: int, seed: int) -> None:
        values, total = self._settings.hyperparameters, self._settings.checkpoint_steps()[-1]
        random, steps = np.random.default_rng(seed), start
        self._env.reset(seed=seed)
        generations = self._compiled if self._settings.blueprint.is_built_in else self._stepped
        for noise, returns, lengths in generations(random):
            leads = returns[::2] - returns[1::2]
            ranks = np.sign(leads) * (np.abs(leads).argsort(kind="stable").argsort() + 1)
            gradient = np.einsum("p,p...->...", ranks / len(ranks) ** 2, noise)
            self._climb(gradient, values["learning_rate"] * min(1.0, 2 * (1 - steps / total)))
            counted = min(int(lengths.sum()), end - steps)
            steps += counted
            self._episodes.tally.steps = steps
            self._episodes.tally.add(returns.tolist())
            self._episodes.on_step(counted)
            if steps >= end:
                return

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

    def _noise(self, random: np.random.Generator) -> Floats:
        return random.standard_normal((self._settings.hyperparameters["pairs"], *self._rows.shape))

    def _compiled(self, random: np.random.Generator) -> Generations:
        """Play on the team's threads, which meanwhile draw the next generation."""
        values, episodes = self._settings.hyperparameters, self._episodes
        core: Any = self._env.unwrapped
        current, following = (Generation(core, values["pairs"]) for _ in range(2))
        noise, abandoned = self._noise(random), threading.Event()
        current.draw()
        team = Team(1)  # at first, since only this thread's compiler can be interrupted
        while True:
            sigma = float(values["sigma"])
            population = Population(self._rows, noise, sigma, episodes.mean, episodes.scale)
            tasks: list[Callable[[], Any]] = [partial(self._noise, random), following.draw]
            for thread in range(team.threads):
                tasks.append(partial(current.play, population, thread, abandoned.is_set))
            next_noise, *_ = team.run(partial(_call, tasks), len(tasks), abandoned.set)
            yield noise, current.ends[:, 0], current.ends[:, -1]
            noise, current, following, team = next_noise, following, current, self._team

    def _stepped(self, random: np.random.Generator) -> Generations:
        """Play through the environment's ``step``, and so through its hooks and wrappers."""
        while True:
            noise, ends = self._noise(random), []
            for index, change in enumerate(self._settings.hyperparameters["sigma"] * noise):
                if index % PAIRS_TOGETHER == 0:
                    seed = int(random.integers(2**63))
                for rows in (self._rows + change, self._rows - change):
                    ends.append(self._step_through(self._episodes.scorer(rows), seed))
            returns, lengths = np.array(ends).T
            yield noise, returns, lengths

    def _step_through(self, scorer: Scorer, seed: int) -> tuple[float, int]:
        observation, _ = self._env.reset(seed=seed)
        total, steps, ended = 0.0, 0, False
        while not ended:
            observation, reward, *ends, _ = self._env.step(scorer.predict(observation)[0])
            total, steps, ended = total + float(reward), steps + 1, any(ends)
        return total, steps


def _call(tasks: list[Callable[[], Any]], index: int) -> Any:
    return tasks[index]()

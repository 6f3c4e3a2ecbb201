"""A wrapper is passed over only if its code cannot change what a policy sees or does."""

import textwrap
from importlib.util import module_from_spec, spec_from_file_location

import gymnasium as gym
import pytest
from gymnasium import wrappers

from dahfsp_gym.agents import as_controller
from dahfsp_gym.agents.running.harmless_wrappers import passes_through

STEP = """
def step(self, action):
    {before}
    obs, reward, terminated, truncated, info = self.env.step(action)
    {after}
    return obs, reward, terminated, truncated, info
"""

FORWARDING = "def __getattr__(self, name): return getattr(self.env, name)"


def step(after="pass", before="pass", more=""):
    return STEP.format(before=before, after=after) + more


HARMLESS = {
    "counting": step("self.total += reward; self.rewards.append(reward); info['n'] = 1"),
    "scaling": step("reward = np.clip(2 * reward, -1, 1) - float(obs[0]) * obs.mean()"),
    "reading the search": step("self.best = self.unwrapped.search.makespan"),
    "logging": step(
        "self.seen.append(obs.tolist()); print(obs, f'{obs[0]}')", "self.n[action] += 1"
    ),
    "keeping the action": step("self.actions.append(action)"),
    "a helper": step("self.note(reward)", more="def note(self, value): self.total += value"),
    "a whole result": "def step(self, a):\n r = super().step(a)\n self.t += r[1]\n return r",
    "unpacked later": "def step(self, a):\n r = self.env.step(a)\n o, p, *z = r\n return o, -p, *z",
    "by index": "def step(self, a):\n r = self.env.step(a)\n return r[0], 0, r[2], r[3], r[-1]",
    "a reset": "def reset(self, **kwargs):\n self.t = 0\n return self.env.reset(**kwargs)",
    "a constructor": "def __init__(self, env, k=1):\n super().__init__(env)\n self.k = k",
    "an old constructor": "def __init__(self, env):\n gym.Wrapper.__init__(self, env)",
    "keeping plans": step("self.plans.append(self.unwrapped.best_schedule())"),
    "asking": step("self.budget = self.get_wrapper_attr('budget'); self.o = obs.astype(float)"),
    "forwarding": step("self.n = reward", more=FORWARDING),
    "closing": "def close(self):\n self.env.close()",
}
DOUBTFUL = {
    "an alias": step("view = obs; view[4:] = 0"),
    "two items": step("obs[0], obs[1] = 0.0, 0.0"),
    "two slices": step("head, tail = obs[:4], obs[4:]; tail[:] = 0"),
    "a helper in a pair": step("bonus, n = self.shape(obs), 1"),
    "the environment in a pair": step("core, n = self.unwrapped, 1; core.variation = 1"),
    "a forwarded name": step("self.search.resize(0)", more=FORWARDING),
    "asking for more": step("self.get_wrapper_attr('search').resize(0)"),
    "a row": step("row = obs[0]; row[0] = 0"),
    "a slice": step("view = obs[4:]; view *= 0"),
    "out": step("np.clip(obs[:], 0, 0.5, out=obs[:])"),
    "out of a reader": step("np.abs(1, out=obs)"),
    "a second argument": step("np.abs(self.x, obs)"),
    "a method": step("obs.clip(0, 0.5, obs)"),
    "a view": step("obs.ravel().fill(0)"),
    "in place": step("obs *= 2"),
    "an item": step("obs[0] += 1"),
    "a list": step("self.seen.append(obs); self.seen[-1][0] = 0"),
    "a loop": step("[row.fill(0) for row in obs.values()]"),
    "a dict's copy": step("obs.copy()['shop'].fill(0)"),
    "a merge": step("(obs | {})['shop'].fill(0)"),
    "a namesake": step("self.append(obs)", more="def append(self, x): x[0] = 0"),
    "a shadowed reader": step("float = self.edit; float(obs)"),
    "a closure": step("(lambda: obs.fill(0))()"),
    "reflection": step("locals()['obs'].fill(0)"),
    "an end": step("(truncated := True)"),
    "an edited action": step(before="alias = action; alias[0] = 0"),
    "another action": step(before="action = 0"),
    "a second step": step("self.skip()", more="def skip(self): self.env.step(0)"),
    "a property": step("self.skip", more="@property\ndef skip(self): return super().step(0)"),
    "the environment": step("core = self.unwrapped; core.variation = 1"),
    "a setter": step("self.set_wrapper_attr('variation', 1)"),
    "self": step("tweak(self)"),
    "a star": "def step(self, a):\n o, *z = self.env.step(a)\n o[0] = 0\n return o, *z",
    "a star's end": "def step(self, a):\n o, *z = self.env.step(a)\n z[1] = True\n return o, *z",
    "an item's alias": "def step(self, a):\n r = self.env.step(a)\n o = r[0]\n o[0] = 0\n return r",
    "swapped": "def step(self, a):\n o, p, x, y, i = self.env.step(a)\n return o, p, y, x, i",
    "a seed": "def reset(self, seed=None, options=None):\n return self.env.reset(options=options)",
    "a replaced step": "def __init__(self, env):\n super().__init__(env)\n self.step = print",
    "a wrapped inside": "def __init__(self, env):\n super().__init__(Other(env))",
    "a decorator": "@functools.cache\ndef step(self, a):\n return self.env.step(a)",
    "masks": "def action_masks(self): return 1",
}


def wrapper(source, folder):
    file = folder / "wrapper.py"
    head = "import functools, gymnasium as gym, numpy as np\nclass Mine(gym.Wrapper):\n"
    file.write_text(head + textwrap.indent(source, "    ") + "\n")
    spec = spec_from_file_location("wrapper", file)
    spec.loader.exec_module(module := module_from_spec(spec))
    return module.Mine


@pytest.mark.parametrize("name", [*HARMLESS, *DOUBTFUL])
def test_only_what_is_certain_is_passed_over(name, tmp_path):
    kind = wrapper((HARMLESS | DOUBTFUL)[name], tmp_path)
    assert passes_through(kind, False, False) == (name in HARMLESS)


def test_simple_spaces_allow_more(tmp_path):
    kind = wrapper(
        step(
            "self.seen.append(obs.copy()); self.top = max(self.top, obs[0])",
            "self.actions.append(action)",
        ),
        tmp_path,
    )
    assert passes_through(kind, True, True)
    assert not passes_through(kind, True, False) and not passes_through(kind, False, True)


def test_gymnasiums_own_wrappers():
    for kind in (wrappers.NormalizeReward, wrappers.ClipReward, wrappers.TransformReward):
        assert passes_through(kind, False, False)
    for kind in (wrappers.NormalizeObservation, wrappers.TimeLimit, wrappers.StickyAction):
        assert not passes_through(kind, True, True)


class RunningMean(gym.ObservationWrapper):
    mean = 0

    def observation(self, observation):
        self.mean = 0.9 * self.mean + 0.1 * observation
        return observation - self.mean


@pytest.mark.parametrize(
    ("wrap", "warning"),
    [(RunningMean, "earlier episodes"), (wrappers.NormalizeObservation, "blank statistics")],
)
def test_a_wrapper_that_learns_is_not_made_afresh_in_silence(wrap, warning, caplog):
    as_controller(lambda observation: 0, wrappers=[wrappers.FlattenObservation])
    assert not [one for one in caplog.messages if "compiling" not in one]  # as on a cold cache
    as_controller(lambda observation: 0, wrappers=[wrap])
    assert warning in caplog.text

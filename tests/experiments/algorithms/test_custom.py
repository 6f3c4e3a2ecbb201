import pickle
import sys
from pathlib import Path

import gymnasium as gym
import pytest

from dahfsp_gym import InputError
from dahfsp_gym.agents import train
from dahfsp_gym.agents.user_code.fingerprint import fingerprint
from dahfsp_gym.agents.user_code.modules import import_attribute
from dahfsp_gym.agents.user_code.packing import portable_pickle
from dahfsp_gym.experiments import benchmark, solve
from dahfsp_gym.experiments.algorithms.registry import resolve_algorithm
from tests.support import run_python

HELPERS = """
    OFFSET = 0

    def shifted(action):
        return action + OFFSET
"""
RULES = """
    import dataclasses, functools, logging
    import numpy as np
    import helpers

    WEIGHTS = np.array([0.0, 1.0, 0.5])
    log = logging.getLogger(__name__)

    @functools.cache
    def choose():
        return helpers.shifted(int(WEIGHTS.argmax()))

    @dataclasses.dataclass
    class Rule:
        patience: int = 3
        tags: frozenset = frozenset({"a", "b", "c"})

        def __post_init__(self):
            self.stream = np.random.default_rng()

        def start(self, seed):
            self.stream = np.random.default_rng(seed)

        def predict(self, observation, deterministic=True):
            log.debug("choosing")  # a comment
            return choose(), None

    class Other:
        size = 1

        def shapes(self, size: int = 2, *rest, **named) -> str:
            "A docstring."
            pairs = {key: [n * n for n in rest if n] for key in named}
            return f"{pairs!r:>{size}} and {'more'}" if size else lambda: -1.5

    def make():
        return Rule()

    ready = Rule()
"""


@pytest.fixture
def rules(user_module):
    def write(old="", new=""):
        user_module("helpers", HELPERS.replace(old, new))
        user_module("rules", RULES.replace(old, new))

    write()
    return write


@pytest.mark.parametrize("spec", ["rules:Rule", "rules:make", "rules:ready", "rules.py:Rule"])
def test_a_class_a_function_or_an_object_in_the_current_folder(rules, spec):
    assert set(solve("10x2x2", spec, evaluations=3000).actions) == {1}


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("# a comment", "# another\n\n", False),
        ("size = 1", "size = 2", False),
        ("return choose(), None", "return (\n    choose(),\n    None\n    )", False),
        ('log.debug("choosing")', '"A docstring."; log.debug("choosing")', False),
        ("return choose(),", "return 2 - choose(),", True),
        ("0.5]", "0.6]", True),
        ("int = 3", "int = 4", True),
        ("argmax", "argmin", True),
        ("action + OFFSET", "action - OFFSET", True),
        ("OFFSET = 0", "OFFSET = 1", True),
    ],
)
def test_the_fingerprint_follows_code_and_weights(rules, old, new, changes):
    before = resolve_algorithm("rules:Rule").fingerprint()
    assert old in RULES + HELPERS
    rules(old, new)
    assert (resolve_algorithm("rules:Rule").fingerprint() != before) == changes


def test_using_a_controller_keeps_its_fingerprint(rules):
    before = resolve_algorithm("rules:ready").fingerprint()
    portable_pickle(resolve_algorithm("rules:ready"))
    solve("10x2x2", "rules:ready", evaluations=3000)
    assert resolve_algorithm("rules:ready").fingerprint() == before


def test_the_pickle_needs_none_of_the_users_files(rules, tmp_path):
    packed = portable_pickle(import_attribute("rules:ready"))
    for name in ("rules", "helpers"):
        (tmp_path / f"{name}.py").unlink()
        del sys.modules[name]
    assert pickle.loads(packed).predict(None) == (1, None)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("", "has no attribute Rule"),
        ("def Rule(", "importing broken raised SyntaxError"),
        ("import absent_module", "raised ModuleNotFoundError.*broken.py, line 1"),
        ("Rule = 3", "3 is not a controller"),
        ("def Rule(size): pass", "calling it with no arguments raised TypeError"),
        ("class Rule: predict = print; env_id = 'Nothing-v0'", "cannot make the environment"),
        ("class Rule: predict = print; env_id = 'CartPole-v1'", "not an environment of dahfsp"),
        ("class Rule: predict = print; env_options = {'colour': 1}", "colour"),
        ("class Rule: predict = print; env_options = {'reward': 'x'}", "reward: expected one of"),
    ],
)
def test_a_bad_controller_is_refused_with_its_cause(user_module, source, words):
    user_module("broken", source)
    with pytest.raises(InputError, match=f"^broken:Rule: .*{words}"):
        resolve_algorithm("broken:Rule")


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ("absent_module:Rule", "no module absent_module"),
        ("a/b:Rule", "expected module:attribute"),
        ("runs/absent", "expected a folder from"),
        ("", "expected a folder from"),
        (None, "not a controller"),
    ],
)
def test_an_unknown_algorithm(spec, words):
    with pytest.raises(InputError, match=words):
        resolve_algorithm(spec)


@pytest.mark.parametrize("agent", ["PPO", "DQN"])
def test_an_sb3_model_fits_as_it_is(agent, tmp_path):
    kind = getattr(pytest.importorskip("stable_baselines3"), agent)
    env = gym.make("DAHFSP-MPMA-v0", instance="10x2x2", evaluations=10_000)
    small = {"n_steps": 8} if agent == "PPO" else {"buffer_size": 16, "learning_starts": 0}
    model = kind("MlpPolicy", env, batch_size=8, seed=0, device="cpu", **small)
    untrained = resolve_algorithm(model).fingerprint()
    model.learn(8)

    observation, _ = env.reset(seed=0)
    actions, ended = [], False
    while not ended:
        actions.append(int(model.predict(observation, deterministic=True)[0]))
        observation, _, ended, _, _ = env.step(actions[-1])
    assert list(solve("10x2x2", model, evaluations=10_000).actions) == actions

    model.save(tmp_path / "model")
    loaded = kind.load(tmp_path / "model", device="cpu")
    assert (
        resolve_algorithm(loaded).fingerprint()
        == resolve_algorithm(model).fingerprint()
        != untrained
    )
    assert len(portable_pickle(resolve_algorithm(model))) < 200_000
    with pytest.raises(InputError, match="the model expects Box"):
        resolve_algorithm(model, observation="spread")


def test_a_trained_folder_is_known_by_its_weights(tmp_path):
    def trained(folder, seed):
        options = {"instances": "train-10x2x2-0", "held_out": "train-10x2x2-1", "seed": seed}
        train("tabular-q", tmp_path / folder, steps=64, evaluations=5000, **options)
        return tmp_path / folder

    def run(folder):
        options = {"runs": 1, "evaluations": 3000, "workers": 0, "out": tmp_path / "runs"}
        return benchmark({"mine": folder}, "10x2x2", **options)

    folder = trained("first", 0)
    first = run(folder)
    assert first[0].error is None
    assert run(folder.rename(tmp_path / "moved")) == first
    with pytest.raises(InputError, match="never mixed"):
        run(trained("first", 1))


def test_the_fingerprint_is_the_same_on_every_version_of_python(rules):
    code = "import rules; from dahfsp_gym.agents.user_code.fingerprint import fingerprint\n"
    code += "print(fingerprint(rules.Rule, rules.Other.shapes))"
    assert run_python(code).stdout.startswith("402f433f8512c961")  # as on 3.11 and on 3.14


def test_code_without_source_and_code_edited_since_its_import_count_as_they_run(rules, tmp_path):
    first, second = (eval(f"lambda observation: {action}") for action in (1, 2))
    assert fingerprint(first) != fingerprint(second)
    assert len({fingerprint(one) for one in (lambda: 1, lambda: 2, lambda: lambda: 2)}) == 3

    rules("size = 1", "size = 77")  # a source that has not been seen yet
    stale = import_attribute("rules:Other")
    rules("if size else", "if not size else")
    assert fingerprint(stale) != fingerprint(import_attribute("rules:Other"))


def test_a_comment_added_after_the_import_changes_nothing(rules):
    rules("-1.5", "-1.25")
    running = import_attribute("rules:Other")
    rules("-1.5", "-1.25\n    # a comment\n")
    file = Path("rules.py")
    file.write_text("# two\n# more\n" + file.read_text())
    assert fingerprint(running) == fingerprint(import_attribute("rules:Other"))

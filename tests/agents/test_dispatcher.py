import json
import shutil

import gymnasium as gym
import numpy as np
import pytest

from dahfsp_gym import InputError, builtin_instance, split_names, verify
from dahfsp_gym.agents import as_controller, load_controller
from dahfsp_gym.agents.dispatcher import REACH, Dispatcher, Scorer
from dahfsp_gym.agents.pretrained import PRETRAINED
from dahfsp_gym.agents.rules.dispatch import RULES
from dahfsp_gym.envs.dispatch import DispatchEnv
from dahfsp_gym.experiments import solve
from dahfsp_gym.search.dispatching import stepping
from tests.envs.test_dispatch import ID, any_shop, one_stage

LEARNED = ("dispatch", "dispatch-ppo")


def random_scorer(units=20, sampled=False):
    random = np.random.default_rng(0)
    shapes = [*((width, units) for width in Dispatcher.widths), units, units]
    arrays = {name: random.normal(size=s) for name, s in zip(Scorer.ARRAYS, shapes, strict=True)}
    return Scorer(arrays, ID, {}, sampled)


@pytest.mark.parametrize("name", [*RULES, *LEARNED])
def test_the_compiled_episode_is_the_loop_through_the_environment(name):
    controller = RULES[name]() if name in RULES else load_controller(name)
    for seed in range(6):
        options = {"assign": ("balanced", "agent")[seed % 3 == 0], "variation": 0.3 * (seed > 2)}
        instance = any_shop(seed) if seed else builtin_instance("10x2x4")
        fast = solve(instance, name, seed=seed, **options)
        env, actions = DispatchEnv(instance, **options), []
        observation, _ = env.reset(seed=seed)
        controller.start(seed)
        while env.action_masks().any():
            actions.append(controller.predict(observation)[0])
            observation = env.step(actions[-1])[0]
        assert (fast.actions, fast.schedule) == (tuple(actions), env.best_schedule())
        assert fast.instance == env.realised
        assert (fast.evaluations, fast.details["ignores_budget"]) == (1, 1)


@pytest.mark.parametrize("name", ["dispatch-spt", *LEARNED])
def test_those_that_have_not_learnt_to_assign_do_it_by_load(name):
    assert solve("20x4x4", name, assign="agent").schedule == solve("20x4x4", name).schedule


def test_an_episode_of_several_compiled_calls_is_the_same():
    instance = one_stage(*np.random.default_rng(0).uniform(1, 100, 900))
    assert stepping._CANDIDATES_PER_CALL < 900 * 900 / 2
    rows = solve(instance, "dispatch-spt").schedule.operations
    times = [row.end - row.start for row in rows if row.stage == 0]
    assert len(times) == 900 and times == sorted(times)


def test_a_scorer_looks_only_at_the_jobs_that_have_waited_longest():
    instance = one_stage(*np.random.default_rng(0).uniform(1, 100, REACH + 40))
    scorer, env = random_scorer(), DispatchEnv(instance)
    actions, (observation, _) = solve(instance, scorer).actions, env.reset(seed=0)
    assert max(actions) == REACH - 1
    for action in actions[:60]:
        assert scorer.predict(observation)[0] == action
        observation = env.step(action)[0]


@pytest.mark.parametrize(
    ("rule", "order"), [("fifo", [0, 1, 2]), ("spt", [1, 2, 0]), ("lpt", [0, 2, 1])]
)
def test_the_textbook_rules(rule, order):
    rows = solve(one_stage(9, 2, 5), f"dispatch-{rule}").schedule.operations
    assert [row.product for row in rows if row.stage == 0] == order


def test_the_finishing_rule_opens_products_by_their_finishing_time():
    result = solve("10x2x4", "dispatch-finish", maintenance="threshold")
    for factory in range(2):
        rows = [row for row in result.schedule.operations if row[:2] == (factory, 0)]
        products = [result.instance.products[row.product] for row in rows]
        finishing = [product.transport + product.assembly for product in products]
        assert finishing == sorted(finishing, reverse=True)
    assert verify(result.instance, result.schedule, strict=True) == []


def test_a_scorer_takes_the_best_score_of_its_formula_or_draws_by_it():
    envs = gym.make_vec(ID, 8, instance="10x2x4")
    seen, _ = envs.reset(seed=0)
    scorer = random_scorer()
    weight, shop_weight, bias, output = scorer.arrays.values()
    for _ in range(30):
        hidden = seen["candidates"] @ weight + (seen["shop"] @ shop_weight + bias)[:, None]
        scores = np.where(seen["action_mask"], np.maximum(hidden, 0) @ output, -np.inf)
        assert scorer.predict(seen)[0].tolist() == scores.argmax(axis=1).tolist()
        one = {key: values[0] for key, values in seen.items()}
        seen = envs.step(np.arange(8))[0]
    drawer = Scorer({**scorer.arrays, "output": output / 10}, ID, {}, sampled=True)
    counts = np.bincount([drawer.predict(one)[0] for _ in range(4000)], minlength=len(scores[0]))
    chances = np.exp((scores[0] - scores[0].max()) / 10)
    assert counts / 4000 == pytest.approx(chances / chances.sum(), abs=0.03)


def test_an_observation_of_another_shape_is_refused():
    seen, _ = DispatchEnv("10x2x4").reset(seed=0)
    for wrong in (np.zeros(5), {}, {**seen, "shop": seen["shop"][1:]}, {**seen, "action_mask": 1}):
        with pytest.raises(InputError, match="observation: expected candidates of"):
            random_scorer().predict(wrong)


def test_wrappers_are_not_passed_over():
    def reverse(env):
        return gym.wrappers.TransformObservation(
            env, lambda seen: {**seen, "candidates": -seen["candidates"]}, None
        )

    wrapped = RULES["dispatch-spt"]()
    wrapped.wrappers = [reverse]
    for controller in (wrapped, as_controller(wrapped)):
        rows = solve(one_stage(9, 2, 5), controller).schedule.operations
        assert [row.product for row in rows if row.stage == 0] == [0, 2, 1]


class LastCandidate(Dispatcher):
    def predict(self, observation, deterministic=True):
        return int(np.flatnonzero(observation["action_mask"])[-1]), None


class Forwarding:
    """Has a dispatcher's members, the compiled episode too, apart from its own ``predict``."""

    predict = LastCandidate.predict

    def __getattr__(self, name):
        return getattr(RULES["dispatch-fifo"](), name)


def test_a_users_predict_is_not_passed_over():
    fifo = RULES["dispatch-fifo"]
    patched = fifo()
    patched.predict = RULES["dispatch-spt"]().predict
    last = [2, 1, 0]
    cases = (LastCandidate(fifo()._policy), last), (Forwarding(), last), (patched, [1, 2, 0])
    for controller, order in cases:
        rows = solve(one_stage(9, 2, 5), controller).schedule.operations
        assert [row.product for row in rows if row.stage == 0] == order


def test_a_subclass_that_keeps_predict_keeps_the_compiled_episode(monkeypatch):
    class Renamed(Dispatcher):
        pass

    monkeypatch.setattr(DispatchEnv, "step", None)
    rows = solve(one_stage(9, 2, 5), Renamed(RULES["dispatch-spt"]()._policy)).schedule.operations
    assert [row.product for row in rows if row.stage == 0] == [1, 2, 0]


@pytest.mark.parametrize("name", LEARNED)
def test_the_pretrained_scorers_beat_the_best_rule_and_samples_add_to_that(name):
    names = split_names("train")[-30::3]
    rule, greedy, drawn = (
        np.array([solve(one, algorithm, **given).makespan for one in names])
        for algorithm, given in (("dispatch-finish", {}), (name, {}), (name, {"samples": 16}))
    )
    assert np.mean(greedy / rule) < 0.98
    assert (drawn <= greedy).all() and np.mean(drawn / greedy) < 0.995


def test_each_sample_is_an_evaluation_and_the_best_is_kept():
    result = solve("10x2x4", "dispatch", samples=40, seed=1)
    assert result.evaluations == 40 and len(result.trace) > 1
    assert result.trace[0] == (1, solve("10x2x4", "dispatch").makespan)
    env = DispatchEnv("10x2x4")
    env.reset(seed=1)
    assert [env.step(a) for a in result.actions][-1][4]["makespan"] == result.makespan
    assert solve("10x2x4", "dispatch", samples=40, progress=lambda p: True).evaluations == 1
    with pytest.raises(InputError, match=r"samples: with variation, .* hindsight"):
        solve("10x2x4", "dispatch", samples=2, variation=0.1)
    with pytest.raises(InputError, match="samples: not a parameter"):
        solve("10x2x4", "dispatch-finish", samples=2)
    with pytest.raises(InputError, match="samples: must be at least 1"):
        solve("10x2x4", "dispatch", samples=0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bias": None}, "expected the arrays candidate_weight"),
        ({"bias": np.zeros(3)}, "candidate_weight: its shape .* does not fit 3 hidden units"),
        ({"bias": np.zeros(5000)}, "bias: expected 1 to 4,096 hidden units"),
        ({"output": np.zeros((16, 16))}, "output: its shape"),
        ({"output": np.array(1.0)}, "output: its shape"),
        ({"output": np.full(16, np.nan)}, "output: expected floating-point numbers"),
        ({"output": np.full(16, 1e200)}, "output: expected floating-point numbers"),
        ({"output": np.ones(16, int)}, "output: expected floating-point numbers"),
        ({"shop_weight": np.zeros((3, 16))}, "observation: expected candidates of .* a shop of 3"),
        ({"network": "forest"}, "network: expected one of scorer"),
        ({"env_id": "DAHFSP-Anneal-v0"}, "reward|observation"),
        ({"sampled": "yes"}, "sampled: expected bool"),
    ],
)
def test_a_damaged_folder_is_refused(change, message, tmp_path):
    folder = shutil.copytree(PRETRAINED["dispatch"], tmp_path / "scorer")
    if next(iter(change)) in Scorer.ARRAYS:
        arrays = load_controller(folder).arrays | change
        np.savez(folder / "weights.npz", **{k: v for k, v in arrays.items() if v is not None})
    else:
        description = json.loads((folder / "controller.json").read_text())
        (folder / "controller.json").write_text(json.dumps(description | change))
    with pytest.raises(InputError, match=message):
        solve("10x2x4", folder)

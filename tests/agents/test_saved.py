import json

import numpy as np
import pytest

from dahfsp_gym import InputError
from dahfsp_gym.agents import TrainedController, load_controller
from dahfsp_gym.agents.saved import save_controller
from dahfsp_gym.agents.trained import Layer

LAYERS = [
    Layer(np.array([[1.0, -1.0], [0.0, 2.0]]), np.array([0.0, 1.0])),
    Layer(np.array([[1.0, 0.0, -1.0], [0.0, 1.0, 0.0]]), np.array([0.0, 0.0, 0.5])),
]


def network(layers=LAYERS, activation="relu", inputs="vector", sampled=False, **options):
    return TrainedController(layers, activation, inputs, "DAHFSP-MPMA-v0", options, sampled)


@pytest.fixture
def folder(tmp_path):
    save_controller(network(), tmp_path)
    return tmp_path


def test_a_worked_example(folder):
    controller = load_controller(folder)
    assert controller.scores([[3, 0], [-1, -2]]).tolist() == [[3, 0, -2.5], [0, 0, 0.5]]
    assert controller.predict(np.array([0.0, 1.0])) == (1, None)
    assert network(inputs="one-hot").scores(1).tolist() == [0, 3, 0.5]


def test_a_sampled_controller_draws_by_its_scores_from_the_seed(tmp_path):
    save_controller(network(sampled=True), tmp_path)
    controller, draws = load_controller(tmp_path), []
    for seed in (0, 0, 1):
        controller.start(seed)
        draws.append(controller.predict(np.tile([-1, -2], (20_000, 1)))[0])
    assert draws[0].tolist() == draws[1].tolist() != draws[2].tolist()
    odds = np.exp([0, 0, 0.5])
    assert np.bincount(draws[0]) / 20_000 == pytest.approx(odds / odds.sum(), abs=0.012)


def test_the_fingerprint_follows_all_that_decides_an_action(folder):
    assert load_controller(folder).fingerprint == network().fingerprint
    others = [
        network(),
        network(activation="tanh"),
        network(population=50),
        network(sampled=True),
        network([LAYERS[0], Layer(LAYERS[1].weight, LAYERS[1].bias + 1e-9)]),
    ]
    assert len({one.fingerprint for one in others}) == len(others)


@pytest.mark.parametrize(
    ("inputs", "observation"),
    [("vector", [1.0]), ("vector", 1), ("one-hot", 2), ("one-hot", -1), ("one-hot", [0.5])],
)
def test_the_wrong_observation_is_refused(inputs, observation):
    with pytest.raises(InputError, match="observation: expected"):
        network(inputs=inputs).predict(observation)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": "dahfsp-controller/2"}, "needs a newer release"),
        ({"activation": "gelu"}, "activation: expected one of"),
        ({"env_options": []}, "env_options: expected dict"),
        ({"sampled": "yes"}, "sampled: expected bool"),
        ({"extra": 1}, "unknown key"),
    ],
)
def test_a_bad_description_is_refused(changes, message, folder):
    path = folder / "controller.json"
    path.write_text(json.dumps({**json.loads(path.read_text()), **changes}))
    with pytest.raises(InputError, match=message):
        load_controller(folder)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bias_1": np.array([print], object)}, "cannot read the arrays"),
        ({"bias_1": np.array([0, 0, np.nan])}, "layer 1: expected finite"),
        ({"bias_1": np.zeros(2)}, "do not fit"),
        ({"weight_1": np.zeros((5, 3))}, "not the outputs of the layer before"),
        ({"weight_2": np.zeros((3, 3))}, "expected the arrays"),
    ],
)
def test_bad_weights_and_pickles_are_refused(changes, message, folder):
    with np.load(folder / "weights.npz") as stored:
        arrays = {**stored, **changes}
    np.savez(folder / "weights.npz", **arrays)
    with pytest.raises(InputError, match=message):
        load_controller(folder)


def test_damage_anywhere_in_the_weights_is_noticed_or_harmless(folder):
    whole = (folder / "weights.npz").read_bytes()
    for place in range(0, len(whole), 3):
        flipped = whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]
        for content in (whole[:place], flipped):
            (folder / "weights.npz").write_bytes(content)
            try:
                assert load_controller(folder).fingerprint == network().fingerprint
            except InputError as error:
                assert str(folder) in str(error)


def test_what_is_not_a_trained_folder(tmp_path):
    with pytest.raises(InputError, match=r"has no controller\.json"):
        load_controller(tmp_path)
    with pytest.raises(InputError, match="or one of mpma-ppo"):
        load_controller(tmp_path / "missing")
    (tmp_path / "training.json").touch()
    with pytest.raises(InputError, match="has not reached a checkpoint"):
        load_controller(tmp_path)

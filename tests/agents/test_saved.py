import io
import json
import random
import shutil
import sys
import zipfile

import numpy as np
import pytest

from dahfsp_gym import InputError
from dahfsp_gym.agents import TrainedController, load_controller
from dahfsp_gym.agents.saved import save_controller
from dahfsp_gym.agents.storage import read_arrays
from dahfsp_gym.agents.trained import Layer
from dahfsp_gym.experiments import solve
from tests.support import ROOT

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
        ({"format": "dahfsp-controller/9"}, "needs a newer release"),
        ({"activation": "gelu"}, "activation: expected one of"),
        ({"env_options": []}, "env_options: expected dict"),
        ({"sampled": "yes"}, "sampled: expected bool"),
        ({"env_id": "a:b:c"}, "env_id: expected an id such as"),
        ({"env_options": {"max_episode_steps": 3}}, "since gym.make reads it"),
        ({"env_options": {"render_mode": "human"}}, "since gym.make reads it"),
        ({"action_bounds": [[0], [1]]}, "unknown key"),
        ({"format": "dahfsp-controller/2", "action_bounds": [[0], [1]]}, "each of the 3 outputs"),
        ({"format": "dahfsp-controller/2", "observation_shape": [2, 2]}, "does not fit"),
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
    whole, fingerprint = (folder / "weights.npz").read_bytes(), network().fingerprint
    for place in range(0, len(whole), 3):
        flipped = whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]
        for content in (whole[:place], flipped):
            (folder / "weights.npz").write_bytes(content)
            try:
                assert load_controller(folder).fingerprint == fingerprint
            except InputError as error:
                assert str(folder) in str(error)


def test_what_is_not_a_trained_folder(tmp_path):
    with pytest.raises(InputError, match=r"has no controller\.json"):
        load_controller(tmp_path)
    with pytest.raises(InputError, match=r"or one of .*mpma-ppo"):
        load_controller(tmp_path / "missing")
    (tmp_path / "training.json").touch()
    with pytest.raises(InputError, match="has not reached a checkpoint"):
        load_controller(tmp_path)


def test_a_header_that_claims_a_huge_array_is_refused_before_room_is_made(folder):
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(folder / "weights.npz", "w") as archive:
        archive.writestr("weight_0.npy", header.getvalue() + bytes(16))
    with pytest.raises(
        InputError, match=r"claims the shape \(1000000, 1000000\), but has 16 bytes"
    ):
        load_controller(folder)


def test_the_limits_are_stated(folder):
    with pytest.raises(InputError, match="more than the limit of 0 MiB"):
        read_arrays(folder / "weights.npz", 100)
    np.savez(folder / "weights.npz", *[np.zeros(1)] * 1001)
    with pytest.raises(InputError, match="more than the limit of 1,000"):
        load_controller(folder)
    with zipfile.ZipFile(folder / "weights.npz", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("weight_0.npy", bytes(1000))
    with pytest.raises(InputError, match="not packed as NumPy packs it"):
        load_controller(folder)
    (folder / "controller.json").write_text(" " * 10_000_001)
    with pytest.raises(InputError, match="larger than the limit of 10 MB"):
        load_controller(folder)


@pytest.mark.parametrize("env_id", ["CartPole-v1", "phys2d/CartPole-v1", "this:CartPole-v1"])
def test_anothers_environment_is_refused_and_nothing_is_imported(env_id, tmp_path):
    save_controller(TrainedController(LAYERS, "relu", "vector", env_id, {}), tmp_path)
    with pytest.raises(InputError, match="is not an environment of dahfsp-gym"):
        solve("10x2x2", tmp_path)
    assert not {"this", "gymnasium.envs.phys2d"} & set(sys.modules)


ODD_VALUES = [None, True, -1, 2.5, 10**30, "", "a:b:c", "os:x", "\0", [], [[1], [0]], [2, 12], {}]
ODD_KEYS = ["id", "self", "instance", "population", "reward", "observation", "threads", "", "a b"]


@pytest.mark.parametrize("sample", ["trained-1-ppo", "trained-1-tabular-q", "trained-2-box"])
def test_a_mutated_folder_runs_or_is_refused_with_a_cause(sample, tmp_path, tiny):
    folder = shutil.copytree(ROOT / "tests/compatibility/files" / sample, tmp_path / "copy")
    files = {name: (folder / name).read_bytes() for name in ("controller.json", "weights.npz")}
    draw, refused = random.Random(0), 0
    for _ in range(150):
        description, changed = json.loads(files["controller.json"]), dict(files)
        if draw.random() < 0.7:
            part = draw.choice([description, description["env_options"]])
            part[draw.choice(list(part) if part is description else ODD_KEYS)] = draw.choice(
                ODD_VALUES
            )
            changed["controller.json"] = json.dumps(description).encode()
        else:
            name = draw.choice(list(files))
            at = draw.randrange(min(300, len(files[name])))
            changed[name] = (
                files[name][:at] + draw.randbytes(2) + files[name][at + draw.randrange(4) :]
            )
        for name, content in changed.items():
            (folder / name).write_bytes(content)
        try:
            solve(tiny, folder, evaluations=200)
        except InputError as error:
            refused += 1
            assert str(folder) in str(error)
    assert refused > 75

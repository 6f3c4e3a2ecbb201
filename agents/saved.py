"""A controller on disk: ``controller.json`` and ``weights.npz`` in one folder."""

import os
from pathlib import Path

from dahfsp_gym.agents.pretrained import PRETRAINED
from dahfsp_gym.agents.storage import (
    make_folder,
    read_arrays,
    read_document,
    write_arrays,
    write_document,
)
from dahfsp_gym.agents.trained import Layer, TrainedController
from dahfsp_gym.errors import InputError, blame, of_type
from dahfsp_gym.formats.atomic import AnyPath, as_path
from dahfsp_gym.formats.json_document import members

DESCRIPTION = "controller.json"
WEIGHTS = "weights.npz"
_KEYS = ("env_id", "env_options", "activation", "inputs")


def load_controller(folder: AnyPath) -> TrainedController:
    """Open a folder that ``train`` wrote, or a pretrained controller such as ``"mpma-ppo"``.

    It needs no PyTorch, and reads no pickle.
    """
    path = as_path(PRETRAINED.get(folder, folder) if isinstance(folder, str) else folder)
    if not os.path.isfile(path / DESCRIPTION):  # noqa: PTH113 (Path raises on a long name)
        raise InputError(_why_not_trained(path), source=str(path))
    description = read_document(path / DESCRIPTION, "controller")
    with blame(path / DESCRIPTION):
        members(description, "", ("format", *_KEYS), ("sampled",))
        of_type(description["env_id"], "env_id", str)
        of_type(description["env_options"], "env_options", dict)
    arrays = read_arrays(path / WEIGHTS)
    names = [_names(index) for index in range(len(arrays) // 2)]
    if set(arrays) != {name for pair in names for name in pair}:
        cause = "expected the arrays weight_0, bias_0, weight_1, bias_1 and so on"
        raise InputError(cause, source=str(path / WEIGHTS))
    layers = [Layer(arrays[weight], arrays[bias]) for weight, bias in names]
    with blame(path):
        sampled = description.get("sampled", False)
        return TrainedController(
            layers, sampled=sampled, **{key: description[key] for key in _KEYS}
        )


def save_controller(controller: TrainedController, folder: Path) -> None:
    make_folder(folder)
    arrays = {
        name: array
        for index, layer in enumerate(controller.layers)
        for name, array in zip(_names(index), layer, strict=True)
    }
    write_arrays(folder / WEIGHTS, arrays)
    description = {key: getattr(controller, key) for key in _KEYS}
    if controller.sampled:
        description["sampled"] = controller.sampled
    write_document(folder / DESCRIPTION, "controller", description)


def _names(layer: int) -> tuple[str, str]:
    return f"weight_{layer}", f"bias_{layer}"


def _why_not_trained(path: Path) -> str:
    if not os.path.isdir(path):  # noqa: PTH112
        return f"expected a folder from `dahfsp train`, or one of {', '.join(PRETRAINED)}"
    if (path / "training.json").exists():
        return "its training has not reached a checkpoint; run the same command to resume it"
    return f"not a folder from `dahfsp train`: it has no {DESCRIPTION}"

"""A controller on disk: ``controller.json`` and ``weights.npz`` in one folder."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from dahfsp_gym.agents.dispatcher import Scorer
from dahfsp_gym.agents.pretrained import PRETRAINED
from dahfsp_gym.agents.storage import (
    RECORD,
    make_folder,
    read_arrays,
    read_document,
    write_arrays,
    write_document,
)
from dahfsp_gym.agents.trained import Layer, TrainedController
from dahfsp_gym.errors import InputError, error_context, of_type, one_of, shown
from dahfsp_gym.formats.atomic import AnyPath, as_path
from dahfsp_gym.formats.json_document import members

SavedController = TrainedController | Scorer

DESCRIPTION = "controller.json"
WEIGHTS = "weights.npz"
_KEYS = ("env_id", "env_options")  # of every version; version 3 holds a scorer
_KEYS_OF_VERSION_2 = ("observation_shape", "action_bounds")
_ID = re.compile(r"(?:[\w.]+:)?((?:[\w-]+/)?[\w.-]{1,200})")
_ARGUMENTS_OF_MAKE = ("id", "self", "max_episode_steps", "disable_env_checker", "render_mode")


def load_controller(folder: AnyPath) -> SavedController:
    """Open a folder that ``train`` wrote, or a pretrained controller such as ``"mpma-ppo"``.

    Loading needs no PyTorch, reads no pickle, and imports nothing that the folder names.

    Args:
        folder: The folder's path, or the pretrained controller's name.

    Returns:
        A ``TrainedController``, or for dispatching a scorer. Both have ``predict``, ``start``,
        ``env_id``, ``env_options`` and ``fingerprint``.

    Raises:
        InputError: If there is no such folder or name, or its files are damaged or of a newer
            format.
    """
    path = as_path(PRETRAINED.get(folder, folder) if isinstance(folder, str) else folder)
    if not os.path.isfile(path / DESCRIPTION):  # noqa: PTH113 (Path raises on a long name)
        raise InputError(_why_not_trained(path), source=str(path))
    description = read_document(path / DESCRIPTION, "controller", newest=3)
    with error_context(path / DESCRIPTION):
        version = int(description["format"][-1])
        if version == 3:
            members(description, "", ("format", *_KEYS, "network"), ("sampled",))
            one_of(description.pop("network"), "network", ("scorer",))
        else:
            optional = ("sampled", *(_KEYS_OF_VERSION_2 if version == 2 else ()))
            members(description, "", ("format", *_KEYS, "activation", "inputs"), optional)
        description["env_id"] = _bare_id(description["env_id"])
        _check_options(description["env_options"])
    arrays = read_arrays(path / WEIGHTS)
    del description["format"]
    if version == 3:
        with error_context(path):
            return Scorer(arrays, **description)
    names = [_array_names(index) for index in range(len(arrays) // 2)]
    if set(arrays) != {name for pair in names for name in pair}:
        cause = "expected the arrays weight_0, bias_0, weight_1, bias_1 and so on"
        raise InputError(cause, source=str(path / WEIGHTS))
    layers = [Layer(arrays[weight], arrays[bias]) for weight, bias in names]
    with error_context(path):
        return TrainedController(layers, **description)


def save_controller(controller: SavedController, folder: Path) -> None:
    """Write the controller in the oldest version of the format that can hold it."""
    arrays: dict[str, Any] = {}
    description = {key: getattr(controller, key) for key in _KEYS}
    if isinstance(controller, Scorer):
        arrays, newer, version = controller.arrays, {}, 3
        description["network"] = "scorer"
    else:
        for index, layer in enumerate(controller.layers):
            arrays.update(zip(_array_names(index), layer, strict=True))
        description |= {"activation": controller.activation, "inputs": controller.inputs}
        given = {key: getattr(controller, key) for key in _KEYS_OF_VERSION_2}
        newer = {key: np.asarray(one).tolist() for key, one in given.items() if one is not None}
        version = 2 if newer else 1
    sampled = {"sampled": True} if controller.sampled else {}
    make_folder(folder)
    write_arrays(folder / WEIGHTS, arrays)
    write_document(folder / DESCRIPTION, "controller", description | sampled | newer, version)


def _bare_id(env_id: Any) -> str:
    """Return the id without any ``module:`` prefix, which Gymnasium would import."""
    of_type(env_id, "env_id", str)
    if not (found := _ID.fullmatch(env_id)):
        raise InputError(f"expected an id such as DAHFSP-MPMA-v0, got {shown(env_id)}", "env_id")
    return found[1]


def _check_options(options: Any) -> None:
    of_type(options, "env_options", dict)
    for name in _ARGUMENTS_OF_MAKE:
        if name in options:
            cause = f"{name} is not an option that a controller can keep, since gym.make reads it"
            raise InputError(cause, "env_options")


def _array_names(layer: int) -> tuple[str, str]:
    return f"weight_{layer}", f"bias_{layer}"


def _why_not_trained(path: Path) -> str:
    if not os.path.isdir(path):  # noqa: PTH112
        return f"expected a folder from `dahfsp train`, or one of {', '.join(PRETRAINED)}"
    if members := sorted(path.glob("seed-*")):
        return f"it is a method, and this opens one controller; give a member, such as {members[0]}"
    if (path / RECORD).exists():
        return "its training has not reached a checkpoint; run the same command to resume it"
    return f"not a folder from `dahfsp train`: it has no {DESCRIPTION}"

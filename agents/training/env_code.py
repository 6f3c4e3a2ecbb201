"""Notices when a user's environment is no longer the one that a folder was trained on."""

import logging
from contextlib import suppress
from pathlib import Path

from dahfsp_gym.agents.running.blueprint import Blueprint, find_blueprint
from dahfsp_gym.agents.storage import read_document
from dahfsp_gym.agents.user_code.fingerprint import fingerprint
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.errors import InputError


def environment_fingerprint(blueprint: Blueprint) -> str:
    return fingerprint(*blueprint.code)[:16]


def warn_if_edited(folder: Path, env_id: str) -> None:
    """Not a refusal, since most edits, such as one to the reward, leave the actions alone."""
    if env_id in ENTRY_POINTS:
        return
    with suppress(InputError, KeyError, TypeError):  # a folder needs no record to run
        trained_on = read_document(folder / "training.json", "training")["settings"]["env_code"]
        if trained_on != environment_fingerprint(find_blueprint(env_id, {})):
            logging.getLogger("dahfsp_gym").warning(
                "dahfsp-gym: the code of %s has changed since %s was trained. If observations or "
                "actions now mean something else, train again",
                env_id,
                folder,
            )

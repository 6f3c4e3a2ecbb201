"""Notices when a user's environment is no longer the one that a folder was trained on."""

from contextlib import suppress
from pathlib import Path

from dahfsp_gym.agents.extras import warn
from dahfsp_gym.agents.running.blueprint import Blueprint, find_blueprint
from dahfsp_gym.agents.storage import read_record
from dahfsp_gym.agents.user_code.fingerprint import fingerprint
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.errors import InputError


def environment_fingerprint(blueprint: Blueprint) -> str:
    return fingerprint(*blueprint.code)[:16]


def warn_if_edited(folder: Path, env_id: str) -> None:
    """Warn if the environment's code has changed. Most edits are harmless, so it is no error."""
    if env_id in ENTRY_POINTS:
        return
    with suppress(InputError, KeyError, TypeError):  # a folder needs no record to run
        trained_on = read_record(folder)["settings"]["env_code"]
        if trained_on != environment_fingerprint(find_blueprint(env_id, {})):
            warn(
                f"the code of {env_id} has changed since {folder} was trained. If observations or "
                "actions now mean something else, train again"
            )

"""A method on disk: a folder of members, which were trained alike from different seeds."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dahfsp_gym.agents.saved import DESCRIPTION
from dahfsp_gym.agents.storage import RECORD, read_record
from dahfsp_gym.errors import InputError, error_context, of_type, shown

_MEMBER = re.compile(r"seed-(0|[1-9][0-9]{0,9})")


def member_folder(method: Path, seed: int) -> Path:
    return method / f"seed-{seed}"


def member_folders(method: Path) -> dict[int, Path]:
    """Return the folder's members by seed, in order. There are none if it is no method."""
    if not os.path.isdir(method) or os.path.lexists(method / DESCRIPTION):  # noqa: PTH112
        return {}
    try:
        found = [_MEMBER.fullmatch(entry.name) for entry in method.iterdir() if entry.is_dir()]
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", source=str(method)) from None
    return {seed: member_folder(method, seed) for seed in sorted(int(m[1]) for m in found if m)}


def check_trained_alike(folders: Sequence[Path]) -> None:
    """Refuse members whose records show an unfinished training, or different settings."""
    recorded = [(folder, settings) for folder in folders if (settings := _settings(folder))]
    for folder, settings in recorded[1:]:
        first, expected = recorded[0]
        if change := first_change(settings, expected):
            raise InputError(
                f"its members were not trained alike: {folder.name} has {change} as {first.name} "
                "has. Give them as separate algorithms"
            )


def first_change(old: dict[str, Any], new: dict[str, Any]) -> str | None:
    """Describe the first setting that differs, such as ``steps 400, not 800``."""
    for name in {**new, **old}:
        before, now = old.get(name), new.get(name)
        if before != now:
            if isinstance(before, dict) and isinstance(now, dict):
                return f"{name}.{first_change(before, now)}"
            return f"{name} {shown(before)}, not {shown(now)}"
    return None


def _settings(member: Path) -> dict[str, Any] | None:
    """Return a member's settings without the seed, or None if it has no training record."""
    record = member / RECORD
    unfinished = InputError(
        "its training has not ended, so the method is not whole; run the same `dahfsp train` "
        "command to resume it",
        source=str(member),
    )
    if not os.path.lexists(member / DESCRIPTION):
        raise unfinished
    if not os.path.lexists(record):
        return None
    document = read_record(member)
    with error_context(record):
        of_type(settings := document.get("settings"), "settings", dict)
        try:
            has_ended = document["checkpoints"][-1]["steps"] >= document["settings"]["steps"]
        except (LookupError, TypeError):
            raise InputError("expected the steps of the run and of its checkpoints") from None
    if not has_ended:
        raise unfinished
    return {name: value for name, value in dict(settings or {}).items() if name != "seed"}

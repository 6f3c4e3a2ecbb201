"""Warns of families or kinds that are spelt almost alike, since a slip there breaks no rule."""

import unicodedata
from collections.abc import Iterable

from dahfsp_gym.errors import shown
from dahfsp_gym.formats.labels import name_key
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.problem.instance import Instance


def warn_of_lookalikes(instance: Instance) -> None:
    kinds: dict[int, list[str | None]] = {}
    for machine in instance.equipment:
        kinds.setdefault(machine.stage, []).append(machine.kind)
    for index, labels in kinds.items():
        _compare(labels, "kinds", index)
    for index, stage in enumerate(instance.stages):
        if stage.setups:
            parts = (part for product in instance.products for part in product.components)
            _compare((part.family_at(index) for part in parts), "families", index)


def _compare(labels: Iterable[str | None], plural: str, stage: int) -> None:
    seen: dict[str, str] = {}
    for label in dict.fromkeys(filter(None, labels)):
        key = name_key(unicodedata.normalize("NFKC", label)).rstrip(".")
        if (first := seen.setdefault(key, label)) != label:
            pair = f"{shown(first)} and {shown(label)}"
            warn(f"at stage {stage}, {pair} are two {plural}; if they are one, spell them alike")
            return

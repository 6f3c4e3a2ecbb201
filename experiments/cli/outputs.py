"""Keeps a command's output files from destroying its input."""

import itertools
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.atomic import atomic_path
from dahfsp_gym.formats.content import stem
from dahfsp_gym.formats.shop_file.headings import key
from dahfsp_gym.formats.shop_file.sheets import HEADINGS


def check_distinct(source: str, outputs: Sequence[str]) -> None:
    """Refuse an output that is the input file or another output, under any of its names."""
    for index, output in enumerate(outputs):
        if os.path.lexists(source) and _same_file(source, output):
            raise InputError("is the input file; choose another name", source=output)
        if any(_same_file(earlier, output) for earlier in outputs[:index]):
            raise InputError("is named for two outputs", source=output)


def shop_files(shop: str | None) -> list[str]:
    """List the files that ``--shop`` reads: its workbook, or its folder's sheets."""
    if shop is None:
        return []
    return [shop, *(str(path) for path in Path(shop).glob("*") if key(stem(path)) in HEADINGS)]


def keep_old_plan(plan: str, output: str) -> Path | None:
    """Copy a plan that the output is about to replace, since its owner has typed facts into it."""
    old = Path(plan)
    if not (old.is_file() and _same_file(plan, output)):
        return None
    suffix = "".join(old.suffixes[-2:]) if old.suffix == ".gz" else old.suffix
    names = (f"{old.name.removesuffix(suffix)}.old-{n}{suffix}" for n in itertools.count(1))
    copy = next(path for path in map(old.with_name, names) if not os.path.lexists(path))
    with atomic_path(copy) as temporary:
        shutil.copy(old, temporary)
    return copy


def _same_file(one: str, other: str) -> bool:
    try:
        return Path(one).samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)

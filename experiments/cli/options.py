"""Options that several commands share."""

import os
from collections.abc import Sequence
from typing import Annotated

import typer

from dahfsp_gym.agents.user_code.modules import import_user_module
from dahfsp_gym.errors import error_context

Seconds = Annotated[float | None, typer.Option(metavar="S", help="A time budget instead.")]
Variation = Annotated[
    float,
    typer.Option(
        metavar="V", help="How far the true times stray from the normal ones, such as 0.3."
    ),
]
# The user's consent to run a module.
Imports = Annotated[
    list[str] | None,
    typer.Option(
        "--import", metavar="MODULE", help="Import a module that registers your environment."
    ),
]


def import_modules(names: Sequence[str] | None) -> None:
    for name in names or ():
        with error_context("--import"):
            import_user_module(name)


def split_commas(options: Sequence[str]) -> list[str]:
    """Split options at their commas, except one that names an existing path."""
    lists = ([text] if os.path.lexists(text) else text.split(",") for text in options)
    return [item.strip() for items in lists for item in items if item.strip()]

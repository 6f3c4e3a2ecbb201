"""``dahfsp generate``."""

import re
import sys
from typing import Annotated

import typer

from dahfsp_gym.errors import InputError, one_of, shown
from dahfsp_gym.experiments.cli.summary import describe
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.formats import write_instance
from dahfsp_gym.formats.atomic import check_writable
from dahfsp_gym.formats.instance_json import dump_instance
from dahfsp_gym.problem.generator import RECIPES, generate_instance


def command(
    size: Annotated[
        str, typer.Argument(metavar="SIZE", help="Products x factories x stages, such as 20x2x6.")
    ],
    seed: Annotated[int, typer.Option(metavar="K", help="Fixes the instance.")] = 0,
    recipe: Annotated[
        str,
        typer.Option(
            metavar="|".join(RECIPES),
            help="rich adds speeds, setups, weights and due dates to the paper's shop, and online "
            "adds arrivals and breakdowns to that. ffsp is a flexible flow shop.",
        ),
    ] = "paper",
    load: Annotated[
        float | None,
        typer.Option(metavar="X", help="For online: how busy the shop is.  [default: 0.8]"),
    ] = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="The JSON file; by default, stdout.")
    ] = None,
) -> None:
    """Make a random instance, by default as the paper does.

    It differs from the built-in instance of the same size.
    """
    match = re.fullmatch(r"([0-9]{1,12})x([0-9]{1,12})x([0-9]{1,12})", size.strip().lower())
    if not match:
        cause = f"expected products x factories x stages, such as 20x2x6; got {shown(size)}"
        raise InputError(cause, "size")
    if out is not None:
        check_writable(out)
    products, factories, stages = map(int, match.groups())
    instance = generate_instance(
        products, factories, stages, seed, recipe=one_of(recipe, "--recipe", RECIPES), load=load
    )
    if out is None:
        dump_instance(instance, sys.stdout)
    else:
        write_instance(instance, out)
        say(f"{describe(instance)}\nWrote {out}")

"""``dahfsp sample``."""

import os
import shlex
import sys
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from dahfsp_gym.errors import InputError
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.formats.atomic import as_path, atomic_path, check_writable

_SHOP = "--factories 2 --machines 1,1,1,2"


def command(
    out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="A new .csv file; by default, stdout. With --shop it may be .xlsx, and by "
            "default the orders go with the shop's sheets.",
        ),
    ] = None,
    shop: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Also write a shop: a new .xlsx file, or a new folder."),
    ] = None,
) -> None:
    """Write a small order book, and perhaps its shop, to try or to fill in."""
    if shop is not None:
        _write_week(shop, out)
        return
    book = files(__package__).joinpath("orders.csv").read_text(encoding="utf-8")
    if out is None:
        sys.stdout.write(book)
        return
    if not out.lower().endswith(".csv"):
        cause = "without --shop, the sample is written as CSV; end the name in .csv"
        raise InputError(cause, source=out)
    _refuse_existing(out)
    with atomic_path(out) as temporary:
        temporary.write_text(book, encoding="utf-8")
    say(f"Wrote {out}. To schedule it: dahfsp solve {shlex.quote(out)} {_SHOP}")


def _write_week(shop: str, out: str | None) -> None:
    from dahfsp_gym.experiments.cli.sample_week import ORDERS, SHOP, write_sheets

    is_folder = not as_path(shop).suffix
    if not is_folder and not shop.lower().endswith(".xlsx"):
        raise InputError("end a shop's name in .xlsx, or in nothing for a folder", source=shop)
    if out is None:
        out = str(Path(shop, "orders.csv")) if is_folder else shop
    if not out.lower().endswith((".csv", ".xlsx")):
        raise InputError("end the name in .xlsx or .csv", source=out)
    _refuse_existing(shop)
    _refuse_existing(out)
    is_one_file = os.path.realpath(out) == os.path.realpath(shop)
    if os.path.realpath(Path(out).parent) != os.path.realpath(shop):
        check_writable(out)  # before the folder is made, which would block a second try
    elif Path(out).stem.lower() in (sheet.name for sheet in SHOP):
        raise InputError("is one of the shop's sheets; choose another name", source=out)
    if is_folder:
        try:
            Path(shop).mkdir()
        except OSError as error:
            raise InputError(f"cannot write: {error.strerror or error}", source=shop) from None
    if is_folder:
        for sheet in SHOP:
            write_sheets([sheet], str(Path(shop, f"{sheet.name}.csv")))
    else:
        write_sheets([ORDERS] * is_one_file + SHOP, shop)
    if not is_one_file:
        write_sheets([ORDERS], out)
    line = f"dahfsp solve {shlex.quote(out)} --shop {shlex.quote(shop)} --out plan.xlsx"
    say(f"Wrote {shop if is_one_file else f'{shop} and {out}'}. To plan the week: {line}")


def _refuse_existing(path: str) -> None:
    if os.path.lexists(path):  # by now it may hold the user's own rows
        raise InputError("exists already; choose another name, or delete it", source=path)

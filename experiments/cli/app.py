"""Gathers the commands, and turns errors into messages and exit codes."""

import io
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from dahfsp_gym._version import __version__
from dahfsp_gym.errors import InputError
from dahfsp_gym.experiments.cli.terminal import say

# Each is a module of this package, with a function called `command`.
COMMANDS: list[str] = [
    "solve",
    "verify",
    "generate",
    "sample",
    "export",
    "train",
    "benchmark",
    "report",
    "records",
    "reproduce",
    "controllers",
    "methods",
    "study",
]

BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name the console cannot show
    try:
        _build_app()(args=arguments, prog_name="dahfsp")
    except (Exception, KeyboardInterrupt) as error:
        if _follows_ctrl_c(error):
            sys.exit(INTERRUPTED)
        if not isinstance(error, InputError):
            raise
        say(f"error: {error}")
        sys.exit(BAD_INPUT)
    sys.exit(0)


def _follows_ctrl_c(error: BaseException) -> bool:
    """Whether Ctrl-C caused the error, perhaps through a library's failed clean-up."""
    if isinstance(error, InputError):  # its message is still worth reading
        return False
    link: BaseException | None = error
    while link is not None and not isinstance(link, KeyboardInterrupt):
        link = link.__context__
    return link is not None


def _build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in COMMANDS:
        app.command(name)(import_module(f"{__package__}.{name}").command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dahfsp-gym {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Schedule distributed assembly flow shops whose machines wear, and compare algorithms."""

"""The instance argument, and the options that describe or override its shop."""

import functools
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Annotated, Any

import typer

from dahfsp_gym.errors import InputError, error_context
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.formats import read_instance
from dahfsp_gym.formats.shop import Shop, column_headings, option_value
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.suites import is_builtin

InstanceArgument = Annotated[
    str,
    typer.Argument(
        metavar="FILE|NAME",
        help="JSON, an order table (CSV, TSV, XLSX), benchmark text, or a name such as 20x2x6.",
    ),
]


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


@dataclass(frozen=True)
class ShopOptions:
    shop: Annotated[
        str | None,
        _option("FILE", "The machines, shifts and so on: a workbook, or a folder of CSV files."),
    ] = None
    column: Annotated[
        list[str] | None,
        _option("ROLE=HEADING", "With --shop: a column's heading, as in due=Termin. Repeatable."),
    ] = None
    dates: Annotated[
        str | None, _option("dmy|mdy", "With --shop: which comes first in 03/04/2026.")
    ] = None
    factories: Annotated[
        int | None, _option("N", "How many factories. For a table without --shop.")
    ] = None
    machines: Annotated[
        list[str] | None,
        _option("N,N,...", "The machines at each stage. For a table without --shop."),
    ] = None
    transport_machines: Annotated[
        int | None, _option("N", "A factory's transport machines; 1 by default.")
    ] = None
    assembly_machines: Annotated[
        int | None, _option("N", "A factory's assembly machines; 1 by default.")
    ] = None
    stages: Annotated[str | None, _option("A,B,...", "The columns that are stages, in order.")] = (
        None
    )
    wear: Annotated[
        str | None,
        _option(
            "paper|none|RATES",
            "The paper's wear and maintenance, none, one rate, or three: "
            "production,transport,assembly.",
        ),
    ] = None
    threshold: Annotated[
        float | None, _option("AGE", "The age that a used machine must not pass.")
    ] = None
    maintenance_time: Annotated[
        str | None, _option("TIMES", "How long maintenance takes: one time, or three.")
    ] = None
    objective: Annotated[
        str | None,
        _option(
            "NAME[=WEIGHT],...",
            "What to minimise: makespan, tardiness, flow_time, or a sum such as "
            "tardiness=1,makespan=0.1.",
        ),
    ] = None
    order: Annotated[
        str | None, _option("use|ignore", "Does a table's order column tell products apart?")
    ] = None
    quantity: Annotated[
        str | None, _option("component|product|ignore", "What a table's quantity column counts.")
    ] = None
    zero: Annotated[
        str | None, _option("keep|skip", "Is a time of 0 an operation, or a skipped stage?")
    ] = None
    layout: Annotated[
        str | None, _option("job-rows|stage-rows", "What a row of a matrix of times stands for.")
    ] = None
    select: Annotated[
        str | None, _option("NAME|N", "Which of a file's sheets or instances, from 1.")
    ] = None
    decimal: Annotated[str | None, _option(".|,", "The decimal mark of a table.")] = None
    encoding: Annotated[str | None, _option("NAME", "The file's code page, such as cp1250.")] = None

    def load(self, source: str) -> Instance:
        """Read a file or built-in instance, and apply these options to it."""
        from dahfsp_gym.envs.instances import single_instance

        given = {one.name: getattr(self, one.name) for one in fields(Shop)}
        lists = self.machines or []
        given["machines"] = lists[-1] if lists else None
        if len(lists) > 1:
            say(f"warning: --machines is given {len(lists)} times, and only the last counts")
        typed = {name: option_value(name, v) for name, v in given.items() if isinstance(v, str)}
        shop = Shop(**{**given, **typed})
        if self.shop is not None and is_builtin(source):
            raise InputError("goes with a table of orders, not a built-in name", "--shop", source)
        if self.shop is not None or (os.path.lexists(source) and not is_builtin(source)):
            reading: dict[str, Any] = {key: getattr(self, key) for key in _FILE_OPTIONS}
            column = column_headings(self.column or ())
            return read_instance(source, **vars(shop), **reading, column=column)
        instance = single_instance(source)
        with error_context(source):
            return shop.override(instance)


_FILE_OPTIONS = ("order", "quantity", "layout", "select", "decimal", "encoding", "shop", "dates")


def with_shop_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each field of ShopOptions in place of the command's ``shop`` parameter."""
    options = inspect.signature(ShopOptions).parameters
    own = inspect.signature(command).parameters

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        shop = ShopOptions(**{name: arguments.pop(name) for name in options})
        command(shop=shop, **arguments)

    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in (*(own[name] for name in own if name != "shop"), *options.values())
    ]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper

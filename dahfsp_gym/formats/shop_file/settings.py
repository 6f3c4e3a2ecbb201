"""Reads the sheet ``settings``, and lets the caller's options override it."""

import codecs
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from dahfsp_gym.errors import InputError, of_type, one_of, shown
from dahfsp_gym.formats.orders.columns import ORDER_CHOICES, QUANTITY_CHOICES
from dahfsp_gym.formats.shop import Shop, column_headings, option_value
from dahfsp_gym.formats.shop_file.headings import key, split_heading
from dahfsp_gym.formats.shop_file.sheets import Sheet
from dahfsp_gym.formats.tables.dates import DATE_ORDERS
from dahfsp_gym.formats.tables.numbers import is_number
from dahfsp_gym.formats.tables.table import Row
from dahfsp_gym.formats.tables.units import unit_in_cell
from dahfsp_gym.problem.checks import hint_for

CHOICES = {
    "order": ORDER_CHOICES,
    "quantity": QUANTITY_CHOICES,
    "decimal": (".", ","),
    "dates": DATE_ORDERS,
}
_SHOP_OPTIONS = [one.name for one in fields(Shop)]
_STATED_BY_MACHINES = ("factories", "machines")
_COUNTS = ("transport_machines", "assembly_machines")


@dataclass(frozen=True)
class Settings:
    """How to read a shop and its orders. ``read_instance`` describes the options."""

    shop: Shop = field(default_factory=Shop)
    order: str | None = None
    quantity: str | None = None
    select: int | str | None = None
    decimal: str | None = None
    encoding: str | None = None
    dates: str | None = None
    column: Mapping[str, str] | None = None
    unit: str | None = None
    start: Row | None = None  # its date can be read only once the order of dates is known


def read_settings(sheet: Sheet | None, options: Settings) -> Settings:
    """Return the sheet's settings, with the options in place of any that they repeat."""
    for name in _STATED_BY_MACHINES:
        if getattr(options.shop, name) is not None:
            raise InputError("the shop's sheet machines states this; leave it out", f"--{name}")
    stated = _stated(sheet) if sheet else {}
    if options.shop.wear in ("paper", "none"):  # which say all there is to say of maintenance
        stated.update(threshold=None, maintenance_time=None)
    shop = {name: stated.pop(name, None) for name in _SHOP_OPTIONS}
    columns = stated.pop("column", {})
    if options.column is not None:
        of_type(options.column, "--column", Mapping)
        for text in (*options.column, *options.column.values()):
            of_type(text, "--column", str)
        columns.update(options.column)
    merged = Settings(**{**stated, **_given(options)})
    return replace(merged, shop=Shop(**{**shop, **_given(options.shop)}), column=columns)


def _given(options: Settings | Shop) -> dict[str, Any]:
    return {name: value for name, value in vars(options).items() if value is not None}


def _stated(sheet: Sheet) -> dict[str, Any]:
    names = [*(one.name for one in fields(Settings) if one.name != "shop"), *_SHOP_OPTIONS]
    known = {key(name): name for name in names}
    stated: dict[str, Any] = {"column": {}}
    rows: dict[str, int] = {}
    for row in sheet.rows:
        with sheet.caught():
            if sheet.text(row, "value") is None:
                continue
            text = sheet.required(row, "name")
            match = split_heading(text.replace("-", " ").strip(), known)
            if not match or match[1].strip(" :*"):
                cause = f"there is no setting {shown(text)}; {hint_for(text, names, 'settings')}"
                raise sheet.error(cause, row, "name")
            name = known[match[0]]
            if name != "column" and rows.setdefault(name, row.number) != row.number:
                raise sheet.error(f"{name} is set in row {rows[name]} too; keep one", row, "name")
            try:
                value = _value(sheet, row, name)
            except InputError as error:
                raise sheet.error(error.cause, row, "value") from None
            stated[name] = {**stated[name], **value} if name == "column" else value
    return stated


def _value(sheet: Sheet, row: Row, name: str) -> Any:
    text = sheet.required(row, "value")
    if name in _STATED_BY_MACHINES:
        raise InputError(f"the sheet machines states the {name}; delete this row")
    if name in CHOICES:
        return one_of(text.lower(), name, CHOICES[name])
    if name == "start":
        return row
    if name == "column":
        return column_headings([text])
    if name == "unit":
        return unit_in_cell(text) or one_of(text, name, ("s", "min", "h", "d"))
    if name == "encoding":
        try:
            codecs.lookup(text)
        except (LookupError, ValueError):
            raise InputError(f"no text encoding is called {shown(text)}") from None
    if name not in _SHOP_OPTIONS:
        return text
    value: Any
    if name != "stages" and is_number(text) and text.count(",") < 2:
        value = sheet.number(row, "value") or 0.0
        value = int(value) if name in _COUNTS and value % 1 == 0 else value
    else:
        value = option_value(name, text.lower() if name == "zero" else text)
    alone = Shop(**{"wear": "paper", name: value})
    alone.instance_fields([])
    alone.skips_zeros  # noqa: B018 (it checks the value)
    return value

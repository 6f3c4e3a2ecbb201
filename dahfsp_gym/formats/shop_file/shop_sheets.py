"""Reads all the sheets of a shop file."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.shop_file.changeovers import Changeovers, read_changeovers
from dahfsp_gym.formats.shop_file.clock import NEEDS_START, Column
from dahfsp_gym.formats.shop_file.faults import Faults
from dahfsp_gym.formats.shop_file.headings import split_heading
from dahfsp_gym.formats.shop_file.hours import Hours, read_hours
from dahfsp_gym.formats.shop_file.machines import Machine, Machines, read_machines
from dahfsp_gym.formats.shop_file.settings import Settings, read_settings
from dahfsp_gym.formats.shop_file.sheets import Sheet, Sheets
from dahfsp_gym.formats.tables.dates import date_order, parse_date
from dahfsp_gym.formats.tables.table import Cell


@dataclass(frozen=True)
class ShopFile:
    """A shop whose dates are still to be read, since its orders may settle how."""

    settings: Settings
    machines: Machines
    changeovers: dict[str, Changeovers]
    changeover_times: Column | None
    sheets: dict[str, Sheet]

    @property
    def date_cells(self) -> list[Cell]:
        dated = (self.sheets[name] for name in ("settings", "downtime") if name in self.sheets)
        return [cell for sheet in dated for cell in sheet.cells("value", "from", "to")]

    def read_dates(self, others: list[Cell]) -> tuple[datetime | None, dict[Machine, Hours]]:
        """Return the start and each machine's hours. ``others`` are more dates of this file."""
        order = self.settings.dates or date_order([*self.date_cells, *others])
        shifts, downtime = self.sheets.get("shifts"), self.sheets.get("downtime")
        start = None
        if row := self.settings.start:
            sheet = self.sheets["settings"]
            with sheet.caught():
                start = parse_date(sheet.cell(row, "value"), sheet.place(row, "value"), order)
        elif dated := shifts or downtime:
            dated.faults.add(dated.error(f"for this sheet, {NEEDS_START}", dated.rows[0]))
        return start, read_hours(self.machines, shifts, downtime, order)


def read_shop_file(path: Path, options: Settings, faults: Faults, holds_orders: bool) -> ShopFile:
    book = Sheets(path, faults, holds_orders)
    found = {"settings": book.open("settings", options.encoding, options.decimal)}
    known_faults = len(faults)
    settings = read_settings(found["settings"], options)
    wrong_settings = len(faults) - known_faults
    for name in ("machines", "changeovers", "shifts", "downtime"):
        found[name] = book.open(name, settings.encoding, settings.decimal)
    sheets = {name: sheet for name, sheet in found.items() if sheet}
    is_laid_out = len(faults) == wrong_settings
    machines = read_machines(sheets["machines"], settings.shop) if "machines" in sheets else None
    if not (is_laid_out and machines and machines.stages):
        faults.raise_any()  # the other sheets would only repeat these faults
    if not machines or not machines.stages:
        raise InputError("the sheet machines lists no machine of production", source=str(path))
    changeovers, times = {}, None
    if sheet := sheets.get("changeovers"):
        changeovers = read_changeovers(sheet, machines)
        match = split_heading(sheet.table.header.cells[sheet.columns["time"]], {"time"})
        times = sheet, "time", sheet.measure("time", match[1] if match else "").unit
    return ShopFile(settings, machines, changeovers, times, sheets)

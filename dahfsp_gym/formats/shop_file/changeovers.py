"""Reads the sheet ``changeovers``, and makes a stage's setups of it."""

from collections.abc import Collection
from dataclasses import dataclass, field

from dahfsp_gym.errors import shown
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.shop_file.headings import key
from dahfsp_gym.formats.shop_file.machines import FINISHING, Machines
from dahfsp_gym.formats.shop_file.sheets import Sheet
from dahfsp_gym.formats.tables.table import Row
from dahfsp_gym.problem.limits import MAX_CELLS
from dahfsp_gym.problem.parts import Setups


@dataclass
class Changeovers:
    """The rows of one stage."""

    sheet: Sheet
    by: str
    row: Row  # the first
    times: dict[tuple[str, str], float] = field(default_factory=dict)  # by key; "" is any other
    listed: dict[str, tuple[Row, str]] = field(default_factory=dict)  # the cell of each key

    def setups(self, families: Collection[str], scale: float) -> float | Setups | None:
        """Return the setups between the families that the orders have."""
        keys = [key(family) for family in families]
        self._warn_of_slips(families, set(keys))
        if not families:
            return None
        if not self.listed:
            return scale * self.times.get(("", ""), 0.0)
        if len(keys) ** 2 > MAX_CELLS:
            cause = f"the orders have {len(keys):,} values of {shown(self.by)}"
            raise self.sheet.error(f"{cause}; the limit is {int(MAX_CELLS**0.5):,}", self.row, "by")
        return Setups(list(families), [[scale * self._time(a, b) for b in keys] for a in keys])

    def _time(self, before: str, after: str) -> float:
        if before != after:
            for change in ((before, after), ("", after), (before, ""), ("", "")):
                if change in self.times:
                    return self.times[change]
        return self.times.get((before, after), 0.0)

    def _warn_of_slips(self, families: Collection[str], keys: Collection[str]) -> None:
        unlisted = [family for family in families if key(family) not in self.listed]
        absent = [cell for name, cell in self.listed.items() if name not in keys]
        if absent and unlisted:
            names = listed([self.sheet.text(*cell) for cell in absent])
            text = f"no order has the {self.by} {names}, and no row names {listed(unlisted)}"
            self.sheet.warn(f"{text}; if any of these are the same, spell them alike", *absent[0])


def read_changeovers(sheet: Sheet, machines: Machines) -> dict[str, Changeovers]:
    stages: dict[str, Changeovers] = {}
    names = {stage: stage for stage in machines.stages}
    for row in sheet.rows:
        with sheet.caught():
            if key(sheet.required(row, "stage")) in FINISHING:
                raise sheet.error("only production stages have changeovers", row, "stage")
            stage = sheet.look_up(row, "stage", names, "stages")
            if stage not in stages:
                stages[stage] = Changeovers(sheet, sheet.required(row, "by"), row)
            _add(stages[stage], row)
    return stages


def _add(stage: Changeovers, row: Row) -> None:
    sheet = stage.sheet
    if key(sheet.text(row, "by") or stage.by) != key(stage.by):
        cause = f"row {stage.row.number} has {shown(stage.by)} for this stage, which takes one"
        raise sheet.error(f"{cause}; make a column of the orders that joins the two", row, "by")
    before, after = (key(sheet.text(row, role) or "") for role in ("from", "to"))
    for name, role in ((before, "from"), (after, "to")):
        if name in ("*", "any", "all", "other"):
            sheet.warn("is read as a name; an empty cell stands for any other", row, role)
        if name:
            stage.listed.setdefault(name, (row, role))
    if (time := sheet.number(row, "time")) is None:
        raise sheet.error("empty; write 0 if the change is free", row, "time")
    if (first := stage.times.setdefault((before, after), time)) != time:
        raise sheet.error(f"a row above gives {first:g} for the same change; keep one", row, "time")

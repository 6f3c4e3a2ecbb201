"""Reads the sheet ``machines``."""

from collections import Counter
from dataclasses import dataclass, field

from dahfsp_gym.errors import InputError, shown, whole_number
from dahfsp_gym.formats.shop import Shop
from dahfsp_gym.formats.shop_file.headings import key
from dahfsp_gym.formats.shop_file.sheets import Sheet
from dahfsp_gym.formats.tables.table import Row
from dahfsp_gym.problem.limits import MAX_ALL_MACHINES, MAX_FACTORIES, MAX_MACHINES, SPEEDS

FINISHING = ("transport", "assembly")


@dataclass(frozen=True, eq=False)
class Machine:
    factory: str
    stage: str
    name: str
    speed: float = 1.0
    row: Row | None = None  # None for a transport or assembly machine that the sheet leaves out


@dataclass
class Machines:
    """A shop's machines. Each factory and stage is spelt as where it first appears."""

    sheet: Sheet
    all: list[Machine] = field(default_factory=list)
    factories: dict[str, int] = field(default_factory=dict)  # and the index of each
    stages: dict[str, Row] = field(default_factory=dict)  # of production, and the first row of each


def read_machines(sheet: Sheet, options: Shop) -> Machines:
    machines = Machines(sheet)
    factories: dict[str, str] = {}
    stages = {name: name for name in FINISHING}
    rows: dict[tuple[str, str], int] = {}
    counts: Counter[tuple[str, str]] = Counter()
    for row in sheet.rows:
        with sheet.caught():
            factory, stage, name = (sheet.required(row, r) for r in ("factory", "stage", "machine"))
            factory = factories.setdefault(key(factory), factory)
            stage = stages.setdefault(key(stage), stage)
            machines.factories.setdefault(factory, len(machines.factories))
            if stage not in FINISHING:
                machines.stages.setdefault(stage, row)
            if (first := rows.setdefault((factory, key(name)), row.number)) != row.number:
                cause = f"{factory} has a machine {shown(name)} in row {first} too"
                advice = "a machine has one stage, and a name of its own"
                raise sheet.error(f"{cause}; {advice}", row, "machine")
            counts[factory, stage] += 1
            machines.all.append(Machine(factory, stage, name, _speed(sheet, row), row))
    for count, most, what in (
        (len(factories), MAX_FACTORIES, "factories"),
        (max(counts.values(), default=0), MAX_MACHINES, "machines at one stage of a factory"),
        (len(machines.all), MAX_ALL_MACHINES, "machines"),
    ):
        if count > most:
            raise sheet.error(f"{count:,} {what}; the limit is {most:,}", sheet.table.header)
    for stage in FINISHING:
        option, given = f"--{stage}-machines", getattr(options, f"{stage}_machines")
        count = 1 if given is None else whole_number(given, option, 1, MAX_MACHINES)
        lacking = [factory for factory in machines.factories if not counts[factory, stage]]
        if given is not None and not lacking:
            raise InputError("the shop's sheet machines lists these; leave it out", option)
        names = [stage] if count == 1 else [f"{stage} {n}" for n in range(1, count + 1)]
        machines.all += [Machine(factory, stage, name) for factory in lacking for name in names]
    return machines


def _speed(sheet: Sheet, row: Row) -> float:
    with sheet.caught():  # the machine still counts, so that no other error follows from this one
        speed = sheet.number(row, "speed", SPEEDS[1])
        if speed is not None and speed < SPEEDS[0]:
            cause = "must be above 0; for a machine that stands still, use the sheet downtime"
            raise sheet.error(cause, row, "speed")
        if speed is not None and speed >= 20:
            sheet.warn(f"is {speed:g} times the normal speed, which is 1 and not 100", row, "speed")
        return speed or 1.0
    return 1.0

"""A small plan with dates, whose names look like markup. It has every kind of bar."""

from dahfsp_gym import Component, Equipment, Instance, Product, Schedule, Stage
from dahfsp_gym.problem.calendar import Calendar
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Setup

SCRIPT, BOLD, IMAGE = "</script>", "<b>x</b>", "<img src=a.png>&amp;"

# From Friday, 8 to 12 and 13 to 17 on weekdays. Monday is a holiday.
CALENDAR = Calendar(
    start="2026-03-06 08:00",
    week=[(1440 * day + 60 * a, 1440 * day + 60 * a + 240) for day in range(5) for a in (8, 13)],
    closed=[("2026-03-09 00:00", "2026-03-10 00:00")],
)
INSTANCE = Instance(
    factories=2,
    stages=[Stage(1, "paint", setups=40)],
    products=[
        Product([Component([200], BOLD, family="white")], 0, 280, "chair", SCRIPT, due=480),
        Product(
            [Component([300], family=IMAGE)], 0, 100, IMAGE, "W-2", due=480, columns={BOLD: SCRIPT}
        ),
    ],
    name="<!--<script>",
    time_unit="min",
    objective="tardiness",
    equipment=[Equipment(0, 0, 0, name=BOLD, breaks=[(300, 360)])],
    factory_names=["<i>North</i>", "South"],
    calendar=CALENDAR,
)
SCHEDULE = Schedule(
    700,
    [
        Operation(0, 0, 0, 0, 0, 0, 200),
        Operation(0, 1, 0, 0, None, 200, 200),
        Operation(0, 2, 0, 0, None, 200, 480),
        Operation(0, 0, 0, 1, 0, 240, 600),
        Operation(0, 1, 0, 1, None, 600, 600),
        Operation(0, 2, 0, 1, None, 600, 700),
    ],
    [MaintenanceStop(0, 2, 0, 480, 510)],
    setups=[Setup(0, 0, 0, 200, 240)],
)

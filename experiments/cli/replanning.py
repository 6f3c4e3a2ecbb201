"""What ``solve`` and ``verify`` share to continue from an earlier plan."""

import re
from dataclasses import replace
from typing import Annotated

import typer

from dahfsp_gym.errors import InputError, real_number, shown
from dahfsp_gym.experiments.cli.shop_options import ShopOptions
from dahfsp_gym.experiments.cli.summary import counted
from dahfsp_gym.experiments.solving import Result
from dahfsp_gym.formats.labels import time_label, value_label
from dahfsp_gym.formats.notes import warn
from dahfsp_gym.formats.plan import Plan, PlanWording
from dahfsp_gym.formats.schedule_files import read_plan
from dahfsp_gym.formats.tables.dates import parse_date
from dahfsp_gym.problem.fact_checks import FactChecker
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule

Now = Annotated[
    str | None,
    typer.Option(
        metavar="T",
        help='A date such as "2026-03-04 10:00", or a time. Rows that began before it are facts.',
    ),
]
# The details of a result that ``change_rows`` puts in words.
CHANGES = ("kept_operations", "moved_operations", "cancelled_operations", "carried_on_value")
_MOST_FAULTS = 10


def load_plan(path: str, instance: Instance, options: ShopOptions, replanning: bool) -> Plan:
    return read_plan(path, instance, options.decimal, options.encoding, options.dates, replanning)


def warn_if_over(instance: Instance, plan: Plan, now: float) -> None:
    """Warn of a ``--now`` after the plan's end, as a wrong month gives: no fault can then show."""
    if now > (end := plan.schedule.makespan):
        when = time_label(instance, end, end=True)
        warn(f"--now is after the plan's end at {when}, so all of its work counts as done")


def time_of(now: str, instance: Instance, options: ShopOptions) -> float:
    """Turn ``--now`` into a time of the instance."""
    try:
        number = float(now)
    except ValueError:
        pass
    else:
        if instance.calendar and re.fullmatch(r"20\d\d[01]\d[0-3]\d(\d{4})?", now.strip()):
            cause = f"{shown(now)} would be read as a number; write a date as 2026-03-04 10:00"
            raise InputError(cause, "--now")
        return real_number(number, "--now")
    if not (calendar := instance.calendar):
        cause = f"expected a number, got {shown(now)}; a date needs a --shop with a start"
        raise InputError(cause, "--now")
    if (time := calendar.time(parse_date(now, "--now", options.dates))) < 0:
        raise InputError(f"{shown(now)} is before the shop's start, {calendar.start}", "--now")
    return time


def check_facts(instance: Instance, plan: Plan, now: float, path: str) -> None:
    """Refuse what the search would refuse, but by the file's own rows and names."""
    checker = FactChecker(instance, wording=PlanWording(instance, plan), now=now)
    if faults := checker.faults_before_now(plan.schedule):
        lines = [fault.text for fault in faults[:_MOST_FAULTS]]
        lines += [f"and {len(faults) - _MOST_FAULTS:,} more"] * (len(faults) > _MOST_FAULTS)
        cause = (
            f"rows that begin before {time_label(instance, now)} count as facts, and these cannot "
            "all be true; type what happened, or a later start and end for what has not begun"
        )
        raise InputError("\n".join([cause, *lines]), source=path)


def without_cancelled(plan: Plan) -> Schedule:
    if not plan.cancelled:
        return plan.schedule
    rows = [row for row in plan.schedule.operations if row.product not in plan.cancelled]
    return replace(plan.schedule, makespan=max(row.end for row in rows), operations=rows)


def change_rows(result: Result, old: Plan, now: float) -> list[tuple[str, str]]:
    """Say how a new plan differs from the old one. A user's own algorithm may not tell."""
    instance = result.instance
    rows = [("now", time_label(instance, now))]
    if all(name in result.details for name in CHANGES):
        kept, moved, dropped, carried_on = (float(result.details[name] or 0) for name in CHANGES)
        value = f"{value_label(instance.objective)} {carried_on:.10g}"
        open_work = counted(int(moved + kept), "operation")
        rows += [
            ("old plan", f"{value}, if it were carried on"),
            ("changed machine", f"{moved:,.0f} of {open_work} not begun"),
        ]
        if old.cancelled:
            gone = counted(len(old.cancelled), "product")
            rows.append(("cancelled", f"{gone}, with {counted(int(dropped), 'operation')}"))
    return rows

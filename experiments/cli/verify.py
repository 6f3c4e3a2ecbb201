"""``dahfsp verify``."""

import math
from typing import Annotated

import typer

from dahfsp_gym.errors import real_number
from dahfsp_gym.experiments.cli.lateness import finish_rows
from dahfsp_gym.experiments.cli.replanning import (
    Now,
    load_plan,
    time_of,
    warn_if_over,
    without_cancelled,
)
from dahfsp_gym.experiments.cli.shop_options import InstanceArgument, ShopOptions, with_shop_options
from dahfsp_gym.experiments.cli.summary import counted, describe, print_rows, score_rows
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.formats.plan import PlanWording
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.rounding import rounding_error, tolerance_for
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.verification import Checker, Fault

_MOST_LISTED = 10


@with_shop_options
def command(
    source: InstanceArgument,
    path: Annotated[str, typer.Argument(metavar="SCHEDULE", help="JSON, CSV, TSV or XLSX.")],
    shop: ShopOptions,
    strict: Annotated[bool, typer.Option("--strict", help="Forbid early maintenance.")] = False,
    ignore_threshold: Annotated[
        bool, typer.Option("--ignore-threshold", help="Allow late maintenance, as milp-free does.")
    ] = False,
    tolerance: Annotated[
        float, typer.Option(metavar="X", help="For rounded times: excuse errors up to this time.")
    ] = 0.0,
    now: Now = None,
    list_all: Annotated[
        bool, typer.Option("--all", help=f"List every violation, not the first {_MOST_LISTED}.")
    ] = False,
) -> None:
    """Check a schedule, and list what is wrong with it.

    Exits with 0 if it is feasible, and with 1 if it is not.
    """
    tolerance = real_number(tolerance, "--tolerance")
    instance = shop.load(source)
    moment = 0.0 if now is None else time_of(now, instance, shop)
    plan = load_plan(path, instance, shop, replanning=now is not None)
    warn_if_over(instance, plan, moment)
    say(describe(instance))
    schedule, wording = without_cancelled(plan), PlanWording(instance, plan)
    checker = Checker(instance, strict, ignore_threshold, tolerance, wording, moment)
    faults = checker.faults(schedule)
    if not faults:
        within = f", with a tolerance of {tolerance:g}" if tolerance else ""
        print(f"feasible: makespan {schedule.makespan:.10g}{within}")
        rows = [row for row in score_rows(instance, schedule) if row[0] != "makespan"]
        if rows := rows + finish_rows(instance, schedule):
            print_rows(rows)
        return

    rounding = rounding_error(schedule, [fault.error for fault in faults])

    def urgency(fault: Fault) -> tuple[bool, float]:
        return fault.error <= rounding, math.inf if fault.row is None else wording.number(fault.row)

    faults.sort(key=urgency)
    lines = [fault.text for fault in (faults if list_all else faults[:_MOST_LISTED])]
    if len(lines) < len(faults):
        lines.append(f"and {len(faults) - len(lines):,} more, which --all lists")
    print(f"infeasible: {counted(len(faults), 'violation')}", *lines, sep="\n", flush=True)
    planned = {row.product for row in schedule.operations}
    if not planned:
        say("The file holds no operations.")
    elif _needs_another_shop(instance, schedule):
        say("If the plan was made with shop options, such as --factories, give the same ones here.")
    elif now is not None and len(planned) < len(instance.products):
        say("To put the new products in, use solve with --plan and --now.")
    elif all(fault.error <= rounding for fault in faults):
        say(
            f"No time is off by more than {rounding:.3g}, as if the times had been rounded. "
            f"--tolerance {tolerance_for(schedule, rounding):g} accepts this plan."
        )
    raise typer.Exit(1)


def _needs_another_shop(instance: Instance, schedule: Schedule) -> bool:
    return bool(schedule.maintenance and instance.maintenance is None) or any(
        row.factory >= instance.factories
        or row.machine >= instance.machines(row.stage, row.factory)
        for row in schedule.operations
    )

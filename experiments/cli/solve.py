"""``dahfsp solve``."""

from typing import Annotated, Any

import typer

from dahfsp_gym.errors import InputError
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.algorithms.flow_shops import ANNEAL, AUTO, best_search
from dahfsp_gym.experiments.cli.assignments import assignments
from dahfsp_gym.experiments.cli.lateness import finish_rows, print_late_orders
from dahfsp_gym.experiments.cli.options import Imports, Seconds, Variation, import_modules
from dahfsp_gym.experiments.cli.outputs import check_distinct, keep_old_plan, shop_files
from dahfsp_gym.experiments.cli.record_gap import record_rows, rescue_record
from dahfsp_gym.experiments.cli.replanning import (
    CHANGES,
    Now,
    change_rows,
    check_facts,
    load_plan,
    time_of,
    warn_if_over,
)
from dahfsp_gym.experiments.cli.shop_options import InstanceArgument, ShopOptions, with_shop_options
from dahfsp_gym.experiments.cli.summary import describe, print_rows, score_rows
from dahfsp_gym.experiments.cli.terminal import say
from dahfsp_gym.experiments.solving import DEFAULT_ALGORITHM, Result, solve
from dahfsp_gym.formats.atomic import as_path, check_writable
from dahfsp_gym.formats.plan import Plan
from dahfsp_gym.formats.schedule_files import check_schedule_path, write_schedule
from dahfsp_gym.problem.objective import has_sums

_OWN_OPTIONS = ("instance", "algorithm", "evaluations", "seconds", "seed", "variation", "progress")


@with_shop_options
def command(
    source: InstanceArgument,
    shop: ShopOptions,
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="A built-in name such as anneal, mpma-ql or dispatch, a trained folder, or "
            "module:attribute. auto chooses anneal, dispatch or iterated-greedy.",
        ),
    ] = DEFAULT_ALGORITHM,
    evaluations: Annotated[
        int | None, typer.Option(metavar="N", help="The budget; 200,000 by default.")
    ] = None,
    seconds: Seconds = None,
    seed: Annotated[int, typer.Option(metavar="K", help="Fixes the search.")] = 0,
    out: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="The schedule: .json, .csv, .tsv or .xlsx. Repeatable."),
    ] = None,
    gantt: Annotated[
        str | None, typer.Option(metavar="FILE", help="Its chart: .html, .png, .svg or .pdf.")
    ] = None,
    plan: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="An earlier plan to continue from. --out may replace it."
        ),
    ] = None,
    now: Now = None,
    variation: Variation = 0.0,
    realised: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The instance with the true times, for verify: .json."),
    ] = None,
    threads: Annotated[
        int | None,
        typer.Option(metavar="N", help="For annealing and iterated-greedy: how many cores to use."),
    ] = None,
    maintenance: Annotated[
        str | None,
        typer.Option(
            metavar="threshold|early",
            help="For annealing and dispatching: maintain only when the threshold demands it, "
            "or also early.",
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="An algorithm's parameter. Repeatable."),
    ] = None,
    imports: Imports = None,
) -> None:
    """Search for a good schedule: by default, a short one.

    Ctrl-C ends the search early, and still writes the best schedule so far.
    """
    from dahfsp_gym.experiments.cli.search_display import SearchDisplay

    parameters = _parameters(settings or [], threads=threads, maintenance=maintenance)
    if now is not None and plan is None:
        raise InputError("needs --plan, which says what has begun by then", "--now")
    import_modules(imports)
    instance = shop.load(source)
    schedules = out or []
    for path in schedules:
        check_schedule_path(path, instance.operation_count)
    if gantt is not None:
        from dahfsp_gym.plotting.gantt import check_chart_path

        check_chart_path(gantt)
    if realised is not None:
        if as_path(realised).suffix.lower() != ".json":
            raise InputError("its name must end in .json", "--realised", realised)
        check_writable(realised)
    others = [path for path in (gantt, realised) if path is not None]
    for read in (source, *shop_files(shop.shop)):
        check_distinct(read, [*schedules, *others])
    say(describe(instance))
    old, moment, replanning = None, 0.0, {}
    if plan is not None:
        if instance.uncertainty:
            cause = "only the annealer takes one, and it needs an instance without uncertainty"
            raise InputError(cause, "--plan")
        check_distinct(plan, others)
        moment = 0.0 if now is None else time_of(now, instance, shop)
        old = load_plan(plan, instance, shop, replanning=True)
        warn_if_over(instance, old, moment)
        check_facts(instance, old, moment, plan)
        replanning = {"plan": old.schedule, "now": moment}
        if twice := replanning.keys() & parameters.keys():
            raise InputError(f"{min(twice)} is given twice", "--set")

    search = algorithm
    if algorithm == AUTO:
        search = ANNEAL if old else best_search(instance, Budget(evaluations, seconds))
    display = SearchDisplay(search, instance.objective)
    with display.interrupts.caught():
        with display.running():
            result = solve(
                instance,
                algorithm,
                evaluations=evaluations,
                seconds=seconds,
                seed=seed,
                variation=variation,
                progress=display,
                **parameters,
                **replanning,
            )
        if display.interrupted:
            say("Interrupted; this is the best schedule so far.")
        try:
            _print_result(result, old, moment)
        finally:  # a closed pipe must not cost the schedule
            repeatable = not display.interrupted and not old
            budget = Budget(evaluations, seconds).evaluations if repeatable else None
            rescue_record(result, parameters, budget)
            _write(result, schedules, gantt, realised, plan)
    if (variation or instance.uncertainty) and schedules and realised is None:
        say("The schedule has the true times. To verify it, write them with --realised FILE.")
    if display.interrupted:
        raise KeyboardInterrupt


def _parameters(settings: list[str], **options: object) -> dict[str, Any]:
    parameters = {name: value for name, value in options.items() if value is not None}
    for name, value in assignments(settings, "--set"):
        if name in _OWN_OPTIONS:
            raise InputError(f"{name} is not a parameter of an algorithm; see --help", "--set")
        if name in parameters:
            raise InputError(f"{name} is given twice", "--set")
        parameters[name] = value
    return parameters


def _print_result(result: Result, old: Plan | None, now: float) -> None:
    rows = [
        ("algorithm", result.algorithm),
        *score_rows(result.instance, result.schedule),
        *finish_rows(result.instance, result.schedule),
        *(change_rows(result, old, now) if old else ()),
        *_bound_rows(result),
        *record_rows(result),
        ("evaluations", f"{result.evaluations:,}"),
        ("time", f"{result.seconds:.2f} s"),
        *(
            (name.replace("_", " "), f"{value:.10g}" if isinstance(value, float) else str(value))
            for name, value in result.details.items()
            if value is not None
            and name not in ("ignores_budget", *((*CHANGES, "now") if old else ()))
        ),
    ]
    print_rows(rows)
    print_late_orders(result.instance, result.schedule, old)


def _bound_rows(result: Result) -> list[tuple[str, str]]:
    if has_sums(result.instance.objective) or result.details.get("now"):
        return []  # it bounds only the makespan, and what has really happened may beat it
    bound = f"{result.lower_bound:.10g}"
    if result.lower_bound > 0:
        excess = max(0.0, result.makespan / result.lower_bound - 1)
        bound += f" (the makespan is {excess:.1%} above it)"
    return [("lower bound", bound)]


def _write(
    result: Result, schedules: list[str], chart: str | None, realised: str | None, plan: str | None
) -> None:
    """Write all that can be written, and only then report the first failure."""
    failures = []
    for path in (path for path in (*schedules, realised, chart) if path is not None):
        try:
            if path == realised:
                from dahfsp_gym.formats import write_instance

                write_instance(result.instance, path)
            elif path == chart:
                from dahfsp_gym.plotting import save_gantt

                save_gantt(result.instance, result.schedule, path)
            else:
                if plan is not None and (copy := keep_old_plan(plan, path)):
                    say(f"Kept the old plan as {copy}")
                write_schedule(result.schedule, path, result.instance)
            say(f"Wrote {path}")
        except InputError as error:
            failures.append(error)
    if failures:
        raise failures[0]

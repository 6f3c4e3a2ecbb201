"""An instance and a schedule in words. A wrong column or option then shows before the search."""

from collections.abc import Sequence
from datetime import timedelta

from dahfsp_gym.formats.labels import printable, stage_labels
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.tables.units import without_unit
from dahfsp_gym.problem.calendar import Calendar
from dahfsp_gym.problem.features import FEATURES
from dahfsp_gym.problem.instance import AREAS, Deterioration, Instance, Maintenance
from dahfsp_gym.problem.objective import objective_name, score
from dahfsp_gym.problem.parts import MAKESPAN, Uncertainty
from dahfsp_gym.problem.schedule import Schedule

_ADDITIONS = (
    *("releases", "products tied to factories", "machine speeds", "kinds of machine"),
    *("breaks", "setups"),
)


def describe(instance: Instance) -> str:
    orders = {product.order for product in instance.products} - {None}
    counts = [
        *([counted(len(orders), "order")] if orders else []),
        counted(len(instance.products), "product"),
        counted(instance.component_count, "component"),
        counted(len(instance.stages), "stage"),
        counted(instance.factories, "factory", "factories"),
    ]
    machines = [
        f"{without_unit(label)[:50]} ({_machine_counts(instance, stage)})"
        for stage, label in enumerate(stage_labels(instance))
        if stage < len(instance.stages) or _machine_counts(instance, stage) != "1"
    ]
    additions = ["due dates"] * any(product.due is not None for product in instance.products)
    additions += ["weights"] * any(product.weight != 1 for product in instance.products)
    additions += [name for name in _ADDITIONS if any(FEATURES[name](instance))]
    rates, upkeep = instance.deterioration, instance.maintenance
    visits = instance.component_count * len(instance.stages)
    rows = {
        "factories": listed(instance.factory_names or ()),
        "machines": listed(machines),
        "skipped": instance.skip_count
        and f"{instance.skip_count:,} of {visits:,} production operations",
        "time unit": instance.time_unit and printable(instance.time_unit)[:50],
        **(_calendar_rows(instance, instance.calendar) if instance.calendar else {}),
        "changeovers": instance.factory_names and _changeovers(instance),  # of a shop file
        "own columns": listed(_own_columns(instance)),
        "wear": _by_area(rates) if rates else "none",
        "maintenance": f"threshold {upkeep.threshold:.10g}; {_by_area(upkeep)}"
        if upkeep
        else "none",
        "with": ", ".join(additions),
        "uncertain": instance.uncertainty and _uncertain(instance.uncertainty),
        "objective": instance.objective != MAKESPAN and objective_name(instance.objective),
    }
    title = f"{printable(instance.name or 'instance')[:200]}: {', '.join(counts)}"
    return "\n".join(
        [title, *(printable(f"  {name:13}{text}") for name, text in rows.items() if text)]
    )


def score_rows(instance: Instance, schedule: Schedule) -> list[tuple[str, str]]:
    """Name a feasible schedule's value, its parts and its late products, as far as they apply."""
    objective, found = instance.objective, score(instance, schedule)
    has_dues = any(product.due is not None for product in instance.products)
    rows = [
        ("value", f"{found.value:.10g} ({objective_name(objective)})", objective != MAKESPAN),
        ("tardiness", f"{found.tardiness:.10g}", has_dues),
        ("flow time", f"{found.flow_time:.10g}", objective.flow_time),
        ("makespan", f"{schedule.makespan:.10g}", True),
        ("late products", f"{len(found.late):,} of {len(instance.products):,}", has_dues),
    ]
    return [(name, text) for name, text, applies in rows if applies]


def print_rows(rows: Sequence[tuple[str, str]]) -> None:
    width = max(len(name) for name, _ in rows)
    print("\n".join(printable(f"{name:{width}}  {value}") for name, value in rows), flush=True)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _calendar_rows(instance: Instance, calendar: Calendar) -> dict[str, str]:
    """Give the start, the hours and the range of the due dates, where a slip of a month shows."""
    hours = f"open {sum(end - start for start, end in calendar.week) / 60:.4g} h a week"
    if stopped := sum(bool(machine.breaks) for machine in instance.equipment):
        hours += f"; {counted(stopped, 'machine')} with shorter hours or downtime"
    rows = {"start": f"{calendar.date(0):%a %Y-%m-%d %H:%M}", "hours": hours}
    if dues := [product.due for product in instance.products if product.due is not None]:
        days = (
            calendar.date(due, end=True) - timedelta(seconds=1) for due in (min(dues), max(dues))
        )
        rows["due"] = " to ".join(dict.fromkeys(f"{day:%a %Y-%m-%d}" for day in days))
        if overdue := sum(due <= 0 for due in dues):
            rows["due"] += f"; {counted(overdue, 'product')} late from the start"
    return rows


def _changeovers(instance: Instance) -> str:
    parts = [part for product in instance.products for part in product.components]
    stages = []
    for index, stage in enumerate(instance.stages):
        if stage.setups:
            families = list(dict.fromkeys(filter(None, (part.family_at(index) for part in parts))))
            told = listed(families) if len(families) <= 6 else counted(len(families), "value")
            stages.append(f"{stage_labels(instance)[index]} ({told})")
    return ", ".join(stages)


def _uncertain(uncertainty: Uncertainty) -> str:
    parts = ["arrivals"] * uncertainty.arrivals
    if means := uncertainty.breakdowns:
        parts.append(
            f"breakdowns {means.between:.10g} apart and {means.repair:.10g} long, on average"
        )
    return "; ".join(parts)


def _own_columns(instance: Instance) -> list[str]:
    labels = [product.columns for product in instance.products]
    labels += [part.columns for product in instance.products for part in product.components]
    return list(dict.fromkeys(heading for columns in labels for heading in columns))


def _machine_counts(instance: Instance, stage: int) -> str:
    """Give a stage's machines: one count, a count for each of a few factories, or their range."""
    counts = [instance.machines(stage, factory) for factory in range(instance.factories)]
    if min(counts) == max(counts):
        return str(counts[0])
    return "/".join(map(str, counts)) if len(counts) <= 6 else f"{min(counts)} to {max(counts)}"


def _by_area(values: Deterioration | Maintenance) -> str:
    return ", ".join(f"{area} {getattr(values, area):.10g}" for area in AREAS)

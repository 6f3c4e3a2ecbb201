"""What was read, in words, so that a wrong column or option shows before the search."""

from dahfsp_gym.formats.labels import printable, stage_labels
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.tables.units import without_unit
from dahfsp_gym.problem.instance import AREAS, Deterioration, Instance, Maintenance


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
        f"{without_unit(label)[:50]} ({instance.machines(stage)})"
        for stage, label in enumerate(stage_labels(instance))
        if stage < len(instance.stages) or instance.machines(stage) > 1
    ]
    rates, upkeep = instance.deterioration, instance.maintenance
    visits = instance.component_count * len(instance.stages)
    rows = {
        "machines": listed(machines),
        "skipped": instance.skip_count
        and f"{instance.skip_count:,} of {visits:,} production operations",
        "time unit": instance.time_unit and printable(instance.time_unit)[:50],
        "wear": _by_area(rates) if rates else "none",
        "maintenance": f"threshold {upkeep.threshold:.10g}; {_by_area(upkeep)}"
        if upkeep
        else "none",
    }
    title = f"{printable(instance.name or 'instance')[:200]}: {', '.join(counts)}"
    return "\n".join([title, *(f"  {name:13}{text}" for name, text in rows.items() if text)])


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _by_area(values: Deterioration | Maintenance) -> str:
    return ", ".join(f"{area} {getattr(values, area):.10g}" for area in AREAS)

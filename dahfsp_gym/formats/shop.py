"""The shop options. An order table needs them, and they override any other instance."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from dahfsp_gym.errors import (
    InputError,
    of_type,
    one_of,
    positive_number,
    real_number,
    sequence,
    shown,
    whole_number,
)
from dahfsp_gym.formats.labels import component_labels, name_key, product_labels
from dahfsp_gym.formats.notes import note
from dahfsp_gym.formats.resizing import check_resizing, moved_equipment
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.tables.units import heading_key, without_unit
from dahfsp_gym.problem import limits
from dahfsp_gym.problem.checks import checked_objective
from dahfsp_gym.problem.generator import PAPER_DETERIORATION, PAPER_MAINTENANCE
from dahfsp_gym.problem.instance import Deterioration, Instance, Maintenance, Product, Stage
from dahfsp_gym.problem.parts import Objective

_COUNTS = {
    "factories": limits.MAX_FACTORIES,
    "transport_machines": limits.MAX_MACHINES,
    "assembly_machines": limits.MAX_MACHINES,
}
_LISTS: dict[str, tuple[Callable[[str], float], str]] = {
    "machines": (int, "whole numbers, such as 2,1"),
    "wear": (float, "paper, none, or rates such as 0.1,0.05,0.15"),
    "maintenance_time": (float, "times, such as 10,5,10"),
}


@dataclass(frozen=True)
class Shop:
    """The shop options that ``read_instance`` describes. None leaves a value as the file has it."""

    factories: int | None = None
    machines: Sequence[int] | None = None
    stages: Sequence[str] | None = None
    wear: str | float | Sequence[float] | None = None
    threshold: float | None = None
    maintenance_time: float | Sequence[float] | None = None
    transport_machines: int | None = None
    assembly_machines: int | None = None
    zero: str | None = None
    objective: Objective | Mapping[str, float] | str | None = None

    def override(self, instance: Instance) -> Instance:
        """Return the instance with these options in place of its own values."""
        if all(value is None for value in vars(self).values()):
            return instance
        kept = self.stage_positions([stage.name for stage in instance.stages])
        products = instance.products
        if self.skips_zeros or self.stages is not None:
            products = [self._rerouted(instance, index, kept) for index in range(len(products))]
        stages = [instance.stages[stage] for stage in kept]
        fields = self.instance_fields(stages, instance.deterioration, instance.maintenance)
        check_resizing(instance, kept, fields, sets_machines=self.machines is not None)
        if (names := instance.factory_names) and (count := fields.get("factories")):
            added = (f"factory {n}" for n in range(len(names) + 1, count + len(names) + 1))
            fields["factory_names"] = list(dict.fromkeys([*names, *added]))[:count]
        equipment = moved_equipment(instance, kept)
        return replace(instance, products=products, equipment=equipment, **fields)

    def instance_fields(
        self,
        stages: list[Stage],
        rates: Deterioration | None = None,
        upkeep: Maintenance | None = None,
    ) -> dict[str, Any]:
        """Return the fields of Instance that the options set. The arguments are the file's own."""
        fields: dict[str, Any] = {"stages": self._with_machines(stages)}
        fields["deterioration"], fields["maintenance"] = self._wear_and_maintenance(rates, upkeep)
        for field, most in _COUNTS.items():
            if (count := getattr(self, field)) is not None:
                fields[field] = whole_number(count, "--" + field.replace("_", "-"), 1, most)
        if self.objective is not None:
            fields["objective"] = checked_objective(self.objective, "--objective")
        return fields

    def _rerouted(self, instance: Instance, index: int, kept: list[int]) -> Product:
        product, components = instance.products[index], []
        for number, component in enumerate(product.components):
            times = [component.times[stage] for stage in kept]
            fault = None
            if self.skips_zeros:
                times = [time if any(_on_each_kind(time)) else None for time in times]
                if any(0 in _on_each_kind(time) for time in times):
                    fault = "has a time of 0 on some kinds of machine only, which is no skip"
            if times.count(None) == len(times):
                fault = "would skip every stage, and must visit at least one"
            if fault:
                part = component_labels(instance, index)[number]
                raise InputError(
                    f"{part} of {product_labels(instance)[index]} {fault}",
                    "--zero skip" if self.skips_zeros else "--stages",
                )
            family = component.family
            if isinstance(family, tuple):
                family = [family[stage] for stage in kept]
            components.append(replace(component, times=times, family=family))
        return replace(product, components=components)

    @property
    def skips_zeros(self) -> bool:
        return self.zero is not None and one_of(self.zero, "--zero", ("keep", "skip")) == "skip"

    def note_zeros(self, instance: Instance) -> None:
        """Note any times of 0, which a file may use for skipped stages, unless --zero is given."""
        zeros = sum(c.times.count(0) for product in instance.products for c in product.components)
        if zeros and self.zero is None:
            note(
                f"a time of 0 is an operation, which waits for its machine ({zeros:,} found). If "
                "it means that the stage is skipped, give --zero skip; if not, --zero keep"
            )

    def stage_positions(self, names: Sequence[str | None]) -> list[int]:
        """Return the position among the names of each stage in ``--stages``; by default, all."""
        if self.stages is None:
            return list(range(len(names)))
        keys = [name_key(name) if name else None for name in names]
        bare_keys = [key and without_unit(heading_key(key)) for key in keys]
        positions: list[int] = []
        for wanted in sequence(self.stages, "--stages"):
            of_type(wanted, "--stages", str)
            among = keys if name_key(wanted) in keys else bare_keys
            if (count := among.count(name_key(wanted))) != 1:
                fault = "names several" if count else "is not one"
                raise InputError(f"{shown(wanted)} {fault} of {listed(names)}", "--stages")
            if (position := among.index(name_key(wanted))) in positions:
                raise InputError(f"{shown(wanted)} is listed twice", "--stages")
            positions.append(position)
        if not positions:
            raise InputError("must not be empty", "--stages")
        return positions

    def _with_machines(self, stages: list[Stage]) -> list[Stage]:
        if self.machines is None:
            return stages
        counts, names = sequence(self.machines, "--machines"), [stage.name for stage in stages]
        if len(counts) != len(names):
            found = f" ({listed(names)})" if any(names) else ""
            cause = f"expected one count for each of the {len(names)} stages{found}"
            raise InputError(f"{cause}, got {len(counts)}", "--machines")
        staffed = []
        for number, (stage, count) in enumerate(zip(stages, counts, strict=True), 1):
            place = f"--machines, at {shown(stage.name) if stage.name else f'stage {number}'}"
            staffed.append(
                replace(stage, machines=whole_number(count, place, 1, limits.MAX_MACHINES))
            )
        return staffed

    def _wear_and_maintenance(
        self, rates: Deterioration | None, upkeep: Maintenance | None
    ) -> tuple[Deterioration | None, Maintenance | None]:
        if isinstance(self.wear, str):
            if self.wear not in ("paper", "none"):
                raise InputError(f"expected paper, none or rates; got {shown(self.wear)}", "--wear")
            paper = self.wear == "paper"
            rates, upkeep = (PAPER_DETERIORATION, PAPER_MAINTENANCE) if paper else (None, None)
        elif self.wear is not None:
            rates = Deterioration(**_by_area(self.wear, "--wear", limits.MAX_RATE))

        if upkeep is None:
            if (self.threshold is None) != (self.maintenance_time is None):
                raise InputError("maintenance needs both --threshold and --maintenance-time")
            if self.threshold is None:
                return rates, None
            upkeep = PAPER_MAINTENANCE  # every value is replaced below
        if self.threshold is not None:
            upkeep = replace(upkeep, threshold=positive_number(self.threshold, "--threshold"))
        if self.maintenance_time is not None:
            times = _by_area(self.maintenance_time, "--maintenance-time", limits.MAX_TIME)
            upkeep = replace(upkeep, **times)
        return rates, upkeep


def option_value(name: str, text: str) -> Any:
    """Read a shop option as it is typed, on the command line or in a shop's settings."""
    if name == "stages":
        return text.split(",")
    if name == "wear" and text.strip().lower() in ("paper", "none"):
        return text.strip().lower()
    if name not in _LISTS:
        return text
    kind, expected = _LISTS[name]
    try:
        return [kind(part) for part in text.split(",")]
    except ValueError:
        option = "--" + name.replace("_", "-")
        raise InputError(f"expected {expected}; got {shown(text)}", option) from None


def column_headings(texts: Iterable[str]) -> dict[str, str]:
    """Read ``--column`` options, such as ``due=Termin``."""
    headings: dict[str, str] = {}
    for text in texts:
        role, _, heading = (part.strip() for part in text.partition("="))
        if not role or not heading:
            raise InputError(
                f"expected ROLE=HEADING, as in due=Termin; got {shown(text)}", "--column"
            )
        if headings.setdefault(role, heading) != heading:
            raise InputError(f"{shown(role)} is given twice", "--column")
    return headings


def _on_each_kind(time: float | Mapping[str, float] | None) -> list[float | None]:
    return list(time.values()) if isinstance(time, Mapping) else [time]


def _by_area(value: Any, place: str, most: float) -> dict[str, float]:
    """Return the value of each area of a factory, from one number or three."""
    values = (value,) if isinstance(value, Real) else sequence(value, place)
    if len(values) not in (1, 3):
        cause = f"expected 1 number, or 3 (production, transport, assembly), got {len(values)}"
        raise InputError(cause, place)
    numbers = [real_number(number, place, most=most) for number in values] * (3 // len(values))
    return dict(zip(("production", "transport", "assembly"), numbers, strict=True))

"""The shop options. An order table needs them, and they override any other instance."""

from collections.abc import Sequence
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
from dahfsp_gym.formats.selection import listed
from dahfsp_gym.formats.tables.units import heading_key, without_unit
from dahfsp_gym.problem import limits
from dahfsp_gym.problem.generator import PAPER_DETERIORATION, PAPER_MAINTENANCE
from dahfsp_gym.problem.instance import (
    Component,
    Deterioration,
    Instance,
    Maintenance,
    Product,
    Stage,
)


@dataclass(frozen=True)
class Shop:
    """None leaves a value as the file has it. ``read_instance`` describes each."""

    factories: int | None = None
    machines: Sequence[int] | None = None
    stages: Sequence[str] | None = None
    wear: str | float | Sequence[float] | None = None
    threshold: float | None = None
    maintenance_time: float | Sequence[float] | None = None
    transport_machines: int | None = None
    assembly_machines: int | None = None
    zero: str | None = None

    def override(self, instance: Instance) -> Instance:
        if all(value is None for value in vars(self).values()):
            return instance
        kept = self.stage_positions([stage.name for stage in instance.stages])
        products = instance.products
        if self.skips_zeros or self.stages is not None:
            products = [self._rerouted(instance, index, kept) for index in range(len(products))]
        stages = [instance.stages[stage] for stage in kept]
        if self.machines is not None:
            stages = self.staffed([stage.name for stage in stages])
        rates, upkeep = self.wear_and_upkeep(instance.deterioration, instance.maintenance)
        transport, assembly = self.benches(instance.transport_machines, instance.assembly_machines)
        return replace(
            instance,
            factories=instance.factories if self.factories is None else self.factory_count(),
            stages=stages,
            products=products,
            deterioration=rates,
            maintenance=upkeep,
            transport_machines=transport,
            assembly_machines=assembly,
        )

    def _rerouted(self, instance: Instance, index: int, kept: list[int]) -> Product:
        product, components = instance.products[index], []
        for number, component in enumerate(product.components):
            times = [component.times[stage] for stage in kept]
            if self.skips_zeros:
                times = [time or None for time in times]
            if times.count(None) == len(times):
                part = component_labels(instance, index)[number]
                raise InputError(
                    f"{part} of {product_labels(instance)[index]} would skip every stage, and "
                    "must visit at least one",
                    "--zero skip" if self.skips_zeros else "--stages",
                )
            components.append(Component(times, component.name))
        return replace(product, components=components)

    @property
    def skips_zeros(self) -> bool:
        return self.zero is not None and one_of(self.zero, "--zero", ("keep", "skip")) == "skip"

    def note_zeros(self, instance: Instance) -> None:
        """For files that have no other way to say that a stage is skipped, or may not use it."""
        zeros = sum(c.times.count(0) for product in instance.products for c in product.components)
        if zeros and self.zero is None:
            note(
                f"a time of 0 is an operation, which waits for its machine ({zeros:,} found). If "
                "it means that the stage is skipped, give --zero skip; if not, --zero keep"
            )

    def benches(self, transport: int = 1, assembly: int = 1) -> tuple[int, int]:
        """A factory's transport and assembly machines. The arguments are what the file says."""

        def count(given: int | None, option: str, default: int) -> int:
            return default if given is None else whole_number(given, option, 1, limits.MAX_MACHINES)

        return (
            count(self.transport_machines, "--transport-machines", transport),
            count(self.assembly_machines, "--assembly-machines", assembly),
        )

    def factory_count(self) -> int:
        return whole_number(self.factories, "--factories", 1, limits.MAX_FACTORIES)

    def stage_positions(self, names: Sequence[str | None]) -> list[int]:
        """Where the stages that ``stages`` asks for stand among the names; by default, all."""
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

    def staffed(self, names: Sequence[str | None]) -> list[Stage]:
        """The stages of these names, with their machines."""
        counts = sequence(self.machines, "--machines")
        if len(counts) != len(names):
            found = f" ({listed(names)})" if any(names) else ""
            cause = f"expected one count for each of the {len(names)} stages{found}"
            raise InputError(f"{cause}, got {len(counts)}", "--machines")
        return [
            Stage(whole_number(count, "--machines", 1, limits.MAX_MACHINES), name)
            for count, name in zip(counts, names, strict=True)
        ]

    def wear_and_upkeep(
        self, rates: Deterioration | None = None, upkeep: Maintenance | None = None
    ) -> tuple[Deterioration | None, Maintenance | None]:
        if isinstance(self.wear, str):
            if self.wear not in ("paper", "none"):
                raise InputError(f"expected paper, none or rates; got {shown(self.wear)}", "--wear")
            paper = self.wear == "paper"
            rates, upkeep = (PAPER_DETERIORATION, PAPER_MAINTENANCE) if paper else (None, None)
        elif self.wear is not None:
            rates = Deterioration(*_by_area(self.wear, "--wear", limits.MAX_RATE))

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
            upkeep = Maintenance(upkeep.threshold, *times)
        return rates, upkeep


def _by_area(value: Any, place: str, most: float) -> list[float]:
    values = (value,) if isinstance(value, Real) else sequence(value, place)
    if len(values) not in (1, 3):
        cause = f"expected 1 number, or 3 (production, transport, assembly), got {len(values)}"
        raise InputError(cause, place)
    return [real_number(number, place, most=most) for number in values] * (3 // len(values))

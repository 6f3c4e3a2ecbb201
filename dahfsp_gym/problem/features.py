"""What a shop has beyond a plain flow shop, and which engine can schedule it.

An engine refuses each feature that ``SUPPORT`` does not list for it, so none is ever ignored.
"""

from collections.abc import Callable, Iterator

from dahfsp_gym.errors import InputError
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.parts import MAKESPAN

Places = Iterator[str]
"""Where an instance uses a feature, such as ``products[2]``."""


def _timed_stages(instance: Instance) -> Iterator[int]:
    """Yield the stages at which some operation takes time. The others can delay nothing."""
    for stage in range(len(instance.stages)):
        if any(part.times[stage] for one in instance.products for part in one.components):
            yield stage
    for stage, area in enumerate(("transport", "assembly"), len(instance.stages)):
        if any(getattr(product, area) for product in instance.products):
            yield stage


def _several_components(instance: Instance) -> Places:
    for index, product in enumerate(instance.products):
        if len(product.components) > 1:
            yield f"products[{index}]"


def _parallel_machines(instance: Instance) -> Places:
    for stage in _timed_stages(instance):
        if max(instance.machines(stage, one) for one in range(instance.factories)) > 1:
            yield f"stages[{stage}]" if stage < len(instance.stages) else instance.area(stage)


def _wear(instance: Instance) -> Places:
    for stage in _timed_stages(instance):
        if instance.wear(stage).rate:
            yield f"deterioration.{instance.area(stage)}"


def _maintenance(instance: Instance) -> Places:
    for stage in _timed_stages(instance):
        if instance.wear(stage).duration:
            yield f"maintenance.duration.{instance.area(stage)}"


def _skipped_stages(instance: Instance) -> Places:
    stages = [stage for stage in _timed_stages(instance) if stage < len(instance.stages)]
    for index, product in enumerate(instance.products):
        if any(part.times[stage] is None for part in product.components for stage in stages):
            yield f"products[{index}]"


def _other_objective(instance: Instance) -> Places:
    if instance.objective != MAKESPAN:
        yield "objective"


def _of_products(field: str, default: object) -> Callable[[Instance], Places]:
    def places(instance: Instance) -> Places:
        for index, product in enumerate(instance.products):
            if getattr(product, field) != default:
                yield f"products[{index}].{field}"

    return places


def _of_equipment(field: str, default: object) -> Callable[[Instance], Places]:
    def places(instance: Instance) -> Places:
        for index, machine in enumerate(instance.equipment):
            if getattr(machine, field) != default:
                yield f"equipment[{index}].{field}"

    return places


def _unequal_factories(instance: Instance) -> Places:
    counts = {
        f"stages[{index}].machines": one.machines for index, one in enumerate(instance.stages)
    }
    counts["transport_machines"] = instance.transport_machines
    counts["assembly_machines"] = instance.assembly_machines
    yield from (place for place, count in counts.items() if not isinstance(count, int))


def _setups(instance: Instance) -> Places:
    yield from (f"stages[{n}].setups" for n, stage in enumerate(instance.stages) if stage.setups)


def _uncertainty(instance: Instance) -> Places:
    if instance.uncertainty:
        yield "uncertainty"


# Due dates and weights count only through the objective, and families only through setups.
FEATURES: dict[str, Callable[[Instance], Places]] = {
    "uncertainty": _uncertainty,
    "objectives other than the makespan": _other_objective,
    "releases": _of_products("release", 0),
    "products tied to factories": _of_products("factories", None),
    "unequal factories": _unequal_factories,
    "machine speeds": _of_equipment("speed", 1),
    "kinds of machine": _of_equipment("kind", None),
    "breaks": _of_equipment("breaks", ()),
    "setups": _setups,
    "several components": _several_components,
    "parallel machines": _parallel_machines,
    "wear": _wear,
    "maintenance": _maintenance,
    "skipped stages": _skipped_stages,
}

_PAPER = ("several components", "parallel machines", "wear", "maintenance", "skipped stages")
_GENERAL = (
    *_PAPER,
    *("objectives other than the makespan", "releases", "products tied to factories"),
    *("unequal factories", "machine speeds", "kinds of machine", "breaks", "setups"),
)

SUPPORT: dict[str, tuple[str, ...]] = {
    "anneal": _GENERAL,
    "mpma": _GENERAL,
    "sfla": _GENERAL,
    "abc": _GENERAL,
    "Evaluator": _GENERAL,
    "online": (*_GENERAL, "uncertainty"),
    "replan": (*_GENERAL, "uncertainty"),
    "dispatch": _PAPER,
    "milp": _PAPER,
    "iterated-greedy": (),
}


def is_papers_shop(instance: Instance) -> bool:
    """Whether the fast decoders for identical machines and the makespan can take it."""
    later = (places for feature, places in FEATURES.items() if feature not in _PAPER)
    return not instance.is_rich or not any(next(places(instance), None) for places in later)


def refusal(instance: Instance, engine: str) -> InputError | None:
    """Return the error for the first feature that an engine does not support, if there is one."""
    for feature, places in FEATURES.items():
        if feature not in SUPPORT[engine] and (place := next(places(instance), None)):
            others = [other for other, supported in SUPPORT.items() if feature in supported]
            cause = f"this algorithm does not support {feature}; these do: {', '.join(others)}"
            if engine == "dispatch" or feature == "uncertainty":
                cause += ". The environment DAHFSP-Online-v0 dispatches any shop"
            return InputError(cause, place)
    return None


def require(instance: Instance, engine: str) -> None:
    """Raise InputError unless the engine supports every feature of the instance."""
    if error := refusal(instance, engine):
        raise error

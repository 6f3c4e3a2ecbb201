"""What other stages, factories or machines mean for a shop whose machines differ."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from dahfsp_gym.errors import InputError
from dahfsp_gym.formats.notes import note
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.parts import Equipment

_PLAIN = "only plain machines, with a speed of 1, no kind and no breaks"


def moved_equipment(instance: Instance, kept: Sequence[int]) -> list[Equipment]:
    """Return the equipment once only the production stages ``kept`` are left, in that order."""
    last = len(instance.stages)
    places = {old: new for new, old in enumerate([*kept, last, last + 1])}
    return [replace(e, stage=places[e.stage]) for e in instance.equipment if e.stage in places]


def check_resizing(
    instance: Instance, kept: Sequence[int], fields: Mapping[str, Any], sets_machines: bool
) -> None:
    """Refuse new ``fields`` that leave out something the instance names, and note what they add."""
    counts = {}  # for each stage whose machines an option sets: the option, and its count
    if sets_machines:
        for stage, new in zip(kept, fields["stages"], strict=True):
            counts[stage] = "--machines", new.machines
    for stage, key in enumerate(("transport_machines", "assembly_machines"), len(instance.stages)):
        if key in fields:
            counts[stage] = "--" + key.replace("_", "-"), fields[key]
    stages = {*kept, len(instance.stages), len(instance.stages) + 1}
    factories = fields.get("factories", instance.factories)
    unequal = _unequal_stages(instance)
    if factories != instance.factories:
        for stage in sorted(stages.intersection(unequal).difference(counts)):
            place, option = unequal[stage]
            cause = f"{place} has a count for each of {instance.factories} factories"
            raise InputError(f"{cause}; give {option} too, or edit the file", "--factories")
        for index, product in enumerate(instance.products):
            if product.factories and (last := max(product.factories)) >= factories:
                raise _left_out(f"products[{index}].factories", f"factory {last}", "--factories")

    notes = []
    for index, one in enumerate(instance.equipment):
        if one.stage not in stages:
            continue
        if one.factory >= factories:
            raise _left_out(f"equipment[{index}]", f"factory {one.factory}", "--factories")
        if factories > instance.factories:
            notes.append(f"--factories adds {_PLAIN}")
        if one.stage in counts:
            option, count = counts[one.stage]
            if one.machine >= count:
                raise _left_out(f"equipment[{index}]", f"machine {one.machine}", option)
            if count > instance.machines(one.stage, one.factory):
                notes.append(f"{option} adds {_PLAIN}")
    for stage in sorted(unequal.keys() & counts):
        notes.append(
            f"{counts[stage][0]} gives every factory the same count; in the file they differ"
        )
    for text in dict.fromkeys(notes):
        note(text)


def _unequal_stages(instance: Instance) -> dict[int, tuple[str, str]]:
    """Return each stage with a count for each factory: its place in a file, and its option."""
    counts = [
        (s.machines, f"stages[{n}].machines", "--machines") for n, s in enumerate(instance.stages)
    ]
    counts += [
        (instance.transport_machines, "transport_machines", "--transport-machines"),
        (instance.assembly_machines, "assembly_machines", "--assembly-machines"),
    ]
    return {
        stage: (place, option)
        for stage, (count, place, option) in enumerate(counts)
        if not isinstance(count, int)
    }


def _left_out(place: str, what: str, option: str) -> InputError:
    cause = f"{place} names {what}, counting from 0, which would no longer exist; edit the file"
    return InputError(cause, option)

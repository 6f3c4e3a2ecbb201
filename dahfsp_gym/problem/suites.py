"""The built-in instances, in disjoint splits."""

import json
from dataclasses import replace
from functools import lru_cache
from itertools import product
from pathlib import Path

from dahfsp_gym.errors import InputError, one_of, shown
from dahfsp_gym.problem.generator import enriched, generate_instance
from dahfsp_gym.problem.instance import Component, Instance, Product, Stage

_PAPER_SIZES = list(product((10, 15, 20, 25, 30), (2, 4), (2, 4, 6)))
_LARGE_SIZES = list(product((50, 75, 100), (2, 4), (2, 4, 6)))
_SUITE_SEED = 1_000_000  # far from the seeds that people give to the generator

# Each name's arguments to the generator.
_SPLITS = {
    "train": {
        f"train-{p}x{f}x{s}-{copy}": (p, f, s, _SUITE_SEED + 1 + copy)
        for copy in range(10)
        for p, f, s in _PAPER_SIZES
    },
    "test": {f"{p}x{f}x{s}": (p, f, s, _SUITE_SEED) for p, f, s in _PAPER_SIZES},
    "large": {f"{p}x{f}x{s}": (p, f, s, _SUITE_SEED) for p, f, s in _LARGE_SIZES},
}
_RICH = "rich-"  # before the name of a split or an instance: the same with the recipe `rich`
_SPLITS |= {
    _RICH + split: {_RICH + name: arguments for name, arguments in _SPLITS[split].items()}
    for split in ("train", "test")
}
_ONLINE_KINDS = list(product((2, 4), (2, 4, 6), (80, 95)))  # factories, stages, load in percent
_LOADS: dict[str, float] = {}  # of the instances with the recipe `online`


def _online_split(
    prefix: str, copies: int, first_seed: int
) -> dict[str, tuple[int, int, int, int]]:
    split = {}
    for seed, (copy, (f, s, load)) in enumerate(product(range(copies), _ONLINE_KINDS), first_seed):
        name = f"{prefix}-{30 * f}x{f}x{s}-{load}-{copy}"
        split[name], _LOADS[name] = (30 * f, f, s, seed), load / 100
    return split


_SPLITS["online-train"] = _online_split("online-train", 25, _SUITE_SEED + 2000)
_SPLITS["online-test"] = _online_split("online", 4, _SUITE_SEED + 1000)
TEST_SPLITS = ("test", "large", "rich-test", "online-test")  # which nothing may be trained on
_RECIPES = {name: recipe for split in _SPLITS.values() for name, recipe in split.items()}
SPLITS = tuple(_SPLITS)


def split_names(split: str) -> list[str]:
    """List the built-in instances of a split.

    Args:
        split: ``"train"`` (300 instances), ``"test"`` (one of each of the paper's 30 sizes),
            ``"large"`` (18, of 50 to 100 products), ``"rich-train"`` and ``"rich-test"`` (the
            first two with speeds, setups and due dates), or ``"online-train"`` and
            ``"online-test"`` (300 and 48, with arrivals and breakdowns too).

    Returns:
        Names for ``builtin_instance``.

    Raises:
        InputError: If there is no such split.
    """
    return list(_SPLITS[one_of(split, "split", SPLITS)])


def is_builtin(name: str) -> bool:
    return name in _RECIPES


def builtin_instance(name: str) -> Instance:
    """Get a built-in instance.

    Args:
        name: A member of any split, such as ``"20x2x6"``: 20 products, 2 factories and 6 stages.

    Returns:
        The instance, which is the same in every release.

    Raises:
        InputError: If no instance has that name.
    """
    if not isinstance(name, str) or name not in _RECIPES:
        raise InputError(f"no built-in instance is called {shown(name)}; names are like 20x2x6")
    return _build(name)


@lru_cache(maxsize=32)
def _build(name: str) -> Instance:
    if name.startswith(_RICH):
        return replace(enriched(_build(name.removeprefix(_RICH))), name=name)
    if name in _LOADS:
        online = generate_instance(*_RECIPES[name], recipe="online", load=_LOADS[name])
        return replace(online, name=name)
    generated = generate_instance(*_RECIPES[name])
    # Six members are stored, because the reference figures were measured on them.
    stored = json.loads(Path(__file__).with_name("reference_instances.json").read_bytes()).get(name)
    if stored is None:
        return replace(generated, name=name)
    return replace(
        generated,
        name=name,
        stages=[Stage(machines) for machines in stored["machines"]],
        products=[
            Product([Component(times) for times in components], transport, assembly)
            for transport, assembly, components in stored["products"]
        ],
    )

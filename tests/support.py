"""Paths and random cases that tests share."""

import os
import random
import subprocess
import sys
import textwrap
from dataclasses import astuple, replace
from pathlib import Path

import pytest

from dahfsp_gym import Component, Deterioration, Instance, Maintenance, Product, Solution, Stage

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
PUBLIC = ROOT.parent / "shared" / "benchmarks"
needs_public_files = pytest.mark.skipif(not PUBLIC.is_dir(), reason="no public benchmark files")


def random_instance(seed, most_products=8):
    """Any small shape, with many ties and zeros, in any time unit, with or without wear."""
    draw = random.Random(seed)
    unit = draw.choice([1, 1, 1, 1 / 60, 3600, 1e-6, 1e9])
    longest = draw.choice([3, 20, 100])

    def time():
        return draw.randint(0, longest) * unit

    stages = [Stage(draw.choice([1, 1, 2, 3, 5, 11])) for _ in range(draw.randint(1, 4))]
    products = [
        Product(
            [Component([time() for _ in stages]) for _ in range(draw.choice([1, 2, 3, 5, 10]))],
            time(),
            time(),
        )
        for _ in range(draw.randint(1, most_products))
    ]
    rates = Deterioration(*(draw.choice([0, 0.05, 0.1, 0.5]) for _ in range(3)))
    threshold = draw.choice([0.5, 1, 3]) * longest * unit
    upkeep = Maintenance(threshold, *(draw.choice([0, 1, 10]) * unit for _ in range(3)))
    return Instance(
        factories=draw.choice([1, 2, 2, 3, 4, 9]),
        stages=stages,
        products=products,
        deterioration=draw.choice([rates, rates, rates, None]),
        maintenance=draw.choice([upkeep, upkeep, upkeep, None]),
    )


def with_skips_and_benches(instance, seed):
    """The instance with some stages skipped, or several benches, or both. Nobody may visit one."""
    draw = random.Random(f"skips and benches {seed}")
    share = draw.choice([0, 0.2, 0.5, 0.5, 0.8])
    benches = [draw.choice([1, 1, 2, 2, 3, 11]) for _ in range(2)]
    if not share or len(instance.stages) == 1:
        benches[draw.randrange(2)] = draw.choice([2, 3])

    def thinned(component):
        kept = draw.randrange(len(component.times))
        times = [
            None if stage != kept and draw.random() < share else time
            for stage, time in enumerate(component.times)
        ]
        return replace(component, times=times)

    products = [replace(p, components=[*map(thinned, p.components)]) for p in instance.products]
    return replace(
        instance, products=products, transport_machines=benches[0], assembly_machines=benches[1]
    )


def random_shop(seed, most_products=8):
    """As ``random_instance``, with skipped stages and several transport and assembly machines."""
    return with_skips_and_benches(random_instance(seed, most_products), seed)


def random_solution(instance, seed):
    draw = random.Random(seed)
    count = len(instance.products)
    return Solution(
        [draw.randrange(instance.factories) for _ in range(count)],
        draw.sample(range(count), count),
        [draw.sample(range(len(p.components)), len(p.components)) for p in instance.products],
    )


def in_time_unit(instance, unit):
    """The same instance with every time multiplied by ``unit``."""
    products = [
        Product(
            [Component([time and time * unit for time in c.times]) for c in product.components],
            product.transport * unit,
            product.assembly * unit,
        )
        for product in instance.products
    ]
    upkeep = instance.maintenance
    upkeep = upkeep and Maintenance(*(time * unit for time in astuple(upkeep)))
    return replace(instance, products=products, maintenance=upkeep)


def run_python(code, *, cwd=None, **environment):
    """Run code in a new interpreter, which must succeed."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True,
        text=True,
        cwd=cwd,
        env={**os.environ, **environment},
    )
    assert done.returncode == 0, done.stderr
    return done

"""Every format round-trips, and a damaged file gives a result or our own error."""

import gzip
import random
from contextlib import suppress
from dataclasses import astuple, replace

import pytest

from dahfsp_gym import (
    InputError,
    decode,
    read_instance,
    read_schedule,
    verify,
    write_instance,
    write_schedule,
)
from tests.formats.samples import (
    LAYOUTS,
    TINY_CSV,
    TINY_SHOP,
    as_benchmark,
    as_csv,
    as_xlsx,
    repacked,
    saved,
    tiny_rows,
)
from tests.support import DATA, random_instance, random_shop, random_solution

NAMES = [
    None,
    "",
    " ",
    "a",
    "A",
    "=1+1",
    "'",
    "'a",
    "#N/A",
    "007",
    '12" ,;\t',
    "é\n\x00",
    "棚",
    "P2",
]
NAMES += ["transport", "\u200b", "_x0041_", "x005F_", "a" * 40_000]
SPLINTERS = [
    b"",
    b",",
    b";",
    b"\n",
    b"\r",
    b'"',
    b"-",
    b".",
    b"0",
    b"9" * 30,
    b"e999",
    b"\xff",
    b" ",
]
SPLINTERS += [b"null", b"[]", b"{}", b"true", b"\\", b"\x00", b"#", b"\xc2\xb2", b"<", b"total"]


def with_names(instance, name):
    products = [
        replace(p, name=name(), components=[replace(c, name=name()) for c in p.components])
        for p in instance.products
    ]
    stages = [replace(stage, name=name()) for stage in instance.stages]
    return replace(instance, stages=stages, products=products)


def oddly_named(seed):
    draw = random.Random(seed)
    return with_names(random_instance(seed, most_products=5), lambda: draw.choice(NAMES))


@pytest.mark.parametrize("name", ["a.json", "a.json.gz"])
def test_json_round_trips_exactly(tmp_path, name):
    for seed in range(30):
        instance = oddly_named(seed)
        write_instance(instance, tmp_path / name)
        assert read_instance(tmp_path / name) == instance
        schedule = decode(instance, random_solution(instance, seed))
        write_schedule(schedule, tmp_path / name)
        assert read_schedule(tmp_path / name) == schedule


@pytest.mark.parametrize("name", ["a.csv", "a.tsv", "a.csv.gz", "a.xlsx"])
def test_schedule_tables_round_trip_and_stay_feasible(tmp_path, name):
    for seed in range(15):
        instance = oddly_named(seed)
        schedule = decode(instance, random_solution(instance, seed))
        write_schedule(schedule, tmp_path / name, instance)
        again = read_schedule(tmp_path / name, instance)
        assert verify(instance, again, strict=True) == []
        for field in ("operations", "maintenance"):
            rows = zip(sorted(getattr(again, field)), sorted(getattr(schedule, field)), strict=True)
            for read, written in rows:
                assert read[:-2] == written[:-2]
                assert read[-2:] == pytest.approx(written[-2:], rel=1e-14, abs=0)


@pytest.mark.parametrize("kind", [",", ";", "\t", "xlsx"])
def test_order_tables_round_trip(tmp_path, kind):
    def cell(time):
        return repr(time).replace(".", ",") if kind in (";", "xlsx") else time

    for seed in range(15):
        names = (f'é, "{number}"; x' for number in range(999))
        instance = replace(with_names(random_instance(seed), names.__next__), name="a")
        rows = [
            ["product", "component", "transport", "assembly", *(s.name for s in instance.stages)]
        ]
        for p in instance.products:
            for c in p.components:
                rows.append([p.name, c.name, *map(cell, (p.transport, p.assembly, *c.times))])
        path = saved(tmp_path, "a", as_xlsx(rows) if kind == "xlsx" else as_csv(rows, kind))
        upkeep = instance.maintenance and astuple(instance.maintenance)
        assert instance == read_instance(
            path,
            factories=instance.factories,
            machines=[stage.machines for stage in instance.stages],
            wear=instance.deterioration and astuple(instance.deterioration),
            threshold=upkeep and upkeep[0],
            maintenance_time=upkeep and upkeep[1:],
        )


@pytest.mark.parametrize("name", ["a.json", "a.json.gz"])
def test_shops_with_skips_and_benches_round_trip(tmp_path, name):
    for seed in range(30):
        write_instance(instance := random_shop(seed), tmp_path / name)
        assert read_instance(tmp_path / name) == instance


def mutated(content, draw):
    for _ in range(draw.choice([1, 1, 2, 5])):
        at, source = draw.randrange(len(content) + 1), draw.randrange(len(content) + 1)
        splinter = draw.choice([*SPLINTERS, content[source : source + 30], draw.randbytes(1)])
        content = content[:at] + splinter + content[at + draw.choice([0, 1, 1, 2, 20]) :]
    return content


INSTANCES = {
    "json": (DATA / "tiny.json").read_bytes(),
    "csv": TINY_CSV.encode(),
    "order book": b"order,product,order qty,component,qty per unit,a,b\n1A,p,2,c,3,5,-\n,,,d,,,7\n",
    "matrix": b"Job,M1,M2\nJ1,5,7\nJ2,8,2\n",
    "matrix by machine": b"Machine;1;2\n1;5;7\n2;8;2\n",
    "bare matrix": b"5,7\n8,2\n3,9\n",
    "utf-16": TINY_CSV.encode("utf-16"),
    "gzip": gzip.compress(TINY_CSV.encode(), mtime=0),
    **{layout: as_benchmark(layout, [[5, 6], [7, 8], [9, 4]]).encode() for layout in LAYOUTS},
}


def outcomes(read, contents):
    """How many files were read and how many refused. Any other exception fails the test."""
    accepted = 0
    for content in contents:
        with suppress(InputError):
            read(content)
            accepted += 1
    return accepted, len(contents) - accepted


@pytest.mark.parametrize("kind", INSTANCES)
def test_a_mutated_instance_is_read_or_refused(tmp_path, kind):
    draw = random.Random(kind)
    contents = [INSTANCES[kind], *(mutated(INSTANCES[kind], draw) for _ in range(250))]
    assert all(outcomes(lambda c: read_instance(saved(tmp_path, "a", c), **TINY_SHOP), contents))


def test_a_mutated_workbook_is_read_or_refused(tmp_path):
    draw, book = random.Random(0), as_xlsx(tiny_rows())
    contents = [book, *(mutated(book, draw) for _ in range(60))]
    for part in ("xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"):
        contents += [repacked(book, lambda xml: mutated(xml, draw), part) for _ in range(25)]
    assert all(outcomes(lambda c: read_instance(saved(tmp_path, "a", c), **TINY_SHOP), contents))


@pytest.mark.parametrize("name", ["a.json", "a.csv"])
def test_a_mutated_schedule_is_verified_or_refused(tmp_path, tiny, name):
    write_schedule(read_schedule(DATA / "tiny.schedule.json"), tmp_path / name, tiny)
    draw, content = random.Random(name), (tmp_path / name).read_bytes()
    contents = [content, *(mutated(content, draw) for _ in range(250))]
    assert all(
        outcomes(lambda c: verify(tiny, read_schedule(saved(tmp_path, name, c), tiny)), contents)
    )

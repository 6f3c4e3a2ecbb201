"""A file past a limit is refused before it costs much memory."""

import gzip
import json
import math
import struct
import subprocess
import sys

import pytest

from dahfsp_gym import (
    Component,
    Equipment,
    InputError,
    Instance,
    Product,
    Schedule,
    Setups,
    Stage,
    read_schedule,
    write_instance,
    write_schedule,
)
from dahfsp_gym.formats import files, schedule_files
from dahfsp_gym.formats.limits import INSTANCE_FILE, INSTANCE_JSON, SCHEDULE_FILE
from dahfsp_gym.problem import limits
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation
from tests.formats.samples import as_xlsx, refusal, repacked, saved, tiny_rows
from tests.support import DATA

HEADER = b"product,component,transport,assembly,"
UNDER_A_CAP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from dahfsp_gym import InputError, read_instance, read_schedule
for name in sys.argv[1:]:
    try:
        print((read_schedule if name.startswith("schedule") else read_instance)(name))
    except InputError as error:
        print(error)
"""


def packed(content):
    return gzip.compress(content, compresslevel=1)


def with_false_size(book, part):
    """The zip's directory claims that the part is small."""
    entry = book.rindex(part) - 46
    return book[: entry + 24] + struct.pack("<I", 2000) + book[entry + 28 :]


def oversized_files():
    book = as_xlsx(tiny_rows())
    zip_bomb = repacked(book, lambda xml: xml + b" " * 60_000_000)
    gzip_bomb = packed(b" " * 10_000_000) * 400
    wide = HEADER + b",".join(b"s%d" % stage for stage in range(1000))
    instance = b'{"format": "dahfsp-instance/1", "factories": 1, "stages": [%s], "products": [%s]}'
    product = b'{"transport": 0, "assembly": 0, "components": [%s0]}' % (b"0," * 1000)
    return {
        "bomb.gz": (gzip_bomb, "50 MB when unpacked"),
        "schedule.gz": (gzip_bomb, "300 MB when unpacked"),
        "bomb.xlsx": (zip_bomb, "50 MB when unpacked"),
        "false.xlsx": (with_false_size(zip_bomb, b"xl/worksheets/sheet1.xml"), "damaged XLSX"),
        "entities.xlsx": (repacked(book, lambda xml: b"<!DOCTYPE a []>" + xml), "XML entities"),
        "elements.xlsx": (repacked(book, lambda xml: xml + b"<a/>" * 6_000_000), "XML elements"),
        "styles.xlsx": (
            repacked(book, lambda xml: xml + b"<xf/>" * 400_000, "xl/styles.xml"),
            "outside its cells",
        ),
        "objects.json": (packed(b"[" + b"{}," * 16_000_000), "4,000,000 lists and objects"),
        "values.json": (packed(b"[" + b"15," * 16_000_000), "12,000,000 values"),
        "deep.json": (b"[" * 1_000_000, "32 levels"),
        "operations.json": (
            instance % (b",".join([b'{"machines": 1}'] * 1000), product),
            "1,000,000 operations",
        ),
        "lines.txt": (packed(b"1\n" * 20_000_000), "3,000,000 lines"),
        "line.txt": (packed(b"20 5\n" + b"10 " * 16_000_000), "expected 20 numbers"),
        "row.csv": (packed(HEADER + b"a\n" + b"10," * 16_000_000), "1,000,000 characters"),
        "stages.csv": (wide + b",more\n", "1 to 1,000 columns of stages"),
        "operations.csv": (wide + (b"\na,b,0,0" + b",1" * 1000) * 1001, "1,000,000 operations"),
    }


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory")
def test_refusals_under_a_memory_cap_of_two_gigabytes(tmp_path):
    cases = oversized_files()
    for name, (content, _) in cases.items():
        saved(tmp_path, name, content)
    command = [sys.executable, "-c", UNDER_A_CAP, *cases]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    for line, (name, (_, message)) in zip(done.stdout.splitlines(), cases.items(), strict=True):
        assert line.startswith(name)
        assert message in line


def test_a_large_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "a.json").open("wb") as file:
        file.truncate(50_000_001)
    assert "larger than the limit of 50 MB" in refusal(tmp_path / "a.json")


def test_the_largest_schedule_fits_the_limits_of_its_file(tmp_path):
    where = limits.MAX_FACTORIES - 1, limits.MAX_STAGES + 1, limits.MAX_MACHINES - 1
    time, index = 1.2345678901234567e-100, limits.MAX_OPERATIONS - 1
    rows = [Operation(*where, index, index, time, time)], [MaintenanceStop(*where, time, time)]
    texts = []
    for count in (1, 2):
        write_schedule(Schedule(time, rows[0] * count, rows[1] * count), tmp_path / "a.json")
        texts.append((tmp_path / "a.json").read_text())
    assert len(json.loads(texts[1])["operations"]) == 2

    def at_the_limit(measure):
        return measure(texts[0]) + (measure(texts[1]) - measure(texts[0])) * index

    assert at_the_limit(len) <= SCHEDULE_FILE.size
    assert at_the_limit(lambda text: text.count(",")) <= SCHEDULE_FILE.values
    assert at_the_limit(lambda text: text.count("{") + text.count("[")) <= SCHEDULE_FILE.containers


def test_json_has_room_for_the_most_setups_and_breaks(tmp_path):
    def text(families, breaks):
        setups = Setups([*map(str, range(families))], [[123] * families] * families)
        machine = Equipment(
            0, 0, 0, breaks=[(10**7 + 2 * n, 10**7 + 2 * n + 1) for n in range(breaks)]
        )
        products = [Product([Component([1])], 0, 0)]
        instance = Instance(1, [Stage(1, setups=setups)], products, equipment=[machine])
        write_instance(instance, tmp_path / "a.json")
        return (tmp_path / "a.json").read_text()

    scale = 10_000
    small = text(math.isqrt(limits.MAX_CELLS // scale) + 1, limits.MAX_BREAKS // scale)
    assert small.count(",") * scale <= INSTANCE_JSON.values
    assert (small.count("[") + small.count("{")) * scale <= INSTANCE_JSON.containers


def test_an_instance_with_too_many_values_is_not_written(tmp_path, tiny, monkeypatch):
    monkeypatch.setattr(files, "INSTANCE_JSON", INSTANCE_JSON._replace(values=20))
    with pytest.raises(
        InputError, match="could not be read back: more than the limit of 20 values"
    ):
        write_instance(tiny, tmp_path / "instance.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["a.json", "a.csv.gz", "a.xlsx"])
def test_nothing_is_written_that_could_not_be_read(tmp_path, tiny, monkeypatch, name):
    monkeypatch.setattr(files, "INSTANCE_FILE", INSTANCE_FILE._replace(size=500))
    schedule = read_schedule(DATA / "tiny.schedule.json")
    monkeypatch.setattr(schedule_files, "SCHEDULE_FILE", SCHEDULE_FILE._replace(size=500))
    with pytest.raises(InputError, match="could not be read back"):
        write_instance(tiny, tmp_path / "instance.json")
    with pytest.raises(InputError, match="could not be read back"):
        write_schedule(schedule, tmp_path / name, tiny)
    assert not list(tmp_path.iterdir())

import csv
import random
from dataclasses import replace

import pytest
from openpyxl import load_workbook
from openpyxl.utils.escape import unescape

from dahfsp_gym import (
    InputError,
    builtin_instance,
    decode,
    read_instance,
    read_schedule,
    verify,
    write_instance,
    write_schedule,
)
from dahfsp_gym.formats.schedule_files import check_schedule_path
from tests.formats.samples import saved
from tests.support import DATA, random_shop, random_solution

SCHEDULE = read_schedule(DATA / "tiny.schedule.json")


def written_rows(instance, path):
    write_schedule(SCHEDULE, path, instance)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def renamed(instance, names):
    products = [replace(p, name=name) for p, name in zip(instance.products, names, strict=True)]
    return replace(instance, products=products)


def test_rows_go_machine_by_machine_in_the_users_names(tmp_path, tiny):
    header, *rows = written_rows(tiny, tmp_path / "plan.csv")
    assert ",".join(header) == "factory,stage,machine,start,end,activity,product,component"
    assert len(rows) == len(SCHEDULE.operations) + len(SCHEDULE.maintenance)
    assert rows[0] == ["1", "cutting", "1", "0", "50", "operation", "shelf", "side"]
    assert ["1", "drilling", "1", "150", "160", "maintenance", "", ""] in rows
    stages = ["cutting", "drilling", "transport", "assembly"]
    order = [(row[0], stages.index(row[1]), row[2], float(row[3])) for row in rows]
    assert order == sorted(order)


def test_names_stay_text_in_a_workbook(tmp_path, tiny):
    names = ["=1+1", "#1042", "'007 棚 $x$"]
    write_schedule(SCHEDULE, tmp_path / "plan.xlsx", renamed(tiny, names))
    sheet = load_workbook(tmp_path / "plan.xlsx").active
    cells = {(cell.value, cell.data_type) for cell in sheet["G"][1:] if cell.value}
    assert cells == {(name, "s") for name in names}
    assert {cell.data_type for cell in sheet["D"][1:]} == {"n"}


def test_names_are_no_formulas_in_csv_and_excel_is_told_the_encoding(tmp_path, tiny):
    rows = written_rows(renamed(tiny, ["a;=2+2;b", "\uff1d1", "#棚"]), tmp_path / "plan.csv")
    assert {row[6] for row in rows[1:]} == {"a;'=2+2;b", "'\uff1d1", "#棚", ""}
    assert (tmp_path / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_missing_and_repeated_names_still_tell_products_apart(tmp_path, tiny):
    rows = written_rows(renamed(tiny, ["box", None, "Box"]), tmp_path / "plan.csv")
    assert {row[6] for row in rows[1:]} == {"box", "P2", "Box #3", ""}


def test_an_edited_table_can_be_verified(tmp_path, tiny):
    write_schedule(SCHEDULE, path := tmp_path / "plan.csv", tiny)
    text = path.read_text()
    path.write_text(text.replace(",", ";").replace(".", ","))
    assert verify(tiny, read_schedule(path, tiny)) == []
    path.write_text(text.replace("1,cutting,1,0,50", "1,cutting,2,0,50"))
    assert any("overlaps" in violation for violation in verify(tiny, read_schedule(path, tiny)))
    path.write_text(text.replace("side", "lid"))
    with pytest.raises(InputError, match=r"row 2, column H .* shelf has no component called 'lid'"):
        read_schedule(path, tiny)


def test_what_cannot_be_written_is_refused(tmp_path, tiny):
    with pytest.raises(InputError, match="needs its Instance"):
        write_schedule(SCHEDULE, tmp_path / "plan.csv")
    with pytest.raises(InputError, match="does not belong to this instance"):
        write_schedule(
            SCHEDULE, tmp_path / "a.csv", replace(builtin_instance("10x2x2"), factories=1)
        )
    with pytest.raises(InputError, match="must end in"):
        write_schedule(SCHEDULE, tmp_path / "plan.xls", tiny)
    with pytest.raises(InputError, match="XLSX's limit of 100,000"):
        check_schedule_path(tmp_path / "plan.xlsx", 100_001)
    assert not list(tmp_path.iterdir())


def in_orders(instance, orders):
    products = [replace(p, order=o) for p, o in zip(instance.products, orders, strict=True)]
    return replace(instance, products=products)


def same(one, other):
    def numbers(schedule):
        rows = [*sorted(schedule.operations), *sorted(schedule.maintenance)]
        return [-1 if number is None else number for row in rows for number in row]

    return numbers(one) == pytest.approx(numbers(other), rel=1e-14, abs=0)


PIECES = [*"'=+-@#;,\"\t\n\r _", "\uff1d", "a", "É", "棚", "\U0001fa91", "007", "1.10", "#N/A"]
PIECES += ["_x000D_", "_x0041", "x005F_", "<&>", "''", "long " * 50]


def oddly_named(seed):
    """A shop with skips, benches and orders. No two names are alike, but many nearly are."""
    draw, used = random.Random(seed), {""}

    def name():
        while True:
            text = "".join(draw.choices(PIECES, k=draw.randint(1, 4))).strip()
            text = "'" + draw.choice(sorted(used)) if draw.random() < 0.3 else text
            if not {" ".join(text[:200].split())} & {" ".join(u[:200].split()) for u in used}:
                used.add(text)
                return text

    shop, orders = random_shop(seed, most_products=4), [name(), name(), None][seed % 3 :]
    products = [
        replace(
            p,
            name=name(),
            order=draw.choice(orders),
            components=[replace(c, name=name()) for c in p.components],
        )
        for p in shop.products
    ]
    return replace(shop, products=products, stages=[replace(s, name=name()) for s in shop.stages])


@pytest.mark.parametrize("kind", ["csv", "tsv", "xlsx", "json"])
def test_every_name_comes_back_as_it_was_typed(tmp_path, kind):
    for seed in range(30):
        instance = oddly_named(seed)
        schedule = decode(instance, random_solution(instance, seed))
        write_schedule(schedule, path := tmp_path / f"plan.{kind}", instance)
        assert same(read_schedule(path, instance), schedule), seed
        parts = [part for product in instance.products for part in product.components]
        typed = {thing.name for thing in (*instance.products, *parts)}
        typed |= {product.order for product in instance.products if product.order}
        if kind == "json":
            write_instance(instance, path)
            assert read_instance(path) == instance
        elif kind == "xlsx":
            cells = [cell for row in load_workbook(path)["schedule"] for cell in row]
            assert typed <= {unescape(cell.value) for cell in cells if cell.data_type == "s"}, seed
        else:
            with path.open(encoding="utf-8-sig", newline="") as file:
                rows = csv.reader(file, delimiter="," if kind == "csv" else "\t")
                cells = {cell for row in rows for cell in row}
            assert {name for name in typed if set(name).isdisjoint("=+-@\uff1d")} <= cells, seed
            assert {name.replace("'", "") for name in typed} <= {c.replace("'", "") for c in cells}


def test_one_product_in_two_orders(tmp_path, tiny):
    instance = in_orders(renamed(tiny, ["stool", "stool", "desk"]), ["A-1", "B-2", "B-2"])
    header, *rows = written_rows(instance, path := tmp_path / "plan.csv")
    assert header[-3:] == ["order", "product", "component"]
    assert {(*row[-3:-1],) for row in rows} == {
        ("A-1", "stool"), ("B-2", "stool"), ("B-2", "desk"), ("", "")
    }  # fmt: skip
    text = path.read_text()
    assert same(read_schedule(path, instance), SCHEDULE)
    path.write_text(text.replace("B-2,desk", ",desk"))
    assert same(read_schedule(path, instance), SCHEDULE)
    for edit, message in [
        (",stool", r"row 2, column H .*'stool' is in several orders"),
        ("A-1,desk", "order A-1 has no product called 'desk'"),
        ("A-11,stool", "no order called 'A-11'; did you mean 'A-1'"),
    ]:
        path.write_text(text.replace("A-1,stool", edit))
        with pytest.raises(InputError, match=message):
            read_schedule(path, instance)


def test_the_sheets_of_orders_and_of_machines(tmp_path, tiny):
    instance = replace(in_orders(tiny, ["A", "A", "B"]), assembly_machines=2, time_unit="min")
    write_schedule(SCHEDULE, path := tmp_path / "plan.xlsx", instance)
    book = load_workbook(path)
    assert book.sheetnames == ["schedule", "orders", "machines"]
    assert list(book["orders"].values) == [
        ("order", "product", "factory", "start (min)", "finish (min)", "order finish (min)"),
        ("A", "shelf", 1, 0, 260, 320),
        ("A", "stool", 1, 50, 320, 320),
        ("B", "desk", 2, 0, 290, 290),
    ]
    header, *machines = book["machines"].values
    assert header[3:6] == ("busy (min)", "idle (min)", "maintenance (min)")
    assert len(machines) == 12
    assert machines[0] == (1, "cutting", 1, 135, 175, 10, 135 / 320, 3, 1)
    assert machines[-1] == (2, "assembly", 2, 0, 320, 0, 0, 0, 0)
    assert [sum(row[3:6]) for row in machines] == pytest.approx([320] * 12)
    write_schedule(SCHEDULE, path, tiny)
    assert next(load_workbook(path)["orders"].values) == ("product", "factory", "start", "finish")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("007", "7", None),
        ("1.10", "1.1", None),
        ("desk", "\uff44esk", None),
        ("operation", "Operation.", None),
        ("operation", "\uff4fperation", None),
        ("\n2,assembly", "\n,,,,,,,,ask Ann\n2,assembly", None),
        ("\n2,assembly", "\ntotal,,,,320\n2,assembly", "row 25: most cells are empty"),
        ("operation", "lunch", "expected operation, maintenance or setup, got 'lunch'"),
        ("desk", "desks", "no product called 'desks'; did you mean 'desk'"),
        ("desk", "#REF!", "holds the spreadsheet error #REF!"),
    ],
)
def test_what_people_and_spreadsheets_do_to_a_table(tmp_path, tiny, old, new, message):
    instance = renamed(tiny, ["007", "1.10", "desk"])
    write_schedule(SCHEDULE, path := tmp_path / "plan.csv", instance)
    text = path.read_text().replace("component", "component,remark")
    saved(tmp_path, "plan.csv", text.replace(old, new))
    if message is None:
        assert same(read_schedule(path, instance), SCHEDULE)
    else:
        with pytest.raises(InputError, match=message):
            read_schedule(path, instance)


def test_the_decimal_mark_and_code_page_serve_only_where_the_file_leaves_them_open(tmp_path, tiny):
    instance = renamed(tiny, ["půl", "b", "c"])
    write_schedule(SCHEDULE, path := tmp_path / "plan.csv", instance)
    assert same(read_schedule(path, instance, decimal=",", encoding="cp1250"), SCHEDULE)
    text = path.read_text("utf-8-sig").replace(",", ";").replace(".7", ",700")
    path.write_bytes(text.encode("cp1250"))
    with pytest.raises(InputError, match="--decimal"):
        read_schedule(path, instance, encoding="cp1250")
    assert same(read_schedule(path, instance, decimal=",", encoding="cp1250"), SCHEDULE)

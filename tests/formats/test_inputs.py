"""Small files like users' own, each of a kind that is easy to misread."""

from itertools import permutations, product
from pathlib import Path

import pytest

from dahfsp_gym import Solution, decode, read_instance
from tests.formats.samples import refusal, saved

INPUTS = Path(__file__).with_name("inputs")
JOBS = [(5, 7, 1), (8, 2, 6), (3, 9, 5), (6, 4, 8)]
TWO_STAGES = {"factories": 1, "machines": [1, 1]}
STAGES = ["cutting", "drilling"]


def size(instance):
    return len(instance.products), instance.component_count


def times_of(instance):
    return [component.times for made in instance.products for component in made.components]


def optimum(instance):
    """Over every order and assignment of products that have one component."""
    jobs = range(len(instance.products))
    return min(
        decode(instance, Solution(factories, order, [[0] for _ in jobs])).makespan
        for order in permutations(jobs)
        for factories in product(range(instance.factories), repeat=len(jobs))
    )


def test_one_product_in_two_orders(tmp_path, caplog):
    path = INPUTS / "repeat-orders.csv"
    instance = read_instance(path, **TWO_STAGES)
    assert size(instance) == (3, 5)
    assert [(p.order, p.name) for p in instance.products[::2]] == [
        ("A-1", "stool"),
        ("A-3", "stool"),
    ]
    assert read_instance(path, **TWO_STAGES, stages=STAGES, order="use") == instance
    assert not caplog.text

    assert size(read_instance(path, **TWO_STAGES, stages=STAGES)) == (2, 5)
    assert "--order use" in caplog.text

    text = "".join(line.partition(",")[2] for line in path.read_text().splitlines(keepends=True))
    assert size(read_instance(saved(tmp_path, "a.csv", text), **TWO_STAGES)) == (2, 5)
    assert "components of 'stool' repeat in a second block, from row 5" in caplog.text


def test_quantities(caplog):
    path = INPUTS / "quantities.csv"
    assert size(read_instance(path, **TWO_STAGES, quantity="component")) == (2, 9)
    assert size(read_instance(path, **TWO_STAGES, quantity="ignore")) == (2, 4)
    assert "'stool' has two quantities" in refusal(path, **TWO_STAGES, quantity="product")
    assert "Give --quantity component" in refusal(path, **TWO_STAGES)
    assert not caplog.text
    assert size(read_instance(path, **TWO_STAGES, stages=STAGES)) == (2, 4)
    assert "--quantity component" in caplog.text


def test_a_skipped_stage_waits_for_no_machine_and_a_zero_does(caplog):
    shop = {"factories": 1, "machines": [1] * 4}
    assert optimum(read_instance(INPUTS / "skipped-stages.csv", **shop)) == 110
    assert optimum(read_instance(INPUTS / "zero-stages.csv", **shop, zero="skip")) == 110
    assert optimum(read_instance(INPUTS / "zero-stages.csv", **shop, zero="keep")) == 130
    assert not caplog.text
    assert optimum(read_instance(INPUTS / "zero-stages.csv", **shop)) == 130
    assert "--zero skip" in caplog.text


@pytest.mark.parametrize("stages", [None, ["Saw", "Drill"], ["Saw (min)", "drill (min)"]])
def test_headings_with_units_and_a_column_of_remarks(caplog, stages):
    instance = read_instance(INPUTS / "unit-headings.csv", **TWO_STAGES, stages=stages)
    assert (times_of(instance), instance.time_unit) == ([(60, 35), (20, 25)], "min")
    assert "unit-headings.csv: these columns are not read: 'Remarks'" in caplog.text


@pytest.mark.parametrize("stages", [None, ["Säge", "Bohren"]])
def test_an_accent_stored_in_two_ways(stages):
    assert size(read_instance(INPUTS / "two-spellings.csv", **TWO_STAGES, stages=stages)) == (1, 2)


@pytest.mark.parametrize(
    ("name", "options", "machines", "best"),
    [
        ("job-matrix.csv", {"factories": 1, "machines": [1, 1, 1]}, [1, 1, 1], 31),
        ("job-rows.txt", {}, [1, 1, 1], 31),
        ("sizes-on-two-lines.txt", {}, [1, 1, 1], 31),
        ("stage-rows.csv", {}, [1, 1, 1], 31),
        ("factories-on-line-three.txt", {}, [1, 1, 1], 23),
        ("hybrid-stage-rows.txt", {}, [2, 1, 2], None),
    ],
)
def test_the_same_jobs_in_each_layout(caplog, name, options, machines, best):
    instance = read_instance(INPUTS / name, **options)
    assert times_of(instance) == JOBS
    assert [stage.machines for stage in instance.stages] == machines
    assert best is None or optimum(instance) == best
    assert not caplog.text


def test_a_square_says_which_layout_was_taken(caplog):
    assert times_of(read_instance(INPUTS / "square.txt", layout="job-rows"))[0] == (5, 7, 1)
    assert not caplog.text
    assert times_of(read_instance(INPUTS / "square.txt"))[0] == (5, 8, 3)
    assert "read as a row for each stage (--layout stage-rows)" in caplog.text


def test_due_dates_are_not_taken_for_machines(caplog):
    instance = read_instance(INPUTS / "due-dates-square.txt")
    assert [product.due for product in instance.products] == [21, 34, 27]
    assert "line 3 is read as due dates; if it counts each stage's machines" in caplog.text
    instance = read_instance(INPUTS / "due-dates-square.txt", layout="job-rows")
    assert [stage.machines for stage in instance.stages] == [21, 34, 27]


def test_what_we_do_not_read_is_named():
    assert "line 4: 'Reldue' announces due dates" in refusal(INPUTS / "due-date-trailer.txt")
    assert "line 4: 'SSD' announces setup times" in refusal(INPUTS / "setup-times.txt")

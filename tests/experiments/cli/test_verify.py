import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from dahfsp_gym import decode, generate_instance, read_schedule, write_instance, write_schedule
from dahfsp_gym.experiments.cli import main
from tests.problem.rounded import rounded_schedule
from tests.support import DATA, ROOT, random_solution

SCHEDULE = read_schedule(DATA / "tiny.schedule.json")


@pytest.fixture
def dahfsp(tmp_path, monkeypatch, capsys):
    shutil.copy(DATA / "tiny.json", tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def edited(dahfsp, tiny):
    def run(old, new, title="", instance=tiny):
        write_instance(instance, "shop.json")
        write_schedule(SCHEDULE, path := Path("plan.csv"), instance)
        path.write_text(title + path.read_text().replace(old, new))
        code, out, err = dahfsp("verify shop.json plan.csv")
        assert (code, "--tolerance" in err) == (1, False)
        return out.splitlines()

    return run


def test_faults_have_names_and_the_files_own_rows(edited):
    assert edited("1,cutting,1,75,85", "1,cutting,1,70,80", title="Week 2\n\n") == [
        "infeasible: 1 violation",
        "row 6 (maintenance; factory 1, cutting, machine 1; 70 to 80) overlaps "
        "row 5 (stool / leg; factory 1, cutting, machine 1; 50 to 75)",
    ]


def test_a_copy_a_gap_and_an_order(edited, tiny):
    instance = replace(tiny, products=[replace(p, order="A-7") for p in tiny.products])
    assert edited("78,operation,A-7,shelf,back", "78,operation,A-7,shelf,side", "", instance)[
        1:
    ] == [
        "shelf / side of order A-7 appears 2 times at cutting: row 2, row 7",
        "shelf / back of order A-7 is missing at cutting",
    ]


@pytest.mark.parametrize("end", ["50.5", "49", "49.9"])
def test_a_mistyped_time_is_not_called_rounding(edited, end):
    assert "should take 50" in edited("1,cutting,1,0,50", f"1,cutting,1,0,{end}")[1]


def test_json_is_spoken_of_in_its_own_indices(dahfsp):
    first, *rest = SCHEDULE.operations
    rows = [first._replace(machine=5), first._replace(product=9), *rest]
    write_schedule(replace(SCHEDULE, operations=rows), "plan.json")
    _, one, two = dahfsp("verify tiny.json plan.json")[1].splitlines()
    assert one.startswith("operations[0] (shelf / side; factory 0, cutting, machine 5; 0 to 50)")
    assert two.startswith("operations[1] (product 9 component 0; ")


def test_a_rounded_plan_is_told_its_tolerance_and_a_real_fault_comes_first(dahfsp):
    instance = generate_instance(10, 2, 2)
    schedule = rounded_schedule(decode(instance, random_solution(instance, 0)), ".0f")
    write_instance(instance, "shop.json")
    write_schedule(schedule, "plan.xlsx", instance)
    line = "verify shop.json plan.xlsx"
    code, out, err = dahfsp(line)
    count = int(out.split()[1])
    assert (code, len(out.splitlines()), "--tolerance 1 accepts" in err) == (1, 12, True)
    assert out.endswith(f"and {count - 10} more, which --all lists\n")
    assert len(dahfsp(f"{line} --all")[1].splitlines()) == 1 + count
    verdict = f"feasible: makespan {schedule.makespan:.10g}, with a tolerance of 1\n"
    assert dahfsp(f"{line} --tolerance 1")[:2] == (0, verdict)
    assert [dahfsp(f"{line} --tolerance {x}")[0] for x in ("0.1", "-1", "nan")] == [1, 2, 2]

    *rest, last = sorted(schedule.operations, key=lambda row: row.end)
    longer = replace(schedule, operations=[*rest, last._replace(end=last.end + 5)])
    write_schedule(longer, "plan.xlsx", instance)
    _, out, err = dahfsp(line)
    assert (f"to {last.end + 5:.12g})" in out.splitlines()[1], "--tolerance" in err) == (
        True,
        False,
    )


def test_a_plan_for_another_shop_points_to_the_options(dahfsp):
    write_schedule(SCHEDULE, "plan.json")
    for options in ("--factories 1", "--machines 1,1", "--wear none"):
        assert "give the same ones here" in dahfsp(f"verify tiny.json plan.json {options}")[2]
    assert "give the same ones here" not in dahfsp("verify tiny.json plan.json --wear 0.5")[2]


@pytest.fixture
def joinery(dahfsp):
    for name in ("instance-3.json", "schedule-2.csv", "schedule-2.json"):
        shutil.copy(ROOT / "tests" / "compatibility" / "files" / name, name)


def test_the_value_and_its_parts_are_shown(dahfsp, joinery):
    code, out, err = dahfsp("verify instance-3.json schedule-2.csv")
    assert (code, "saw (2/1)" in err) == (0, True)
    assert out.splitlines() == [
        "feasible: makespan 299",
        "value          107.9 (tardiness + 0.1 makespan)",
        "tardiness      78",
        "late products  1 of 3",
    ]
    assert (
        "846 (flow time)"
        in dahfsp("verify instance-3.json schedule-2.csv --objective flow_time")[1]
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "place"),
    [
        ("schedule-2.csv", "70,100,setup", "80,100,Set-up", "row 10 (setup; factory 1, paint"),
        ("schedule-2.json", '"start": 70.0, "end": 100.0', '"start": 80, "end": 100', "setups["),
    ],
)
def test_a_short_setup_is_named_by_its_row(dahfsp, joinery, name, old, new, place):
    Path(name).write_text(Path(name).read_text().replace(old, new))
    code, out, _ = dahfsp(f"verify instance-3.json {name}")
    assert code == 1
    assert out.splitlines()[1].startswith(place)
    assert "should take at least 30, from 'black' to 'white'" in out


def test_solve_shows_the_value_that_verify_finds(dahfsp):
    assert dahfsp("generate 6x2x2 --recipe rich --out shop.json")[0] == 0
    code, out, err = dahfsp("solve shop.json --evaluations 500 --out plan.csv")
    assert (code, "%  tardiness " in err, "lower bound" in out) == (0, True, False)
    _, *rows = dahfsp("verify shop.json plan.csv")[1].splitlines()
    assert [row.split()[0] for row in rows] == ["value", "tardiness", "late"]
    assert set(rows) < set(out.splitlines())
    assert "lower bound" in dahfsp("solve shop.json --evaluations 500 --objective makespan")[1]

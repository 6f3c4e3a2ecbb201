"""A planner's week on the command line: ``--plan``, ``--now`` and the late orders."""

import re
from pathlib import Path

import openpyxl
import pytest

from dahfsp_gym.experiments.cli import main

FILES = {
    "orders.csv": "order,product,due,saw (min)\n"
    "A,desk,2026-03-02,400\nB,bed,2026-03-03,400\nC,sofa,2026-03-03,400\n",
    "shop/machines.csv": "factory,stage,machine,speed\nNorth,saw,big saw,1.1\n",
    "shop/shifts.csv": "days,from,to\nMon-Fri,08:00,12:00\nMon-Fri,12:30,16:30\n",
    "shop/settings.csv": "name,value\nstart,2026-03-02 08:00\n",
}
NOW = "--now 2026-03-02T10:00"


@pytest.fixture
def dahfsp(tmp_path, monkeypatch, capsys):
    """Runs a command on the week, of which there is a first plan."""
    monkeypatch.chdir(tmp_path)
    Path("shop").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)

    def run(line):
        command, *rest = line.split()
        budget = ["--evaluations", "200"] * (command == "solve")
        with pytest.raises(SystemExit) as stop:
            main([command, "orders.csv", *rest, "--shop", "shop", *budget])
        out, err = capsys.readouterr()
        return stop.value.code, re.sub(" +", " ", out), err

    run.first = run("solve --out plan.csv --out plan.xlsx --out plan.json")[1]
    return run


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def test_solve_lists_the_late_orders_and_verify_accepts_whole_seconds(dahfsp):
    assert "1 of 3 orders with a due date will be late." in dahfsp.first
    assert " Tue 2026-03-03 16:30 Wed 2026-03-04 10:10:55 130.909\n" in dahfsp.first
    assert [dahfsp(f"verify plan.{kind}")[0] for kind in ("csv", "xlsx", "json")] == [0, 0, 0]
    edit("plan.csv", "14:33:38,operation,A,desk,C1", "14:33:30,operation,A,desk,C1")
    code, out, _ = dahfsp("verify plan.csv")
    assert code == 1
    assert "of order A; North, saw, big saw; Mon 2026-03-02 08:00 to 14:33:30) should take" in out


@pytest.mark.parametrize("kind", ["csv", "xlsx", "json"])
def test_a_holiday_does_not_hide_which_order_was_late_before(dahfsp, kind):
    Path("shop/downtime.csv").write_text("from,to\n2026-03-03,2026-03-04\n")
    code, out, _ = dahfsp(f"solve --plan plan.{kind} {NOW} --out new.xlsx")
    assert (code, out.count("became late\n"), out.count("was late\n")) == (0, 1, 1)
    assert "changed machine 0 of 8 operations not begun" in out
    assert dahfsp(f"verify new.xlsx {NOW}")[0] == 0


def test_a_breakdown_a_cancellation_and_a_new_order(dahfsp, caplog):
    edit("orders.csv", "C,sofa,2026-03-03,400\n", "")
    assert dahfsp("verify plan.xlsx")[0] == 2
    assert dahfsp(f"verify plan.xlsx {NOW}")[0] == 0
    assert "no longer have them: sofa of order C" in caplog.text
    edit("orders.csv", "B,bed", "D,cot,2026-03-02,11\nB,bed")
    down = "machine,from,to\nbig saw,2026-03-02 09:00,2026-03-02 12:00\n"
    Path("shop/downtime.csv").write_text(down)
    code, out, _ = dahfsp("solve --plan plan.xlsx --now 120 --out new.csv")
    assert (code, "cancelled 1 product, with 3 operations" in out) == (0, True)
    assert "A Mon 2026-03-02 16:30 Tue 2026-03-03 09:03:38 63.6364 became late\n" in out
    assert "D Mon 2026-03-02 16:30 Tue 2026-03-03 09:13:38 73.6364 new\n" in out
    assert dahfsp(f"verify new.csv {NOW}")[0] == 0


def test_a_plan_that_is_replaced_is_kept(dahfsp):
    old = Path("plan.xlsx").read_bytes()
    for _ in range(2):
        assert dahfsp(f"solve --plan plan.xlsx {NOW} --out ./plan.xlsx")[0] == 0
    assert Path("plan.old-1.xlsx").read_bytes() == old
    assert Path("plan.old-2.xlsx").exists()
    assert dahfsp(f"verify plan.xlsx {NOW}")[0] == 0


def test_facts_that_cannot_be_true_are_named_by_row_and_date(dahfsp):
    edit("plan.csv", "big saw,2026-03-02 14:33:38", "big saw,2026-03-02 09:00")
    code, _, err = dahfsp(f"solve --plan plan.csv {NOW} --out plan.csv")
    assert (code, list(Path().glob("*.old-*"))) == (2, [])
    assert "before Mon 2026-03-02 10:00 count as facts" in err
    assert re.search(r"row 3 \(.*big saw; Mon 2026-03-02 09:00 to Tue .* overlaps row 2 ", err)


def test_what_is_refused_before_the_search(dahfsp):
    for options, cause in [
        (NOW, "--now: needs --plan"),
        ("--plan plan.csv --now 2025-03-04", "before the shop's start"),
        ("--plan plan.csv --now 04/03/2026", "--dates dmy"),
        ("--plan plan.csv --now -1", "must not be negative"),
        ("--plan plan.csv --set now=3", "now is given twice"),
        ("--plan plan.json --realised plan.json", "is the input file"),
        ("--out shop/machines.csv", "is the input file"),
    ]:
        code, _, err = dahfsp(f"solve {options}")
        assert (code, cause in err) == (2, True), options


def test_a_date_without_dashes_is_not_taken_for_a_number_of_minutes(dahfsp):
    code, _, err = dahfsp("solve --plan plan.csv --now 20260302")
    assert code == 2
    assert "write a date as 2026-03-04 10:00" in err


@pytest.mark.parametrize("command", ["solve --plan plan.csv", "verify plan.csv"])
def test_a_now_in_the_wrong_month_gives_a_warning(dahfsp, caplog, command):
    dahfsp(f"{command} {NOW}")
    assert "counts as done" not in caplog.text
    assert dahfsp(f"{command} --now 2026-04-02")[0] == 0
    assert "after the plan's end at Wed 2026-03-04 10:10:55, so all" in caplog.text


@pytest.mark.parametrize(
    ("typed", "given"),
    [("2026-03-08", "Fri 2026-03-06 16:30"), ("2026-02-27", "Mon 2026-03-02 08:00")],
)
def test_a_due_date_that_the_plan_gives_on_another_day_is_noted(dahfsp, caplog, typed, given):
    edit("orders.csv", "desk,2026-03-02", f"desk,{typed}")
    dahfsp("solve")
    assert f"gives this due date as {given} (1 found)" in caplog.text


def test_the_day_lists_do_not_show_the_end_of_a_due_day_as_the_next_day(dahfsp):
    Path("shop/shifts.csv").unlink()
    dahfsp("solve --out open.xlsx")
    header, *rows = openpyxl.load_workbook("open.xlsx")["day lists"].rows
    due = rows[0][[cell.value for cell in header].index("due")]
    assert (due.value.hour, due.number_format) == (0, "ddd yyyy-mm-dd hh:mm")


@pytest.mark.parametrize("out", ["new/machines.csv", "nowhere/orders.csv"])
def test_a_sample_that_cannot_be_written_whole_leaves_nothing(tmp_path, out):
    with pytest.raises(SystemExit) as stop:
        main(["sample", "--shop", str(tmp_path / "new"), "--out", str(tmp_path / out)])
    assert (stop.value.code, list(tmp_path.iterdir())) == (2, [])


def test_an_uncertain_shop_takes_no_plan(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "online-60x2x2-80-0", "--algorithm", "replan", "--plan", "plan.json"])
    assert "--plan: only the annealer takes one" in capsys.readouterr().err

import signal
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from dahfsp_gym import best_known, builtin_instance, write_schedule
from dahfsp_gym.experiments import solve
from dahfsp_gym.experiments.record_keeping import attempts
from dahfsp_gym.formats.records_json import read_records, record_lock, write_records
from dahfsp_gym.problem.record import Origin
from dahfsp_gym.records import edition
from tests.records.samples import good_record, weak_record

SEARCH = "records --instances 10x2x2,10x2x4 --out mine.json --seconds"


def test_a_search_fills_the_users_file_and_leaves_the_package_alone(dahfsp, package):
    shipped = package.read_bytes()
    code, out, err = dahfsp(f"{SEARCH} 0.1")
    assert code == 0 and err.count("is a new record") == 2 and "10x2x4 *" in out
    assert (
        package.read_bytes() == shipped and best_known("10x2x2") == weak_record("10x2x2").schedule()
    )
    for name, record in read_records("mine.json").items():
        algorithm, seed, evaluations, _ = record.origin
        again = solve(name, algorithm, seed=seed, evaluations=evaluations)
        assert record.cpu_seconds >= 0.1 and again.makespan == record.schedule().makespan


def test_it_tops_up_only_what_lacks_time_and_with_new_seeds(dahfsp):
    dahfsp("records --instances 10x2x2 --out mine.json --seconds 0.05")
    first = read_records("mine.json")["10x2x2"]
    dahfsp(f"{SEARCH} 0.05")
    assert read_records("mine.json")["10x2x2"] == first and len(read_records("mine.json")) == 2
    dahfsp(f"{SEARCH} {first.cpu_seconds + 0.01}")
    later = read_records("mine.json")["10x2x2"].attempts
    assert later > first.attempts and len({attempt.seed for attempt in later}) == len(later)


def test_a_record_at_the_bound_takes_no_time(dahfsp, monkeypatch):
    monkeypatch.setattr(attempts, "lower_bound", lambda _: best_known("10x2x2").makespan)
    assert dahfsp("records --instances 10x2x2 --out mine.json --seconds 1e6")[0] == 0
    assert not Path("mine.json").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs locks")
def test_it_leaves_an_instance_to_the_process_that_has_it(dahfsp):
    with record_lock(Path("mine.json"), "10x2x2") as lock:
        assert lock.take_alone()
        code, _, err = dahfsp(f"{SEARCH} 0.001")
    assert code == 0 and "Left to another process" in err
    assert list(read_records("mine.json")) == ["10x2x4"]


def test_ctrl_c_keeps_the_run_that_it_ends(dahfsp, monkeypatch):
    def pressed_in_the_long_run(*arguments, evaluations, progress, **options):
        def press(state):
            if evaluations > 1e6 and state.fraction > 0.01:
                signal.raise_signal(signal.SIGINT)
            return progress(state)

        return solve(*arguments, evaluations=evaluations, progress=press, **options)

    monkeypatch.setattr(attempts, "solve", pressed_in_the_long_run)
    code, _, err = dahfsp(f"{SEARCH} 1000")
    (record,) = read_records("mine.json").values()
    assert code == 130 and "the same command resumes" in err and len(record.attempts) == 2
    assert record.origin == Origin("anneal", 1_000_001)  # no budget would repeat it


@pytest.mark.parametrize("file", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_schedule_can_challenge(file, dahfsp):
    schedule = good_record("10x2x2").schedule()
    write_schedule(schedule, file, builtin_instance("10x2x2"))
    line = f"records --instances 10x2x2 --challenger {file}"
    code, out, err = dahfsp(line)
    assert code == 0 and "is a new record" in out and "Nothing was written" in err
    assert "is a new record" in dahfsp(f"{line} --out mine.json")[1]
    assert read_records("mine.json")["10x2x2"].schedule() == schedule
    assert "equals the record" in dahfsp(f"{line} --out mine.json")[1]


def test_the_package_takes_only_what_is_shorter_and_the_page_follows(dahfsp):
    good, before = good_record("10x2x2"), edition()
    write_records(Path("good.json"), [good])
    write_records(Path("weak.json"), [weak_record("10x2x2")])
    dahfsp("records --table page.md")
    Path("page.md").write_text(f"Before\n\n{Path('page.md').read_text()}\nAfter\n")
    assert dahfsp("records --challenger good.json --update-package --table page.md")[0] == 0
    assert "above the record" in dahfsp("records --challenger weak.json --update-package")[1]
    assert best_known("10x2x2") == good.schedule() and edition() != before
    page = Path("page.md").read_text()
    assert page.startswith(f"Before\n\nRecords of edition {edition()}") and page.count("Bound") == 1
    assert f"| 10x2x2 | {good.makespan:.10g} |" in page and page.endswith("|\n\nAfter\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--seconds 1", "add --out"),
        ("--seconds 0 --out mine.json", "must be above 0"),
        ("--instances train", "'train' has no record"),
        ("--out mine.json", "no such file"),
        ("--out mine.json --update-package", "not both"),
        ("--seconds 1 --out plan.json", "expected 'dahfsp-records/1'"),
        ("--seconds 1 --out nowhere/mine.json", "does not exist"),
        ("--out false.json", "10x2x2.makespan: is given as 1.0"),
        ("--challenger false.json --update-package", "10x2x2.makespan: is given as 1.0"),
        ("--challenger plan.json", "name its one instance"),
        ("--challenger plan.json --instances 10x2x4 --update-package", "not feasible"),
        ("--challenger .", "holds no results.sqlite"),
        ("--table plan.json", "holds no table of records"),
    ],
)
def test_bad_input_changes_nothing(options, message, dahfsp, package):
    write_schedule(weak_record("10x2x2").schedule(), "plan.json")
    write_records(Path("false.json"), [replace(weak_record("10x2x2"), makespan=1.0)])
    files = {path: path.read_bytes() for path in (package, *Path().iterdir())}
    code, _, err = dahfsp(f"records {options}")
    assert code == 2 and message in err
    assert {path: path.read_bytes() for path in (package, *Path().iterdir())} == files


def test_solve_says_how_to_keep_a_new_record(dahfsp):
    code, out, err = dahfsp("solve 10x2x2 --evaluations 2000 --seed 4")
    assert code == 0 and "% below it: a new record)" in out
    assert dahfsp(err.split("To keep the new record: dahfsp ")[1])[0] == 0
    record = read_records("records.json")["10x2x2"]
    assert record.origin == Origin("anneal", 4, 2000)
    assert record.makespan == solve("10x2x2", evaluations=2000, seed=4).makespan


def test_solve_shows_the_gap_and_what_the_record_was_free_to_do(dahfsp, package):
    record = good_record("10x2x2")
    write_records(package, [record])
    result = solve("10x2x2", "mpma-ql", evaluations=200)
    excess = 100 * (result.makespan / record.makespan - 1)
    assert (result.record, result.record_gap) == (record.makespan, pytest.approx(excess))
    _, out, err = dahfsp("solve 10x2x2 --algorithm mpma-ql --evaluations 200")
    assert f"is {excess:.2f}% above it; the record maintains early" in out and "keep" not in err
    assert "(the makespan equals it)" in dahfsp("solve 10x2x2 --evaluations 20000")[1]


def test_a_record_goes_with_the_data_and_not_the_name(dahfsp):
    instance = builtin_instance("10x2x2")
    assert (
        solve(replace(instance, name="copy"), evaluations=9).record == best_known("10x2x2").makespan
    )
    assert solve(replace(instance, factories=3), evaluations=9).record_gap is None
    for options in ("--factories 3", "--variation 0.1"):
        code, out, err = dahfsp(f"solve 10x2x2 --evaluations 2000 {options}")
        assert code == 0 and "record" not in out + err

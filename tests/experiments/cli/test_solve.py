"""``dahfsp solve``, and the commands that go with it: verify, generate and export."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from dahfsp_gym import (
    __version__,
    builtin_instance,
    generate_instance,
    read_instance,
    read_schedule,
    verify,
)
from dahfsp_gym.experiments import solve
from dahfsp_gym.experiments.cli import main
from dahfsp_gym.experiments.cli import solve as solve_command
from tests.formats.samples import TINY_CSV
from tests.support import DATA

SHOP = "--factories 2 --machines 2,1 --wear paper"
QUICK = "--algorithm mpma-ql --evaluations 2000"


@pytest.fixture
def dahfsp(tmp_path, monkeypatch, capsys):
    """Runs a command line beside the sample files. Returns the exit code, stdout and stderr."""
    for name in ("tiny.json", "tiny.csv", "tiny.schedule.json"):
        shutil.copy(DATA / name, tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(line.split())
        return stop.value.code, *capsys.readouterr()

    return run


def test_version(dahfsp):
    assert dahfsp("--version") == (0, f"dahfsp-gym {__version__}\n", "")


def test_solve_prints_what_it_read_and_found_and_writes_files_that_verify(dahfsp, tmp_path, tiny):
    outputs = "--out s.json --out s.csv --out s.xlsx --gantt s.png"
    code, out, err = dahfsp(f"solve tiny.csv {SHOP} {QUICK} --seed 3 {outputs}")
    expected = solve(tiny, "mpma-ql", evaluations=2000, seed=3)
    assert code == 0
    assert f"makespan     {expected.makespan:.10g}\nlower bound  {expected.lower_bound:.10g}" in out
    assert "evaluations  2,000\ntime  " in out
    assert "tiny: 3 products, 7 components, 2 stages, 2 factories" in err
    assert "cutting (2), drilling (1)" in err
    assert "production 0.1, transport 0.05, assembly 0.15" in err
    assert "%  makespan " in err
    assert read_schedule("s.json") == expected.schedule
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    for name in ("s.json", "s.csv", "s.xlsx"):
        verdict = dahfsp(f"verify tiny.csv {name} {SHOP} --strict")[:2]
        assert verdict == (0, f"feasible: makespan {expected.makespan:.10g}\n")


def test_parameters_are_passed_only_when_given(dahfsp, monkeypatch):
    seen = []

    def spy(instance, algorithm, *, evaluations, seconds, seed, variation, progress, **parameters):
        seen.append((instance.factories, parameters))
        return solve(instance, "mpma-ql", evaluations=200)

    monkeypatch.setattr(solve_command, "solve", spy)
    dahfsp("solve 10x2x2")
    dahfsp("solve 10x2x2 --factories 3 --threads 2 --maintenance early")
    dahfsp("solve 10x2x2 --set min-size=4 --set alpha=.5 --set start=False --set mode=Fast")
    assert seen == [
        (2, {}),
        (3, {"threads": 2, "maintenance": "early"}),
        (2, {"min_size": 4, "alpha": 0.5, "start": False, "mode": "Fast"}),
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve tiny.json --out no/s.json", "no/s.json: cannot write: the folder no does not"),
        ("solve tiny.json --out .", "it is a folder"),
        ("solve tiny.json --out ./tiny.json", "is the input file"),
        (f"solve tiny.csv {SHOP} --out tiny.csv", "is the input file"),
        ("solve tiny.json --out a.json --out ./a.json", "is named for two outputs"),
        ("solve tiny.json --gantt s.doc", "must end in .png"),
        ("solve tiny.json --gantt no/s.png", "cannot write"),
        ("solve missing.json", "missing.json: no such file"),
        ("solve 21x2x6", "no such file, built-in instance"),
        ("solve test", "holds 30 instances"),
        ("solve tiny.csv", "needs --factories and --machines"),
        ("solve tiny.json --machines two", "--machines: expected whole numbers"),
        ("solve tiny.json --wear lots", "--wear: expected paper, none, or rates"),
        ("solve tiny.json --set population", "--set: expected NAME=VALUE"),
        ("solve tiny.json --set seed=1", "not a parameter"),
        ("solve tiny.json --set threads=1 --threads 2", "given twice"),
        ("verify tiny.schedule.json tiny.json", "got 'dahfsp-schedule/1'"),
        ("generate 20x2", "such as 20x2x6"),
        ("generate 0x2x6", "products: must be at least 1"),
        ("generate 999999x2x6", "passes the limit"),
        ("export tiny.json --out tiny.json", "is the input file"),
    ],
)
def test_bad_input_is_reported_before_any_search(dahfsp, monkeypatch, line, message):
    monkeypatch.setattr(solve_command, "solve", None)
    code, out, err = dahfsp(line)
    assert (code, out) == (2, "")
    assert message in err


@pytest.mark.parametrize(
    "options", ["--evaluations 0", "--seconds nan", "--evaluations 900 --seconds 1", "--seed -1"]
)
def test_a_bad_budget_or_seed_exits_with_2(dahfsp, options):
    code, _, err = dahfsp(f"solve tiny.json {options}")
    assert code == 2
    assert err.splitlines()[-1].startswith("error: ")


def test_names_reach_the_terminal_as_plain_text(dahfsp, tmp_path):
    text = TINY_CSV.replace("cutting", "[red]cut[/x]").replace("drilling", "drill\x1b[2J")
    (tmp_path / "a.csv").write_text(text)
    _, _, err = dahfsp(f"verify a.csv tiny.schedule.json {SHOP}")
    assert "[red]cut[/x] (2), drill [2J (1)" in err


def test_one_failed_output_does_not_cost_the_others(dahfsp, tmp_path, monkeypatch):
    def remove_folder_and_solve(*arguments, **options):
        (tmp_path / "usb").rmdir()
        return solve(*arguments, **options)

    (tmp_path / "usb").mkdir()
    monkeypatch.setattr(solve_command, "solve", remove_folder_and_solve)
    code, out, err = dahfsp(f"solve tiny.json {QUICK} --out usb/s.json --out s.json")
    assert (code, "makespan" in out, "usb/s.json: cannot write" in err) == (2, True, True)
    assert read_schedule("s.json").makespan > 0


def test_verify_lists_violations_and_its_flags_change_the_rule(dahfsp):
    early, late = "--threshold 1000", "--threshold 70"
    line = "verify tiny.json tiny.schedule.json"
    assert dahfsp(f"{line} {early}")[0] == dahfsp(f"{line} {late} --ignore-threshold")[0] == 0
    code, out, _ = dahfsp(f"{line} {early} --strict")
    assert (code, "earlier than the threshold rule demands" in out) == (1, True)
    code, out, _ = dahfsp(f"{line} {late}")
    assert (code, "past the threshold of 70" in out) == (1, True)


def test_generate_writes_a_file_or_stdout(dahfsp, tmp_path):
    assert dahfsp("generate 5x2x3 --seed 7 --out a.json")[:2] == (0, "")
    assert read_instance("a.json") == generate_instance(5, 2, 3, seed=7)
    assert json.loads(dahfsp("generate 5x2x3 --seed 7")[1])["name"] == "5x2x3-seed7"


def test_export_writes_either_model(dahfsp, tmp_path):
    pytest.importorskip("highspy")
    assert dahfsp(f"export tiny.csv {SHOP} --out a.lp")[0] == 0
    assert dahfsp(f"export tiny.csv {SHOP} --out b.lp --free-maintenance")[0] == 0
    assert (tmp_path / "a.lp").read_text() != (tmp_path / "b.lp").read_text()


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
def test_ctrl_c_writes_the_best_schedule_so_far(tmp_path):
    line = "-m dahfsp_gym.experiments solve 20x2x6 --algorithm mpma-ql --seconds 900 --out s.json"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *line.split()], cwd=tmp_path, **pipes) as process:
        try:
            next(message for message in process.stderr if "%  makespan" in message)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=120)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Interrupted" in err
    assert "Traceback" not in err
    schedule = read_schedule(tmp_path / "s.json")
    assert f"{schedule.makespan:.10g}" in out
    assert verify(builtin_instance("20x2x6"), schedule) == []

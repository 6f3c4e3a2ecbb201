"""Real processes: killed, interrupted and crashing."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from dahfsp_gym.experiments import benchmark, load_runs
from tests.experiments.runs import untimed

psutil = pytest.importorskip("psutil")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")

OPTIONS = {"instances": "10x2x2", "runs": 6, "evaluations": 3000}
STUCK = """
    import os, pathlib, time
    from dahfsp_gym.agents.rules.fixed import RandomController

    class Stuck(RandomController):
        def start(self, seed):
            super().start(seed)
            if seed >= 3 and os.path.exists("hold"):
                pathlib.Path(f"stuck-{seed}").touch()
                time.sleep(600)
"""
CRASHING_SCRIPT = """
    import os
    from dahfsp_gym.agents.rules.fixed import RandomController
    from dahfsp_gym.experiments import benchmark

    class Crashing(RandomController):
        def start(self, seed):
            super().start(seed)
            if seed == 1:
                os._exit(9)

    print("started")
    benchmark({"mpma": Crashing}, "10x2x2", runs=6, evaluations=3000, workers=1, out="runs")
"""


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def hear_ctrl_c():
    """Tests that a shell starts in the background would pass on an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def stuck_benchmark():
    """Both workers are in the middle of a run, and three runs are stored."""
    Path("hold").touch()
    arguments = "benchmark --algorithms rules:Stuck --workers 2 --out runs".split()  # noqa: SIM905
    arguments += [f"--{name}={value}" for name, value in OPTIONS.items()]
    command = [sys.executable, "-m", "dahfsp_gym.experiments", *arguments]
    with Path("stderr").open("w") as stderr:
        parent = psutil.Popen(
            command, stderr=stderr, start_new_session=True, preexec_fn=hear_ctrl_c
        )
    children = []
    try:
        wait_until(lambda: Path("stuck-3").exists() and Path("stuck-4").exists())
        wait_until(lambda: len(load_runs("runs")) == 3)
        children = parent.children(recursive=True)
        assert len(children) >= 2
        yield parent
        wait_until(lambda: not any(map(alive, children)))
    finally:
        for process in filter(alive, [parent, *children]):
            process.kill()
        parent.wait()
    Path("hold").unlink()


def test_after_kill_9_no_worker_is_left_and_resuming_gives_the_same_results(user_module):
    user_module("rules", STUCK)
    undisturbed = benchmark("rules:Stuck", out="calm", workers=0, **OPTIONS)
    with stuck_benchmark() as parent:
        parent.kill()
    kept = load_runs("runs")
    resumed = benchmark("rules:Stuck", out="runs", workers=0, **OPTIONS)
    assert resumed[:3] == kept
    assert untimed(resumed) == untimed(undisturbed)


def test_after_ctrl_c_no_worker_is_left(user_module):
    user_module("rules", STUCK)
    with stuck_benchmark() as parent:
        os.killpg(parent.pid, signal.SIGINT)  # as a terminal does
        assert parent.wait(60) == 130
    messages = Path("stderr").read_text()
    assert "the same command resumes" in messages
    assert "Traceback" not in messages and "Warning" not in messages
    assert [run.error for run in load_runs("runs")] == [None] * 3


def test_a_crash_costs_one_run_in_a_script_with_no_main_guard(user_module):
    script = user_module("script", CRASHING_SCRIPT)
    expected = untimed(benchmark("mpma", out="calm", workers=0, **OPTIONS))
    assert subprocess.check_output([sys.executable, script], text=True) == "started\n"
    runs = untimed(load_runs("runs"))
    assert "the worker process died" in runs.pop(1).error
    assert runs == expected[:1] + expected[2:]

"""Ctrl-C in `dahfsp solve`, pressed by the algorithm itself, so that it comes at a known point."""

import signal

import pytest

from dahfsp_gym import builtin_instance, read_schedule, verify
from dahfsp_gym.experiments.cli import main

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX signals")
ALGORITHMS = """
    import signal, time
    from dahfsp_gym import random_solution

    def press_and_hang():
        signal.raise_signal(signal.SIGINT)
        time.sleep(60)
        raise AssertionError("it was never stopped")

    class SlowPolicy:
        def predict(self, observation):
            press_and_hang()

    class SlowSearch:
        def search(self, trial):
            trial.makespans([random_solution(trial.instance, trial.rng)])
            press_and_hang()

    class SlowStart:
        def search(self, trial):
            press_and_hang()

    class PressedTwice:
        def predict(self, observation):
            signal.raise_signal(signal.SIGINT)
            signal.raise_signal(signal.SIGINT)
            return 2
"""


@pytest.mark.parametrize("name", ["SlowPolicy", "SlowSearch", "PressedTwice", "SlowStart"])
def test_it_stops_and_keeps_whatever_schedule_it_has(name, user_module, tmp_path, monkeypatch):
    monkeypatch.setattr("dahfsp_gym.experiments.cli.interrupts._SAME_PRESS", 0)
    if name == "PressedTwice":  # so that a first compilation is not taken for a hang
        monkeypatch.setattr("dahfsp_gym.experiments.cli.interrupts._PATIENCE", 600)
    user_module("slow", ALGORITHMS)
    with pytest.raises(SystemExit) as stop:
        main(["solve", "10x2x2", "--algorithm", f"slow:{name}", "--out", "plan.json"])
    assert stop.value.code == 130 and signal.getitimer(signal.ITIMER_REAL) == (0, 0)
    assert (tmp_path / "plan.json").exists() == (name != "SlowStart")
    if name != "SlowStart":
        assert verify(builtin_instance("10x2x2"), read_schedule("plan.json")) == []

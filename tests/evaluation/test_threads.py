import copy
import gc
import pickle
import threading

import pytest

from dahfsp_gym.evaluation.threads import Team


def test_a_team_does_each_index_once_passes_on_errors_and_ends_its_threads_with_it():
    before = set(threading.enumerate())
    team, done = Team(3), []
    for count in range(40):
        assert team.run(lambda index: done.append(index) or -index, count) == [
            -index for index in range(count)
        ]
        assert sorted(done) == list(range(count))
        done.clear()

    together, caller = threading.Barrier(3, timeout=30), threading.current_thread()

    def fail_in_a_helper(index):
        together.wait()
        return 1 / (threading.current_thread() is caller)

    with pytest.raises(ZeroDivisionError):
        team.run(fail_in_a_helper, 3)
    helpers = set(threading.enumerate()) - before
    del team
    gc.collect()
    for helper in helpers:
        helper.join(30)
    assert len(helpers) == 2
    assert not any(helper.is_alive() for helper in helpers)


def test_a_team_works_after_ctrl_c_closing_and_copying():
    team, caller, ended = Team(2), threading.current_thread(), []
    together, abandoned = threading.Barrier(2, timeout=30), threading.Event()

    def interrupted(index):
        together.wait()
        if threading.current_thread() is caller:
            raise KeyboardInterrupt
        ended.append(abandoned.wait(30))

    with pytest.raises(KeyboardInterrupt):
        team.run(interrupted, 6, abandoned.set)
    assert ended == [True]  # the call under way had ended, and no other began
    team.close()
    for other in (team, copy.deepcopy(team), pickle.loads(pickle.dumps(team))):
        assert sorted(other.run(lambda _: together.wait(), 2)) == [0, 1]

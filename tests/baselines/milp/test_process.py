import os
import sys

import pytest

from dahfsp_gym import InputError
from dahfsp_gym.baselines.milp.process import reports_of
from tests.baselines.milp import jobs
from tests.support import ROOT, run_python

pytest.importorskip("highspy")


def reports(job):
    return [report for report in reports_of(job) if report is not None]


@pytest.mark.skipif(sys.platform == "win32", reason="signal 0 only asks on POSIX")
def test_a_process_serves_quick_jobs_in_turn_and_ends_with_one_that_is_given_up():
    [process] = reports(jobs.name_process)
    hanging = reports_of(jobs.hang)
    assert next(filter(None, hanging)) == process != os.getpid()
    hanging.close()
    with pytest.raises(ProcessLookupError):
        os.kill(process, 0)


@pytest.mark.parametrize(("job", "message"), [(jobs.refuse, "here: no"), (jobs.die, "code 3")])
def test_a_failure_reaches_the_caller(job, message):
    with pytest.raises(InputError, match=message):
        reports(job)


def test_the_process_does_not_outlive_a_parent_that_dies():
    # It shares the parent's stderr, so this returns only when both are gone.
    code = """
        import os
        from dahfsp_gym.baselines.milp.process import reports_of
        from tests.baselines.milp.jobs import hang
        hanging = reports_of(hang)
        print(next(filter(None, hanging)), flush=True)
        os._exit(0)
    """
    assert int(run_python(code, cwd=ROOT).stdout) > 0

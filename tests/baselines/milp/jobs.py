"""Jobs for the solver's process, which imports this module."""

import os
import time

from dahfsp_gym import InputError
from dahfsp_gym.baselines.milp.highs_run import Finding, HighsRun


class DeafRun(HighsRun):
    def __call__(self, report):
        report(Finding(0.0))
        time.sleep(3600)


def name_process(report):
    report(os.getpid())


def hang(report):
    name_process(report)
    time.sleep(3600)


def refuse(report):
    raise InputError("no", "here")


def die(report):
    os._exit(3)

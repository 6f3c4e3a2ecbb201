import re
import subprocess
import sys

import numpy as np
import pytest

from dahfsp_gym.agents import load_controller
from dahfsp_gym.agents.pretrained import PRETRAINED
from tests.agents.record_pretrained import RECORDS


@pytest.mark.parametrize("name", [n for n in PRETRAINED if re.match("(?!dispatch).*-(ppo|dqn)", n)])
def test_it_prefers_the_actions_that_its_sb3_model_did(name):
    with np.load(RECORDS / f"{name}.npz") as recorded:
        observations, actions = recorded["observations"], recorded["actions"]
    assert len(set(actions)) > 1
    controller = load_controller(name)
    controller.sampled = False  # the record is of the model's greedy actions
    assert [controller.predict(one)[0] for one in observations] == actions.tolist()


def test_all_run_without_pytorch():
    script = f"""
import sys
sys.modules["torch"] = sys.modules["stable_baselines3"] = None
from dahfsp_gym import verify
from dahfsp_gym.agents import train
from dahfsp_gym.experiments import solve
for name in {list(PRETRAINED)}:
    result = solve("10x2x2", name, evaluations=3000)
    assert result.actions and not verify(result.instance, result.schedule), name
"""
    subprocess.run([sys.executable, "-c", script], check=True)

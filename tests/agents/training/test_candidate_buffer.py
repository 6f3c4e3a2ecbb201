import gymnasium as gym
import numpy as np
import pytest

torch = pytest.importorskip("torch")
pytest.importorskip("sb3_contrib")


@pytest.mark.parametrize(("wait_column", "expected"), [(1, [2.5, 5, 3, 4]), (None, [2, 3, 3, 4])])
def test_a_step_that_waits_is_not_discounted(wait_column, expected):
    from dahfsp_gym.agents.training.scoring.candidate_policy import CandidateBuffer

    space = gym.spaces.Dict(shop=gym.spaces.Box(0, 1, (1,)))
    buffer = CandidateBuffer(4, space, None, gamma=0.5, gae_lambda=0.5, wait_column=wait_column)
    seen = {"candidates": np.eye(2)[None], "shop": np.zeros((1, 1)), "action_mask": np.ones((1, 2))}
    # The second step waits, and the fourth begins a new episode. Each state's value is 1.
    for action, reward, start in [(0, 1, 1), (1, 2, 0), (0, 3, 0), (0, 4, 1)]:
        step = np.array([action]), np.array([reward]), np.array([start])
        buffer.add(seen, *step, torch.ones(1), torch.zeros(1))
    buffer.compute_returns_and_advantage(torch.ones(1), np.ones(1, bool))
    assert buffer.returns.ravel().tolist() == expected

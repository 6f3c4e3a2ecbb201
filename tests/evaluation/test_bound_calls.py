import copy

import numpy as np
import pytest

from dahfsp_gym.envs import native
from dahfsp_gym.evaluation.bound_calls import BoundCall
from tests.support import run_python


def test_a_bound_call_cannot_be_copied_since_its_handle_is_an_address():
    with pytest.raises(TypeError, match="bind it again"):
        copy.deepcopy(BoundCall(native._count, np.zeros(1, np.int64)))


def test_a_numba_that_cannot_bind_calls_leaves_the_steps_to_python(monkeypatch):
    assert native._can_bind.__wrapped__()
    monkeypatch.setattr(native, "BoundCall", None)
    assert not native._can_bind.__wrapped__()


def test_bound_calls_run_without_the_compiler():
    code = "from dahfsp_gym.envs import native; assert native._can_bind()"
    run_python(code, NUMBA_DISABLE_JIT="1")

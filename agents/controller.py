"""The protocol that every controller follows."""

from typing import Any, Protocol, runtime_checkable

DEFAULT_ENV_ID = "DAHFSP-MPMA-v0"


@runtime_checkable
class Controller(Protocol):
    """An object that chooses actions with ``predict``. A Stable-Baselines3 model is one.

    Optional members:

    - ``env_id`` and ``env_options``: the environment and the arguments that it expects.
    - ``wrappers``: functions from an environment to an environment, applied in order.
    - ``start(seed)``: called before each run.
    - ``observe(observation, action, reward, next_observation, terminated, info)``: called after
      each step, for a controller that learns as it runs.
    """

    def predict(self, observation: Any, *, deterministic: bool = True) -> tuple[Any, Any]:
        """Choose an action.

        Name ``state``, ``episode_start``, ``action_masks`` or ``fork`` (the environment's method)
        as further parameters to receive them too.

        Args:
            observation: What the environment shows, after any wrappers.
            deterministic: True in ``solve`` and ``benchmark``. A controller need not take it.

        Returns:
            ``(action, state)``, or a bare action. The state comes back with the next call.
        """

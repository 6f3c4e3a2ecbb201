"""The ``operators=`` argument of the environments that run MPMA."""

import copy
import pickle
from collections.abc import Mapping
from typing import Any, TypeGuard

import gymnasium as gym

from dahfsp_gym.errors import InputError, one_of, shown
from dahfsp_gym.search.memetic.operators import PHASES, Operators


class PortableOperators(dict[str, Any]):
    """Operators by phase, which plain ``pickle`` can carry even if they are lambdas."""

    def __deepcopy__(self, memo: dict[int, Any]) -> "PortableOperators":
        return PortableOperators(copy.deepcopy(dict(self), memo))

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        # A method of the environment must stay with the environment that is being pickled.
        methods = {k: v for k, v in self.items() if isinstance(getattr(v, "__self__", 0), gym.Env)}
        others = {phase: operator for phase, operator in self.items() if phase not in methods}
        return _unpacked, (cloudpickle.dumps(others), methods)

    def for_episode(self, env: object) -> "PortableOperators":
        """Return a copy, so that what an object learns in one episode does not reach the next."""
        try:
            return copy.deepcopy(self, {id(env): env})
        except Exception as error:
            cause = f"each run needs a copy, and copying raised {type(error).__name__}: {error}"
            raise InputError(cause, "operators") from error


def _unpacked(packed: bytes, methods: dict[str, Any]) -> PortableOperators:
    return PortableOperators(pickle.loads(packed), **methods)


def is_operators(value: object) -> TypeGuard[Operators]:
    """Return whether an argument is ours. A user's class may have its own of the same name."""
    return isinstance(value, Mapping) and all(
        phase in PHASES and (operator is None or callable(operator))
        for phase, operator in value.items()
    )


def checked_operators(operators: Operators | None) -> PortableOperators:
    """Check the argument, and put it in the order of the phases."""
    if operators is None:
        return PortableOperators()
    if not isinstance(operators, Mapping):
        raise InputError(
            f'expected a dict such as {{"mutation": function}}, got {shown(operators)}. To solve '
            "or benchmark on the command line, put the dict in a module, and give module:attribute",
            "operators",
        )
    for phase, operator in operators.items():
        place = f"operators.{one_of(phase, 'operators', PHASES)}"
        if isinstance(operator, type):
            cause = f"it is a class; give an object of it, as in {operator.__name__}()"
            raise InputError(cause, place)
        if operator is not None and not callable(operator):
            cause = f"expected a function of (population, rng), or None; got {shown(operator)}"
            if isinstance(operator, str):
                cause += ". On the command line, give module:attribute in place of the whole dict"
            raise InputError(cause, place)
    return PortableOperators({phase: operators[phase] for phase in PHASES if phase in operators})

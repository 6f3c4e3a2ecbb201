"""The Gymnasium environments, one package each."""

from typing import TYPE_CHECKING

from dahfsp_gym._lazy import lazy_exports
from dahfsp_gym.envs.registration import ENTRY_POINTS, package_name

_MODULES = {
    **{entry.partition(":")[2]: package_name(env_id) for env_id, entry in ENTRY_POINTS.items()},
    "SearchEnv": "base",
    "ThreadedVectorEnv": "vector",
    "TrialEnv": "trial",
}
__all__ = sorted(_MODULES)

if TYPE_CHECKING:
    from typing import Any

    def __getattr__(name: str) -> Any: ...
else:
    __getattr__ = lazy_exports(__name__, _MODULES)

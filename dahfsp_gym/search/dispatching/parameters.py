"""The settings of a dispatching episode."""

from dataclasses import dataclass

from dahfsp_gym.errors import one_of

ENV_ID, ONLINE_ID = "DAHFSP-Dispatch-v0", "DAHFSP-Online-v0"
_MAINTENANCE = ("early", "threshold")


@dataclass(frozen=True)
class DispatchParameters:
    assign: str = "balanced"
    maintenance: str = "early"

    def __post_init__(self) -> None:
        one_of(self.assign, "assign", ("balanced", "agent"))
        one_of(self.maintenance, "maintenance", _MAINTENANCE)


@dataclass(frozen=True)
class OnlineParameters:
    maintenance: str = "early"

    def __post_init__(self) -> None:
        one_of(self.maintenance, "maintenance", _MAINTENANCE)


Parameters = DispatchParameters | OnlineParameters

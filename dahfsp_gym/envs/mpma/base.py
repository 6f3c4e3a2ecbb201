"""What the two environments that run MPMA share."""

from typing import Any

from dahfsp_gym.envs.compiled import CompiledSearchEnv
from dahfsp_gym.evaluation.bound_calls import BoundCall
from dahfsp_gym.evaluation.ledger import Ledger
from dahfsp_gym.search.memetic.search import MemeticSearch


class MemeticEnv(CompiledSearchEnv[MemeticSearch]):
    _detail_fields = ("generation", "stalled", "sizes", "yields")

    def _advance(self, search: MemeticSearch, action: int) -> None:
        search.step(action)

    def _bound_step(self) -> tuple[Ledger, list[BoundCall]] | None:
        calls = self.search.bound_step()
        return (self.search.ledger, calls) if calls else None

    def _details(self, search: MemeticSearch) -> dict[str, Any]:
        status = search.status
        return {
            "generation": status["generation"].item(),
            "stalled": status["stalled"].item(),
            "sizes": status["sizes"][0].copy(),
            "yields": status["yields"][0].copy(),
        }

"""What the sentences of ``verify`` call things."""

from collections.abc import Sequence

from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Row, Setup


class Wording:
    """Indices from 0, as a Schedule holds them. A reader of files overrides this with names."""

    def task(self, product: int, component: int | None) -> str:
        return f"product {product}" + ("" if component is None else f" component {component}")

    def stage(self, stage: int) -> str:
        return f"stage {stage}"

    def activity(self, row: Row) -> str:
        if isinstance(row, MaintenanceStop):
            return "maintenance"
        if isinstance(row, Setup):
            return "setup"
        return self.task(row.product, row.component)

    def time(self, time: float) -> str:
        return f"{time:.12g}"

    def span(self, row: Row) -> str:
        return f"{self.time(row.start)} to {self.time(row.end)}"

    def row(self, row: Row) -> str:
        return (
            f"{self.activity(row)} (factory {row.factory}, {self.stage(row.stage)}, "
            f"machine {row.machine}, {self.span(row)})"
        )

    def places(self, rows: Sequence[Operation]) -> str:
        """Where the copies of one operation stand, to end a sentence with."""
        return ""

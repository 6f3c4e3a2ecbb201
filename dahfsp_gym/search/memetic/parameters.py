"""MPMA's settings."""

from dataclasses import dataclass

from dahfsp_gym.errors import InputError, one_of, whole_number
from dahfsp_gym.evaluation.budget import UNLIMITED
from dahfsp_gym.search.memetic.population import SUBPOPULATIONS

MAX_POPULATION = 10_000
MOVES = ("narrow", "wide")  # NS1 and NS2, or all five moves of neighbourhood.py


@dataclass(frozen=True, slots=True)
class MemeticParameters:
    population: int = 100
    min_size: int = 3  # of a subpopulation
    transfer: int = 1  # individuals that one action moves
    stall_limit: int = 10  # generations without a gain before the sizes are evened
    moves: str = "narrow"  # what mutation draws from

    def __post_init__(self) -> None:
        for name, least in (("population", 1), ("min_size", 2), ("transfer", 1)):
            value = whole_number(getattr(self, name), name, least, MAX_POPULATION)
            object.__setattr__(self, name, value)
        object.__setattr__(self, "stall_limit", whole_number(self.stall_limit, "stall_limit", 1))
        one_of(self.moves, "moves", MOVES)
        if self.population < SUBPOPULATIONS * self.min_size:
            raise InputError(
                f"must be at least {SUBPOPULATIONS * self.min_size} for {SUBPOPULATIONS} "
                f"subpopulations of {self.min_size} or more, got {self.population}",
                "population",
            )

    @property
    def max_spread(self) -> int:
        """The most that the largest subpopulation can exceed the smallest by."""
        return self.population - SUBPOPULATIONS * self.min_size


@dataclass(frozen=True, slots=True)
class AllocationParameters:
    """The parameters of MPMA that still apply when a controller sets the sizes outright."""

    population: int = 100
    min_size: int = 3
    moves: str = "narrow"

    def __post_init__(self) -> None:
        checked = self.engine()
        object.__setattr__(self, "population", checked.population)
        object.__setattr__(self, "min_size", checked.min_size)

    def engine(self) -> MemeticParameters:
        """Convert to the engine's parameters, with no stall rule."""
        return MemeticParameters(
            self.population, self.min_size, stall_limit=UNLIMITED, moves=self.moves
        )

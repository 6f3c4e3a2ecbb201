"""Starts the annealer that suits a shop."""

from dahfsp_gym.evaluation.budget import Budget, ProgressCallback
from dahfsp_gym.problem.features import is_papers_shop
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.replanning import Past
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.search.annealing.general_search import GeneralAnnealing
from dahfsp_gym.search.annealing.lane_search import LaneAnnealing
from dahfsp_gym.search.annealing.parameters import AnnealParameters
from dahfsp_gym.search.annealing.replanning import Replanning
from dahfsp_gym.search.annealing.search import Annealing

# With so few, speed counts for less than the order at transport and assembly, which lanes fix.
_FEW_PRODUCTS = 7


def start_annealing(
    instance: Instance,
    parameters: AnnealParameters,
    budget: Budget,
    seed: int,
    progress: ProgressCallback | None = None,
    plan: Schedule | None = None,
    now: float = 0.0,
) -> Annealing:
    if plan is not None:
        return Replanning(Past(instance, plan, now), parameters, budget, seed, progress)
    products = instance.products
    finishes = any(product.transport or product.assembly for product in products)
    in_lanes = is_papers_shop(instance) and not (finishes and 1 < len(products) <= _FEW_PRODUCTS)
    kind = LaneAnnealing if in_lanes else GeneralAnnealing
    return kind(instance, parameters, budget, seed, progress)

"""Solutions drawn at random, as a start for users' own searches."""

import numpy as np

from dahfsp_gym.errors import of_type
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.solution import Solution


def random_solution(instance: Instance, rng: np.random.Generator) -> Solution:
    """Draw a solution at random.

    Args:
        instance: The problem.
        rng: A NumPy generator, such as ``trial.rng`` or ``numpy.random.default_rng(0)``.

    Returns:
        A solution of which every order, and every factory that can make a product, is equally
        likely.

    Raises:
        InputError: If an argument has the wrong type.
    """
    of_type(instance, "instance", Instance)
    of_type(rng, "rng", np.random.Generator)
    products = instance.products
    if instance.is_rich:
        capable = instance.capable_factories
        drawn = rng.integers([len(own) for own in capable]).tolist()
        factories = [own[index] for own, index in zip(capable, drawn, strict=True)]
    else:
        factories = rng.integers(instance.factories, size=len(products)).tolist()
    return Solution(
        factories,
        rng.permutation(len(products)).tolist(),
        [rng.permutation(len(product.components)).tolist() for product in products],
    )

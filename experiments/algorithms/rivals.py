"""The paper's four rivals: frogs and bees, each with and without Q-learning."""

from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

from dahfsp_gym.experiments.algorithms.algorithm import Algorithm, Factory, refuse_unknown
from dahfsp_gym.search.q_learning import QParameters

_LEARNING = [field.name for field in fields(QParameters)]


def _rival(kind: str, learns: bool, /, **parameters: Any) -> Algorithm:
    from dahfsp_gym.baselines.rivals.bees import Bees
    from dahfsp_gym.baselines.rivals.frogs import Frogs
    from dahfsp_gym.baselines.rivals.search import run_rival

    settings = Frogs if kind == "frogs" else Bees
    accepts = [field.name for field in fields(settings)] + (_LEARNING if learns else [])
    refuse_unknown(parameters, accepts)
    rates = {name: parameters.pop(name) for name in _LEARNING if name in parameters}
    species = settings(**parameters)
    learning = replace(species.learning, **rates) if learns else None
    in_force = asdict(species) | (asdict(learning) if learning else {})
    run = partial(run_rival, species, learning)
    return Algorithm(run, in_force, accepts=accepts, engines=("rivals",))


ALGORITHMS: dict[str, Factory] = {
    "sfla": partial(_rival, "frogs", False),
    "qsfla": partial(_rival, "frogs", True),
    "abc": partial(_rival, "bees", False),
    "qabc": partial(_rival, "bees", True),
}

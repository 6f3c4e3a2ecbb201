"""Splits an instance into the smaller ones that a dispatcher learns most from."""

from dataclasses import replace

from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.dispatching.floors import Layout
from dahfsp_gym.search.dispatching.parameters import DispatchParameters


def lessons_of(layout: Layout, parameters: DispatchParameters) -> list[Instance]:
    """Return each factory's share as an instance, and all the products in one factory."""
    if parameters.assign == "agent" or layout.instance.factories == 1:
        return [layout.instance]
    return [*layout.factories_apart(), replace(layout.instance, factories=1)]

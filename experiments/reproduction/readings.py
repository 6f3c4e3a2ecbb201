"""Who gets which moves. The paper does not say, and its ranking depends on it."""

from collections.abc import Mapping
from typing import NamedTuple


class Reading(NamedTuple):
    """The ``moves`` of MPMA and MPMA-QL, and of the four rivals."""

    mpma: str
    rivals: str

    def moves(self, algorithm: str) -> str:
        return self.mpma if algorithm.startswith("mpma") else self.rivals


MIXED = "mixed"  # each algorithm's default
READINGS: Mapping[str, Reading] = {
    "narrow": Reading(mpma="narrow", rivals="narrow"),
    "wide": Reading(mpma="wide", rivals="wide"),
    MIXED: Reading(mpma="narrow", rivals="wide"),
}

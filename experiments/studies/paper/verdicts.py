"""A claim, its parts, and the three things that runs can say about it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Final, Literal

Verdict = Literal["holds", "does not hold", "can't be told apart"]

HOLDS: Final = "holds"
FAILS: Final = "does not hold"
UNDECIDED: Final = "can't be told apart"


@dataclass(frozen=True)
class Part:
    """One comparison within a claim, with the paper's figure and ours in words.

    Attributes:
        subject: What is compared.
        verdict: ``"holds"``, ``"does not hold"`` or ``"can't be told apart"``.
        paper: The paper's figure.
        ours: Our figure.
    """

    subject: str
    verdict: Verdict
    paper: str
    ours: str


@dataclass(frozen=True)
class Claim:
    """Something that the paper says, judged by our runs.

    Attributes:
        statement: The claim.
        rule: How it is judged.
        parts: The comparisons that it rests on.
    """

    statement: str
    rule: str
    parts: Sequence[Part]

    @property
    def verdict(self) -> Verdict:
        """Verdict on the claim: it holds if all parts do, fails if one does, or is undecided."""
        return jointly(part.verdict for part in self.parts)


def jointly(verdicts: Iterable[Verdict]) -> Verdict:
    """Combine verdicts: the whole holds if all parts hold, and fails if one fails."""
    found = set(verdicts)
    return FAILS if FAILS in found else HOLDS if found == {HOLDS} else UNDECIDED


def is_below(limit: float, interval: tuple[float, float] | None) -> Verdict:
    """Whether a quantity known to lie in the interval is below the limit."""
    if interval is None:
        return UNDECIDED
    low, high = interval
    return HOLDS if high < limit else FAILS if low > limit else UNDECIDED

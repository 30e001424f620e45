"""How a loss run's claims enter an experience, and what a book of policies must offer to be its exposure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, Protocol, TypedDict, runtime_checkable

from ...core.arrays import Ints, Mask
from ...core.periods import Grain
from ...core.segments import Segments
from ..losses import LossRun
from ..vector import Vector


class ClaimOptions(TypedDict, total=False):
    """The keywords that say how a loss run's claims enter an experience."""

    #: "incurred" (the default), "paid", or a part such as "paid_indemnity".
    amount: str
    #: Of recoveries.
    net: bool
    #: The most that one claim adds.
    limit: float | None
    #: Claims of this amount or less are neither counted nor added.
    above: float | None
    #: What is counted, limited and held against ``above``.
    per: Literal["claim", "occurrence"]
    #: The run's column that puts a claim in a period: a date, or the periods' own labels. By default it is
    #: "accident_date", or the date that an exposure vector's basis calls for.
    period: str
    #: The last month of the exposure's years, each of which is named for the calendar year in which it ends.
    year_end: int | None
    #: For a claim within the periods whose class has no row of exposure.
    unmatched: Literal["refuse", "drop"]
    #: For a book of policies: which of its dimensions to keep (all, by default), and the length of the periods.
    by: str | Sequence[str] | None
    grain: Grain


@runtime_checkable
class Covers(Protocol):
    """Policies that earn exposure and that claims belong to, such as a ``PolicyBook``."""

    @property
    def currency(self) -> str | None: ...

    def _earned_by(self, run: LossRun, options: ClaimOptions) -> tuple[Vector, Vector | None, tuple[str, ...]]:
        """The exposure and any premium that had been earned by the run's date, and notes on them."""

    def _classes_of(self, run: LossRun, classes: Segments, period: str) -> Ints | None:
        """Each claim's position among the classes, or -1; None if the policy numbers are not there to say."""

    def _out_of_term(self, run: LossRun, period: str, kept: Mask) -> list[str]:
        """A note on the kept claims that are dated outside their policy's term; or none."""

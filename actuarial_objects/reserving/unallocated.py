"""``UnallocatedExpense``: the cost of running the claims department until the claims to date are settled.

Source: J. Friedland, *Estimating Unpaid Claims Using Basic Techniques* (CAS, 2010), on unallocated claim adjustment
expenses, which follows Kittel (1981), Mango and Allen (1999), and Conger and Nolibos (2003).
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ..core.arrays import Floats, Mask, divide
from ..core.errors import DataError, listing
from ..core.method import Method, Result, require
from ..core.notes import Notes
from ..core.periods import Axis
from ..core.segments import Segments
from ..core.table import Table
from ..core.warnings import Concern
from ..model.pattern import Pattern
from ..model.triangle import Triangle
from ..model.vector import Vector
from .calendar_amounts import ByPeriod, arising_in, by_period, expected_in, pooled, standing_at, stated_in
from .number_settings import Share, per_segment
from .other_inputs import ratios_by_origin
from .results import total_of_known
from .selection import UltimateSelectionResult

if TYPE_CHECKING:
    import pandas as pd

#: The settings that only some rules have a use for.
_RULES_OF = {
    "claims_paid": ("classical", "kittel", "conger-nolibos"),
    "claims_incurred": ("kittel",),
    "claims_reported": ("conger-nolibos",),
    "claims_closed": ("conger-nolibos",),
    "expected_claims": ("mango-allen",),
    "pattern": ("mango-allen",),
}


class UnallocatedExpenseResult(Result):
    """Unpaid unallocated expense. Each vector has the segments and origins of the reserves."""

    unpaid: Vector
    #: The expense for each unit of the claims basis, as stated or as estimated.
    ratio: Vector
    #: What is unpaid on the claims themselves, for accidents to date.
    unpaid_claims: Vector
    #: A row for each calendar period: the expense paid, the claims basis, their ratio, and whether the average used
    #: it. None if no expense paid was given.
    history: Table | None = None

    def summary(self) -> pd.DataFrame:
        """A row for each segment and origin."""
        frame = self.unpaid_claims.to_frame().rename(columns={"value": "unpaid_claims"})
        return frame.assign(ratio=self.ratio.block.flatten(), unpaid=self.unpaid.block.flatten())

    def totals(self) -> pd.DataFrame:
        """A row for each segment. An origin whose expense is unknown is left out, with a warning."""
        unknown = np.isnan(self.unpaid.block)
        claims, expense = (total_of_known(each.block, unknown) for each in (self.unpaid_claims, self.unpaid))
        return self.unpaid.segments.to_frame().assign(
            unpaid_claims=claims, ratio=self.ratio.block[:, 0], unpaid=expense
        )

    def _shown(self) -> str:
        money = "{:,.0f}".format
        return self.totals().to_string(index=False, formatters={"unpaid_claims": money, "unpaid": money})


class _History(NamedTuple):
    """Expense and its claims basis, each (pools, periods). A pool is the segments that share one expense figure."""

    pools: Segments
    periods: Axis
    expense: Floats
    basis: Floats
    used: Mask

    def ratio(self) -> Floats:
        return divide(*(np.where(self.used, each, 0).sum(axis=1) for each in (self.expense, self.basis)))

    def table(self) -> Table:
        from ..model.frames import build_frame, cell_labels

        labels = {**self.pools._columns(len(self.periods)), **cell_labels(self.periods, len(self.pools))}
        figures = {"expense": self.expense, "basis": self.basis, "ratio": divide(self.expense, self.basis)}
        return Table(build_frame(labels | {name: x.flatten() for name, x in (figures | {"used": self.used}).items()}))


class UnallocatedExpense(Method):
    """Unpaid expense = ratio x (pure IBNR + (1 - opening share) x the rest of the unpaid claims).

    Part of a claim's expense is spent on opening it, and the rest as it is paid. Pure IBNR is the cost of the claims
    not yet reported, and by default is all the IBNR, which gives the familiar ratio x (IBNR + case / 2).

    The rules differ in the claims basis by which each calendar period's expense is divided to estimate the ratio.
    Classical takes the claims paid. Kittel takes the mean of paid and incurred. Mango-Allen takes the payments that a
    pattern expects. Conger-Nolibos weights the cost of the claims opened, paid and closed by the work spent on each;
    given ``claims_reported``, it also finds the unpaid expense from the basis that is still to come.

    >>> from actuarial_objects.reserving import ChainLadder, UltimateSelection
    >>> paid, incurred = (Triangle.from_rows(r, first_origin=2021) for r in ([[50, 200], [60]], [[150, 200], [160]]))
    >>> reserves = UltimateSelection(methods={"paid": ChainLadder()}).fit(paid, incurred)
    >>> UnallocatedExpense(expense_paid={2021: 5, 2022: 21}).fit(reserves).unpaid.values.round(6).tolist()
    [0.0, 13.0]
    """

    #: Which claims basis the expense is compared with.
    rule: Literal["classical", "kittel", "conger-nolibos", "mango-allen"] = "classical"
    #: The selected expense for each unit of the basis, such as 0.08. It may differ by segment. By default it is the
    #: ratio of the totals.
    ratio: Share | None = None
    #: The expense paid in each calendar period. Segments that it does not tell apart share one ratio.
    expense_paid: ByPeriod | None = None
    #: Estimate the ratio from the last so many periods.
    last: int | None = Field(default=None, ge=1)
    #: The share of a claim's expense that is spent on opening it.
    opening_share: float = Field(default=0.5, ge=0, le=1)
    #: The share that is spent on closing it. It needs ``claims_reported`` and ``claims_closed``.
    closing_share: float = Field(default=0, ge=0, le=1)
    #: The cost of the claims not yet reported: a vector by origin, or one amount, which goes to the latest origin.
    pure_ibnr: float | Vector | None = None
    #: Or that cost as a share of the latest origin's ultimate, or of its ``expected_claims`` if those are given.
    pure_ibnr_share: Share | None = None
    #: The claims paid in each calendar period; by default those of the paid triangle.
    claims_paid: ByPeriod | None = None
    #: For Kittel, the claims incurred in each calendar period; by default those of the incurred triangle.
    claims_incurred: ByPeriod | None = None
    #: For Conger-Nolibos, the ultimate cost of the claims reported in each period since the business began. Without
    #: it the simplified form is used, in which the ultimate of the period's accidents stands in.
    claims_reported: ByPeriod | None = None
    #: For Conger-Nolibos, the ultimate cost of the claims closed in each period.
    claims_closed: ByPeriod | None = None
    #: With ``claims_reported``, and with W the ratio, L the ultimate claims, B the basis and M the expense to date,
    #: the unpaid expense is W (L - B), W L - M, or M (L / B - 1).
    projection: Literal["bornhuetter-ferguson", "expected", "development"] = "bornhuetter-ferguson"
    #: For Mango-Allen, each origin's expected claims; by default the selected ultimates.
    expected_claims: Vector | None = None
    #: For Mango-Allen, the pattern by which those are expected to be paid.
    pattern: Pattern | None = None

    @model_validator(mode="after")
    def _settings_agree(self) -> Self:
        generalised = self.claims_reported is not None
        for name, rules in _RULES_OF.items():
            if getattr(self, name) is not None and self.rule not in rules:
                raise ValueError(f"the {self.rule} rule has no use for {name}; it goes with rule={rules[-1]!r}")
        if self.expense_paid is None:
            if self.ratio is None:
                raise ValueError("give the ratio of expense to claims, or expense_paid by year to estimate it from")
            if idle := [name for name in ("last", *_RULES_OF) if getattr(self, name) is not None]:
                raise ValueError(f"{idle[0]} goes with expense_paid, the expense paid in each year")
        elif self.rule == "mango-allen" and self.pattern is None:
            raise ValueError("the mango-allen rule needs the pattern by which claims are expected to be paid")
        if sum(each is not None for each in (self.pure_ibnr, self.pure_ibnr_share, self.claims_reported)) > 1:
            raise ValueError("pure_ibnr, pure_ibnr_share and claims_reported each say what is unreported; give one")
        if self.opening_share + self.closing_share > 1 + 1e-12:
            raise ValueError("the shares of the work spent on opening and on closing claims add up to more than 1")
        if (self.closing_share > 0) != (self.claims_closed is not None) or (self.closing_share and not generalised):
            raise ValueError("closing_share, claims_closed and claims_reported go together")
        if self.projection != "bornhuetter-ferguson" and not generalised:
            raise ValueError(f"projection={self.projection!r} needs the conger-nolibos rule and claims_reported")
        return self

    def fit(self, reserves: UltimateSelectionResult) -> UnallocatedExpenseResult:
        """``reserves`` is a selection's result, which splits the unpaid claims into case reserves and IBNR."""
        require(self, "reserves", reserves, UltimateSelectionResult)
        paid: Triangle = reserves.inputs["triangle"]
        notes, claims = Notes(paid.segments), reserves.unpaid.block
        history = None if self.expense_paid is None else self._history(self.expense_paid, reserves, notes)
        ratio = per_segment(self.ratio or 0, "The expense ratio", paid.segments, notes)[:, 0]
        if history is not None and self.ratio is None:
            ratio = self._estimated(history, paid, notes)
        if history is not None and self.claims_reported is not None:
            unpaid = self._generalised(history, ratio, reserves, claims)
        else:
            pure = self._pure_ibnr(reserves, claims, notes)
            unpaid = ratio[:, None] * (pure + (1 - self.opening_share) * (claims - pure))
        unknown = np.isnan(unpaid)
        notes.warn(
            "Unallocated expense is unknown where the case reserves or IBNR are, and is left out of the totals",
            unknown & ~np.isnan(reserves.latest.block),
            lambda segment, origin: f"origin {paid.origins[origin]}",
            Concern.DATA,
        )
        notes.warn("The unpaid unallocated expense is negative", total_of_known(unpaid, unknown) < 0)
        return UnallocatedExpenseResult(
            method=self,
            inputs={"reserves": reserves},
            unpaid=paid._origin_vector(unpaid, "unallocated_expense"),
            ratio=ratios_by_origin(paid, np.broadcast_to(ratio[:, None], unpaid.shape), "expense_ratio"),
            unpaid_claims=paid._origin_vector(claims, "unpaid"),
            history=history.table() if history else None,
            **notes.fields(),
        )

    def _pure_ibnr(self, reserves: UltimateSelectionResult, claims: Floats, notes: Notes) -> Floats:
        paid: Triangle = reserves.inputs["triangle"]
        if self.pure_ibnr is None and self.pure_ibnr_share is None:
            if reserves.case is None:
                raise DataError(
                    "Unallocated expense needs the case reserves: give the selection incurred losses, "
                    "or state pure_ibnr or pure_ibnr_share."
                )
            notes.add("All the IBNR is taken to be for claims not yet reported, and bears the whole expense ratio.")
            return claims - reserves.case.block
        pure = np.zeros(claims.shape)
        if isinstance(self.pure_ibnr, Vector):
            pure = _by_segment(self.pure_ibnr, paid, "pure_ibnr")
        elif self.pure_ibnr_share is not None:
            share = per_segment(self.pure_ibnr_share, "The pure IBNR share", paid.segments, notes)
            pure[:, -1] = share[:, 0] * self._expected(reserves)[:, -1]
        elif len(paid.segments) > 1:
            raise DataError("pure_ibnr is one amount for several segments; give a Vector, or pure_ibnr_share.")
        else:
            pure[:, -1] = self.pure_ibnr
        notes.warn("The pure IBNR is more than all the unpaid claims", pure.sum(axis=1) > np.nansum(claims, axis=1))
        return pure

    def _expected(self, reserves: UltimateSelectionResult) -> Floats:
        if self.expected_claims is None:
            return reserves.ultimate.block
        return _by_segment(self.expected_claims, reserves.inputs["triangle"], "expected_claims")

    def _history(self, expense_paid: ByPeriod, reserves: UltimateSelectionResult, notes: Notes) -> _History:
        paid: Triangle = reserves.inputs["triangle"]
        expense = by_period(expense_paid, paid, "expense_paid")
        periods, pools = expense.axis, expense.segments
        pools = pools._subset(np.unique(pools._covering(paid.segments, "expense_paid")))
        amounts, basis = stated_in(expense, periods, pools, "expense_paid"), self._basis(reserves, periods, pools)
        ended = periods.array + periods.months <= paid.layout.valuation
        used = ~np.isnan(amounts + basis) & ended
        pool = pools._covering(paid.segments, "expense_paid")
        notes.flag(
            "A period is left out of the expense ratio if it has not ended, or its claims basis is unknown",
            (~used & ~np.isnan(amounts))[pool],
            lambda segment, period: str(periods.labels[period]),
        )
        if self.last:
            used &= np.cumsum(used[:, ::-1], axis=1)[:, ::-1] <= self.last
        return _History(pools, periods, amounts, basis, used)

    def _basis(self, reserves: UltimateSelectionResult, periods: Axis, pools: Segments) -> Floats:
        paid: Triangle = reserves.inputs["triangle"]

        def claims(setting: str, triangle: Triangle | None = None) -> Floats:
            if (stated := getattr(self, setting)) is not None:
                return stated_in(by_period(stated, paid, setting), periods, pools, setting)
            if triangle is None:
                raise DataError(f"The {self.rule} rule needs incurred losses in the selection, or {setting} by year.")
            return pooled(arising_in(triangle, periods), pools, paid.segments)

        if self.pattern is not None:
            return pooled(expected_in(self._expected(reserves), self.pattern, paid, periods), pools, paid.segments)
        payments, opening, closing = claims("claims_paid", paid), self.opening_share, self.closing_share
        if self.rule == "classical":
            return payments
        if self.rule == "kittel":
            opened = claims("claims_incurred", reserves.inputs.get("incurred"))
        elif self.claims_reported is not None:
            opened = claims("claims_reported")
        else:
            opened = pooled(_ultimates_in(reserves, periods), pools, paid.segments)
        closed = claims("claims_closed") if closing else 0
        return opening * opened + (1 - opening - closing) * payments + closing * closed

    def _estimated(self, history: _History, paid: Triangle, notes: Notes) -> Floats:
        """(segments,): the ratio of the totals."""
        ratios, pool = history.ratio(), history.pools._covering(paid.segments, "expense_paid")
        if (failed := ~(ratios >= 0)).any():
            place = history.pools.describe(int(failed.argmax()))
            raise DataError(
                f"The expense ratio{place and ' for ' + place} cannot be estimated: no claims are known to have been "
                f"paid in {listing(history.periods.labels)}. The triangle must be valued at both ends of a period; "
                "otherwise state claims_paid, or the ratio."
            )
        used = listing(np.array(history.periods.labels)[history.used.any(axis=0)])
        notes.add(f"The {self.rule} ratio of unallocated expense is that of the totals for {used}.")
        notes.warn("The unallocated expense is over half of the claims; check that the units agree", ratios[pool] > 0.5)
        if self.claims_paid is None and self.claims_reported is None:
            # In a steady book, the origins before the first would pay in a period what the first has left after it.
            ends = history.periods.array + history.periods.months
            first = standing_at(paid, np.append(ends, paid.layout.valuation))[:, 0]
            notes.warn(
                f"The claims paid leave out accidents before {paid.origins[0]}. If the expense also served those, "
                "the ratio is too high; use last= or claims_paid=",
                history.used[pool] & (first[:, :-1] < 0.8 * first[:, -1:]),
                lambda segment, period: str(history.periods.labels[period]),
                Concern.ASSUMPTION,
            )
        return ratios[pool]

    def _generalised(
        self, history: _History, ratio: Floats, reserves: UltimateSelectionResult, claims: Floats
    ) -> Floats:
        """Conger and Nolibos's unpaid expense for each pool, spread in proportion to the unpaid claims."""
        paid: Triangle = reserves.inputs["triangle"]
        layout, periods, pool = paid.layout, history.periods, history.pools._covering(paid.segments, "expense_paid")
        past = periods.array + periods.months <= layout.valuation
        begins = int(periods.array[0])
        whole = begins <= layout.origins.keys[0] and begins + past.sum() * periods.months == layout.valuation
        expense, basis = (each[:, past].sum(axis=1)[pool] for each in (history.expense, history.basis))
        if not whole or np.isnan(expense + basis).any():
            raise DataError(
                f"With claims_reported, the expense and the claims must be known for every period from "
                f"{paid.origins[0]} to the valuation, {paid.valuations[-1]}. Leave it out for the simplified form."
            )
        ultimate = pooled((reserves.latest.block + claims).sum(axis=1), history.pools, paid.segments)[pool]
        unpaid = {
            "bornhuetter-ferguson": ratio * (ultimate - basis),
            "expected": ratio * ultimate - expense,
            "development": expense * (divide(ultimate, basis) - 1),
        }[self.projection]
        weights = claims.clip(min=0)
        weights[:, -1] += pooled(weights.sum(axis=1), history.pools, paid.segments)[pool] == 0
        total = pooled(weights.sum(axis=1), history.pools, paid.segments)[pool]
        return np.asarray((unpaid / total)[:, None] * weights)


def _by_segment(amounts: Vector, paid: Triangle, setting: str) -> Floats:
    """(segments, origins) amounts, which unlike ratios cannot be shared by several segments."""
    if len(set(amounts.segments._covering(paid.segments, setting).tolist())) < len(paid.segments):
        raise DataError(f"{setting} must be split by {listing(paid.dimensions)}, as the reserves are.")
    return amounts._for_origins_of(paid, setting)


def _ultimates_in(reserves: UltimateSelectionResult, periods: Axis) -> Floats:
    """(segments, periods): the ultimates of the origins within each period; unknown unless they fill it."""
    origins = reserves.ultimate.axis
    offset = origins.array[:, None] - periods.array
    within = (offset >= 0) & (offset + origins.months <= periods.months)
    totals = np.where(within, reserves.ultimate.block[:, :, None], 0).sum(axis=1)
    return np.where(within.sum(axis=0) * origins.months == periods.months, totals, np.nan)

"""``Allocation``: a pool's funding shared among its members by their exposure and their own experience."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field, field_validator

from ..core.arrays import Floats, Ints, Mask, divide, sum_rows
from ..core.classification import RATIO
from ..core.errors import DataError, listing
from ..core.method import Method, Result, require
from ..core.notes import Notes
from ..core.segments import Segments
from ..core.warnings import Concern
from ..model.arithmetic import aligned
from ..model.vector import Vector
from ..reserving.by_segment import OTHERS, Places, numbers_between
from .funding import FundingResult

if TYPE_CHECKING:
    import pandas as pd


class AllocationResult(Result):
    """Each member's part of each segment's funding. The parts add up to that funding, to the cent."""

    #: By name, for each segment and member: from its experience to its ``contribution``.
    parts: Mapping[str, Vector]

    @property
    def contribution(self) -> Vector:
        return self.parts["contribution"]

    def summary(self) -> pd.DataFrame:
        """A row for each segment and member. ``relativity`` is its losses over those expected at the pool's rates."""
        return self.contribution.segments.to_frame().assign(**{name: v.block[:, 0] for name, v in self.parts.items()})

    def totals(self) -> pd.DataFrame:
        """A row for each member, with its contribution for all segments together."""
        total = self.contribution.sum(by=getattr(self.method, "by", None))
        return total.segments.to_frame().assign(contribution=total.block[:, 0].round(2))

    def _shown(self) -> str:
        return self.summary().to_string(index=False, max_rows=30, float_format="{:z,.2f}".format)


class Allocation(Method):
    """Share the funding in proportion to exposure x modification, where modification = 1 + Z (relativity - 1).

    A member's expected losses in each past origin are its exposure times the whole pool's losses for each unit, so no
    development or trend is needed. The credibility Z is E / (E + K) for expected losses E. K is estimated by
    Bühlmann and Straub's method, unless it is stated.
    """

    #: The column that names the members, in the loss runs and in the exposure.
    by: str
    #: How many complete origins make the experience.
    last: int = Field(default=5, ge=1)
    #: In a study, the most that one claim counts for in the experience; by default the study's own limit.
    limit: float | None = Field(default=None, gt=0)
    #: K: the expected losses that earn half the credibility. A mapping gives each segment its own.
    half_volume: float | Mapping[Any, Any] | None = None
    #: The most by which a contribution may rise or fall from its prior, such as 0.15. Others make up the difference.
    cap: float | None = Field(default=None, gt=0)
    #: The last contributions, as a mapping by segment and member. A close fills this in from the last allocation.
    prior: Mapping[Any, Any] | None = None

    @field_validator("half_volume", "prior")
    @classmethod
    def _are_amounts(cls, given: Any) -> Any:
        return None if given is None else numbers_between(given, 0, np.inf)

    def fit(self, funding: FundingResult, losses: Vector, exposure: Vector) -> AllocationResult:
        """``losses`` holds the incurred losses of complete origins. It and ``exposure`` are by segment and member."""
        require(self, "funding", funding, FundingResult)
        for name, vector in (("losses", losses), ("exposure", exposure)):
            require(self, name, vector, Vector)
            if set(vector.dimensions) != {*funding.funding.dimensions, self.by}:
                wanted = listing((*funding.funding.dimensions, self.by))
                raise DataError(
                    f"The {name} must be split by {wanted}, not by {listing(vector.dimensions) or 'nothing'}."
                )
            vector.axis.check_matches(funding.funding.axis)
        names = (*funding.funding.dimensions, self.by)
        members = Segments._group(names, [*exposure.segments._project(names), *losses.segments._project(names)])[0]
        pools, notes = funding.funding.segments, Notes(members)
        pool = pools._covering(members, "The funding")
        past = losses.axis.with_keys(sorted(losses.axis.keys)[-self.last :])
        actual, exposed = (np.nan_to_num(aligned(each, past, members)) for each in (losses, exposure))
        if (exposed < 0).any():
            raise DataError(f"The exposure of {members.describe(int((exposed < 0).any(axis=1).argmax()))} is negative.")
        notes.warn(
            "Losses in a period with no exposure are left out of a member's experience; check that its name matches",
            (exposed == 0) & (actual != 0),
            lambda row, origin: f"{actual[row, origin]:,.0f} in {past.labels[origin]}",
            Concern.DATA,
        )
        actual = np.where(exposed > 0, actual, 0)
        expected = (
            exposed * np.nan_to_num(divide(*(sum_rows(each, pool, len(pools)) for each in (actual, exposed))))[pool]
        )
        volume, relativity = expected.sum(axis=1), divide(actual.sum(axis=1), expected.sum(axis=1))
        credibility = np.nan_to_num(
            divide(volume, volume + self._half_volumes(pools, pool, actual, expected, notes)[pool])
        )
        modification = 1 + credibility * np.nan_to_num(relativity - 1)
        base = _next_exposure(exposure, members, pool, funding.funding.axis.keys[0], notes)
        prior = Places("The prior", members).numbers({OTHERS: np.nan, **(self.prior or {})})[:, 0]
        if self.prior and np.isnan(prior).all():
            raise DataError(f"No prior contribution is for a {self.by} that the data have.")
        if self.cap is not None and not self.prior:
            notes.warn(
                "The cap has no prior contributions to apply to, so none is capped; its setting prior gives them."
            )
        indicated, contribution = np.zeros((2, len(members)))
        for position, total in enumerate(funding.funding.block[:, 0]):
            rows, what = np.flatnonzero(pool == position), pools.describe(position) or "the pool"
            weights = (base * modification)[rows]
            if not (total >= 0 and weights.sum() > 0 and weights.min() >= 0):
                raise DataError(
                    f"The funding of {what} cannot be shared: it is unknown, or its members have no exposure."
                )
            indicated[rows] = total * weights / weights.sum()
            contribution[rows] = _to_cents(self._capped(indicated[rows], prior[rows], what), total)
        parts = {"losses": actual.sum(axis=1), "expected": volume, "relativity": relativity, "credibility": credibility}
        parts |= {"modification": modification, "exposure": base, "indicated": indicated, "contribution": contribution}
        parts |= {"prior": prior, "change": divide(contribution, prior) - 1} if self.prior else {}
        money, axis = funding.funding.classification, funding.funding.axis
        ratios = dict.fromkeys(("relativity", "credibility", "modification", "change"), RATIO)
        meanings = {"exposure": exposure.classification, **ratios}
        return AllocationResult(
            method=self,
            inputs={"funding": funding, "losses": losses, "exposure": exposure},
            parts={
                name: Vector(values[:, None], axis, meanings.get(name, money)._changed(measure=name), members)
                for name, values in parts.items()
            },
            **notes.fields(),
        )

    def _half_volumes(self, pools: Segments, pool: Ints, actual: Floats, expected: Floats, notes: Notes) -> Floats:
        if self.half_volume is not None:
            return Places("half_volume", pools).numbers(self.half_volume)[:, 0]
        estimates = np.array([_estimated_k(actual[pool == n], expected[pool == n]) for n in range(len(pools))])
        for position in np.flatnonzero(np.isinf(estimates)).tolist():
            notes.add(
                f"The experience of {pools.describe(position) or 'the pool'} shows no difference between members "
                "beyond chance, so it gets no credibility; half_volume= gives it some."
            )
        return estimates

    def _capped(self, indicated: Floats, prior: Floats, what: str) -> Floats:
        """The indicated amounts times one factor, each held within its bounds, so that the total is unchanged."""
        held = (prior > 0) & (indicated > 0)  # a member that has joined or left has no cap
        if self.cap is None or not held.any():
            return indicated
        low, high = np.where(held, prior * max(1 - self.cap, 0), 0), np.where(held, prior * (1 + self.cap), np.inf)
        total, paying = indicated.sum(), indicated > 0
        if not low.sum() <= total <= high[paying].sum():
            raise DataError(
                f"The funding of {what} changes by {total / prior[held].sum() - 1:+.1%}, so its members cannot all be "
                f"held within {self.cap:.1%} of their prior contributions. Raise the cap."
            )
        # The total is linear in the factor between the points at which a member meets a bound.
        points = np.sort(
            np.r_[low[held] / indicated[held], high[held] / indicated[held], 0, total / indicated[paying].min()]
        )
        factor = np.interp(total, np.clip(points[:, None] * indicated, low, high).sum(axis=1), points)
        return np.asarray(np.clip(factor * indicated, low, high))


def _estimated_k(actual: Floats, expected: Floats) -> float:
    """Bühlmann and Straub's K for one pool's (members, origins); infinite where the data cannot give one."""
    import pandas as pd

    from ..credibility import BuhlmannStraub
    from ..model.experience import Experience

    seen: Mask = expected > 0
    member, period = np.nonzero(seen)
    if seen.any(axis=1).sum() < 2 or not (seen.sum(axis=1) > 1).any():
        return np.inf
    rows = pd.DataFrame({"member": member, "period": period + 1, "exposure": expected[seen], "loss": actual[seen]})
    experience = Experience.from_frame(rows, by="member", period="period", exposure="exposure", loss="loss")
    fitted = BuhlmannStraub().fit(experience)
    return fitted.k if fitted.between_variance > 0 else np.inf


def _next_exposure(exposure: Vector, members: Segments, pool: Ints, future: int, notes: Notes) -> Floats:
    """(members,): the exposure of the funded period; or for a pool that has none, of the latest period that has."""
    axis = exposure.axis.with_keys(sorted(key for key in exposure.axis.keys if key <= future))
    values = np.nan_to_num(aligned(exposure, axis, members))
    latest = (len(axis) - 1 - (sum_rows(values, pool, pool.max() + 1) > 0)[:, ::-1].argmax(axis=1))[pool]
    if earlier := sorted({axis.labels[each] for each in latest.tolist() if axis.keys[each] != future}):
        notes.add(f"Members' shares of the exposure are taken from {listing(earlier)}, the latest that is given.")
    return np.asarray(values[np.arange(len(values)), latest])


def _to_cents(amounts: Floats, total: float) -> Floats:
    """Rounded so that they add up to the rounded total: the largest remainders get the odd cents."""
    cents = np.floor(amounts * 100 + 1e-6)
    order = np.argsort(cents - amounts * 100, kind="stable")
    cents[order[: max(round(total * 100) - int(cents.sum()), 0)]] += 1
    return np.asarray(cents / 100)

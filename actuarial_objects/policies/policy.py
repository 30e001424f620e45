"""``Policy``: the dates, coverages and premium that every single policy or treaty has."""

from __future__ import annotations

import datetime as dt
from abc import abstractmethod
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from ..core.arrays import Floats, Ints, Mask
from ..core.days import as_date, day_number, end_of_term, years_since
from ..core.segments import wanted_members
from .claim_arrays import ClaimArrays
from .cover import Cover, Response, respond_with
from .terms import Erosion, Expense, Terms


def _day(value: Any, info: ValidationInfo) -> dt.date | None:
    return None if value is None else as_date(value, str(info.field_name))


Day = Annotated[dt.date | None, BeforeValidator(_day)]
Labels = Annotated[tuple[str, ...], BeforeValidator(wanted_members), Field(min_length=1)]
Amount = Annotated[float, Field(ge=0)]
Limit = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(gt=0, le=1)]


class Policy(Cover):
    """The root of the hierarchy. A date or list that is left out restricts nothing."""

    name: str | None = None
    effective: Day = None
    #: The first day not covered; but a term such as 1 January to 31 December includes its last day.
    expiry: Day = None
    #: Only claims under these coverages.
    coverages: Labels | None = None
    #: Only claims linked to these policy numbers.
    policy_ids: Labels | None = None
    #: For each occurrence, at 100%.
    limit: Limit | None = None
    #: How expense stands to the retention and the limit.
    expense: Expense = "inside"
    #: When aggregates start afresh. By default once for the term, or each year if there is no expiry.
    aggregate_period: Literal["term", "year"] | None = None
    premium: Amount | None = None
    exposure: Amount | None = None

    @model_validator(mode="after")
    def _dates_in_order(self) -> Self:
        if self.effective and self.expiry and self.expiry <= self.effective:
            raise ValueError(f"the expiry, {self.expiry}, must be after the effective date, {self.effective}")
        return self

    @abstractmethod
    def _terms(self) -> Terms:
        """The amounts, in the one form that the arithmetic takes."""

    @abstractmethod
    def _trigger(self) -> str:
        """The date of a claim that must fall in the term, and by which claims erode the aggregates."""

    def _members(self) -> list[Any]:
        return [self]

    @property
    def _title(self) -> str:
        return f"The policy {self.name!r}" if self.name else f"The {type(self).__name__}"

    def _term(self) -> tuple[int | None, int | None]:
        """The first day covered and the first day not, in days since 1970."""
        start = day_number(self.effective) if self.effective else None
        return start, int(end_of_term(start or 0, day_number(self.expiry))) if self.expiry else None

    def _covered(self, claims: ClaimArrays) -> Mask | None:
        """Whether each claim is within the dates, coverages and policies; None if nothing restricts them."""
        linked = self._linked(claims)
        return both(linked, self._in_term(claims, linked))

    def _linked(self, claims: ClaimArrays) -> Mask | None:
        linked = None
        for fact, wanted in (("coverage", self.coverages), ("policy_id", self.policy_ids)):
            if wanted is not None:
                linked = both(linked, claims._among(fact, wanted, self._title))
        return linked

    def _respond(self, claims: ClaimArrays, indemnity: Floats, expense: Floats | None) -> Response:
        covered, terms = self._covered(claims), self._terms()
        live = terms.has_aggregate and (covered is None or covered.any())
        erosion = self._erosion(claims, covered) if live else None
        occurrences = claims._occurrences
        if occurrences is not None and self._trigger() == "policy_date" and claims._has("policy_date"):
            # One event may strike policies of several treaty years, and each year has its own retention and limit.
            year = self._years(claims._days("policy_date", self._title, covered), covered)
            occurrences = occurrences * (int(np.max(year)) + 1) + year
        return respond_with(terms, claims, indemnity, expense, covered, erosion, occurrences)

    def _in_term(self, claims: ClaimArrays, linked: Mask | None) -> Mask | None:
        return self._between(claims, self._trigger(), *self._term(), linked)

    def _between(
        self, claims: ClaimArrays, date: str, start: int | None, end: int | None, linked: Mask | None
    ) -> Mask | None:
        if start is None and end is None:
            return None
        days = claims._days(date, self._title, linked)
        return both(None if start is None else days >= start, None if end is None else days < end)

    def _years(self, day: Ints, covered: Mask | None) -> Any:
        """Each covered claim's year of the policy, from 0; or just 0 where the term counts as one."""
        start, end = self._term()
        if (self.aggregate_period or ("year" if end is None else "term")) == "term":
            return 0
        if covered is not None:
            if not covered.any():
                return 0
            day = np.where(covered, day, day[covered.argmax()])
        # A claim made in an extended reporting period belongs to the last year of the term.
        return years_since(start or end or 0, day if end is None else np.minimum(day, end - 1))

    def _erosion(self, claims: ClaimArrays, covered: Mask | None) -> Erosion:
        account: Ints = np.zeros(len(claims), dtype=np.intp)
        if claims.iteration is not None:
            account = claims.iteration.astype(np.intp) - int(claims.iteration.min())
        # Claims with no dates at all are one period's, in the order given.
        undated = not any(map(claims._has, ("accident_date", "report_date", "policy_date")))
        day = None
        if not undated:
            day = claims._days(self._trigger(), self._title, covered)
            year = self._years(day, covered)
            account = account * (int(np.max(year)) + 1) + year
            if self._trigger() == "policy_date" and claims._has("accident_date"):
                day = claims._days("accident_date", self._title, self._linked(claims))
        if account.max() > 16 * len(account):
            account = np.unique(account, return_inverse=True)[1]
        return Erosion(account, day)


def both(left: Mask | None, right: Mask | None) -> Mask | None:
    """Two conditions, of which None always holds."""
    return right if left is None else left if right is None else left & right

"""``BookCover``: each claim settled under its own policy in a book."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from ..core.arrays import Floats, Ints
from ..core.days import NO_DATE, day_number
from .book import PolicyBook
from .claim_arrays import ClaimArrays
from .cover import Cover, Response, respond_with
from .insurance import ClaimsMadePolicy, InsurancePolicy, OccurrencePolicy
from .terms import Erosion, Terms


class BookCover(Cover):
    """Finds each claim's policy by its number and date, and applies that row's deductible, retention and limits.

    ``form`` holds what the policies have in common, and fills the book's blanks. Aggregates apply to each row's term.
    """

    book: PolicyBook
    form: InsurancePolicy = Field(default_factory=OccurrencePolicy)

    @model_validator(mode="after")
    def _sound_terms(self) -> Self:
        self.book._numbered("BookCover")
        for field in ("effective", "expiry", "policy_ids", "aggregate_period"):
            if getattr(self.form, field) is not None:
                raise ValueError(f"the book's rows give the dates and policy numbers, so the form takes no {field}")
        if "retroactive_date" in self.book.terms and not isinstance(self.form, ClaimsMadePolicy):
            raise ValueError("the book has retroactive dates, so pass form=ClaimsMadePolicy()")
        deductible, retention, limit, aggregate = map(self._column, _AMOUNTS)
        for wrong, problem in (
            ((deductible < 0) | (retention < 0), "a negative deductible or retention"),
            ((limit <= 0) | (aggregate <= 0), "a limit that is not above zero; leave it blank for none"),
            ((deductible > 0) & (retention > 0), "both a deductible and a retention"),
            ((deductible >= limit) & self.form.deductible_erodes_limit, "a deductible that takes up its whole limit"),
        ):
            if wrong.any():
                raise ValueError(f"policy {self.book.to_frame()['policy_id'].iloc[int(wrong.argmax())]} has {problem}")
        return self

    def _column(self, name: str) -> Floats:
        common = np.inf if getattr(self.form, name) is None else getattr(self.form, name)
        given = self.book.terms.get(name, np.full(len(self.book), np.nan))
        return np.where(np.isnan(given), common, given)

    def _retroactive(self) -> Ints | None:
        given, common = self.book.terms.get("retroactive_date"), getattr(self.form, "retroactive_date", None)
        if common is None:
            return given
        given = np.full(len(self.book), NO_DATE) if given is None else given
        return np.where(given == NO_DATE, day_number(common), given)

    def _members(self) -> list[Any]:
        return [self.form]

    def _has_aggregate(self) -> bool:
        return super()._has_aggregate() or bool(np.isfinite(self._column("aggregate_limit")).any())

    def _respond(self, claims: ClaimArrays, indemnity: Floats, expense: Floats | None) -> Response:
        title, trigger = "The book", self.form._trigger()
        row = self.book._in_force(claims, trigger, title)
        covered = row >= 0
        if self.form.coverages is not None:
            covered &= claims._among("coverage", self.form.coverages, title)
        if (retroactive := self._retroactive()) is not None:
            covered &= claims._days("accident_date", title, covered, row) >= retroactive[row]
        terms, erosion = self._terms(row), None
        if terms.has_aggregate and covered.any():
            account = row if claims.iteration is None else claims.iteration.astype(np.intp) * (len(self.book) + 1) + row
            erosion = Erosion(np.unique(account, return_inverse=True)[1], claims._days(trigger, title, covered, row))
        occurrences = claims._occurrences
        if occurrences is not None:  # one event may touch several policies, each with its own limit
            occurrences = occurrences * (len(self.book) + 1) + row
        return respond_with(terms, claims, indemnity, expense, covered, erosion, occurrences)

    def _terms(self, row: Any) -> Terms:
        deductible, retention, limit, aggregate = map(self._column, _AMOUNTS)
        return replace(
            self.form._terms(),
            attachment=(deductible + retention)[row],
            deductible=(deductible > 0)[row],
            attachment_erodes_limit=((deductible > 0) & self.form.deductible_erodes_limit)[row],
            limit=limit[row],
            aggregate_limit=aggregate[row] if np.isfinite(aggregate).any() else None,
        )


_AMOUNTS = ("deductible", "retention", "limit", "aggregate_limit")

"""Covers together: side by side in a ``Tower``, or one after another in a ``Programme``."""

from __future__ import annotations

from itertools import combinations
from typing import Any

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, Mask
from ..core.errors import IncompatibleError
from .claim_arrays import ClaimArrays
from .cover import Cover, Response, plus
from .policy import Policy

#: Half a cent.
_ROUNDING = 0.005


class Combination(Cover):
    """Several covers, which may themselves be combinations."""

    covers: tuple[Cover, ...] = Field(min_length=1)

    def _members(self) -> list[Any]:
        return [member for cover in self.covers for member in cover._members()]

    def _has_aggregate(self) -> bool:
        return any(cover._has_aggregate() for cover in self.covers)


class Programme(Combination):
    """Covers in inuring order: each applies to what the earlier ones leave.

    The last cover that responds to a claim says how much of what remains is uncovered.

    >>> from actuarial_objects.policies import ExcessOfLoss, QuotaShare
    >>> programme = Programme(covers=[QuotaShare(share=0.5), ExcessOfLoss(attachment=100, limit=100)])
    >>> split = programme.split(ClaimArrays([600]))
    >>> split.retained.tolist(), split.ceded.tolist(), split.uncovered.tolist()
    ([100.0], [400.0], [100.0])
    """

    def _respond(self, claims: ClaimArrays, indemnity: Floats, expense: Floats | None) -> Response:
        responses: list[Response] = []
        uncovered = plus(indemnity, expense)
        for cover in self.covers:
            response = cover._respond(claims, indemnity, expense)
            responses.append(response)
            indemnity = indemnity - response.ceded_indemnity
            if expense is not None and response.ceded_expense is not None:
                expense = expense - response.ceded_expense
            responds = response.responds
            uncovered = response.uncovered if responds is None else np.where(responds, response.uncovered, uncovered)
        return _together(responses, uncovered)


class Tower(Combination):
    """Covers that all apply to the same amounts: layers above one another, shares of one layer, or successive years.

    Only what every one of them leaves uncovered is uncovered. Paying the same part of a claim twice is an error.
    """

    def _respond(self, claims: ClaimArrays, indemnity: Floats, expense: Floats | None) -> Response:
        responses = [cover._respond(claims, indemnity, expense) for cover in self.covers]
        uncovered = responses[0].uncovered
        for response in responses[1:]:
            uncovered = np.where(np.abs(response.uncovered) < np.abs(uncovered), response.uncovered, uncovered)
        whole = _together(responses, uncovered)
        twice = self._overlapping(whole.parts) | (np.abs(whole.ceded_indemnity) > np.abs(indemnity) + _ROUNDING)
        if expense is not None and whole.ceded_expense is not None:
            twice |= np.abs(whole.ceded_expense) > np.abs(expense) + _ROUNDING
        if twice.any():
            row = int(twice.argmax())
            payers = " and ".join(name for name, part in zip(self._names(), whole.parts, strict=True) if part[row])
            raise IncompatibleError(
                f"{payers} pay the same part of {claims._describe(row)}. Mend their layers, shares, dates or expense "
                "terms, or put them in a Programme if one inures to the other."
            )
        # Where shares of one layer have different limits, one may pay what another leaves uncovered.
        net = plus(indemnity, expense) - plus(whole.ceded_indemnity, whole.ceded_expense)
        return whole._replace(uncovered=np.where(np.abs(uncovered) > np.abs(net), net, uncovered))

    def _overlapping(self, parts: list[Floats]) -> Any:
        """The claims on which layers that overlap pay more than 100% between them."""
        layers = []
        for cover, paid in zip(_on_the_same_amounts(self), parts, strict=True):
            # A layer with an aggregate deductible may rightly back up the same layer once that is used up.
            if isinstance(cover, Policy) and (terms := cover._terms()).aggregate_deductible is None:
                base = 0 if terms.attachment_erodes_limit else terms.attachment
                top = np.inf if terms.limit is None else base + terms.limit
                layers.append((terms.attachment, top, terms.share, paid))
        twice: Any = np.False_
        for point in {max(a[0], b[0]) for a, b in combinations(layers, 2) if max(a[0], b[0]) < min(a[1], b[1])}:
            placed = sum(share * (paid != 0) for low, high, share, paid in layers if low <= point < high)
            twice = twice | (placed > 1 + 1e-9)
        return twice


def _on_the_same_amounts(cover: Cover) -> list[Any]:
    """The cover's members, with None for each that applies only to what another leaves."""
    if isinstance(cover, Tower):
        return [member for part in cover.covers for member in _on_the_same_amounts(part)]
    first = _on_the_same_amounts(cover.covers[0]) if isinstance(cover, Programme) else [cover]
    return first + [None] * (len(cover._members()) - len(first))


def _together(responses: list[Response], uncovered: Floats) -> Response:
    def total(field: str) -> Any:
        amounts = [amount for response in responses if (amount := getattr(response, field)) is not None]
        return sum(amounts[1:], amounts[0]) if amounts else None

    masks = [response.responds for response in responses if response.responds is not None]
    responds: Mask | None = np.logical_or.reduce(masks) if len(masks) == len(responses) else None
    parts = [part for response in responses for part in response.parts]
    return Response(
        total("ceded_indemnity"), total("ceded_expense"), uncovered, total("reinstatement_premium"), responds, parts
    )

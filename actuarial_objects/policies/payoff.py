"""A cover as a function of one amount, for applying it to a distribution and not to claims."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import DataError, IncompatibleError
from .cover import Cover
from .policy import Policy
from .programmes import Programme, Tower
from .terms import Terms


class Payoff(NamedTuple):
    """A continuous function that starts at zero and never falls: a slope from each of some rising points on."""

    starts: Floats
    slopes: Floats

    @classmethod
    def layer(cls, attachment: float, limit: float | None, share: float = 1) -> Payoff:
        top = np.inf if limit is None else attachment + limit
        starts = np.unique([0.0, attachment, attachment if limit is None else top])
        return cls(starts, np.where((starts >= attachment) & (starts < top), float(share), 0.0))

    @property
    def values(self) -> Floats:
        """At each of the starts."""
        return np.append(0.0, np.cumsum(np.diff(self.starts) * self.slopes[:-1]))

    def at(self, amounts: Floats) -> Floats:
        piece = np.maximum(self.starts.searchsorted(amounts, "right") - 1, 0)
        slope = self.slopes[piece]
        return np.asarray(self.values[piece] + slope * np.where(slope > 0, amounts - self.starts[piece], 0))

    def last_at_most(self, values: Floats) -> Floats:
        """The greatest amount that gives no more than each value."""
        reached = self.values
        piece = reached.searchsorted(values, "right") - 1
        slope = self.slopes[piece]
        amounts = self.starts[piece] + (values - reached[piece]) / np.where(slope > 0, slope, 1)
        return np.where(piece < 0, -1.0, np.where(slope > 0, amounts, np.inf))

    def plus(self, other: Payoff) -> Payoff:
        starts = np.union1d(self.starts, other.starts)
        return Payoff(starts, self._slopes_from(starts) + other._slopes_from(starts))

    def then(self, other: Payoff) -> Payoff:
        """The other function of this one's value."""
        turns = self.last_at_most(other.starts)
        starts = np.union1d(self.starts, turns[np.isfinite(turns)])
        inside = _inside(starts)
        outer = other.slopes[other.starts.searchsorted(self.at(inside), "right") - 1]
        return Payoff(starts, self._slopes_from(starts) * outer)

    def rest(self) -> Payoff:
        """The amount less this function of it."""
        return Payoff(self.starts, np.where(self.slopes < 1 - 1e-12, 1 - self.slopes, 0))

    def _slopes_from(self, starts: Floats) -> Floats:
        return np.asarray(self.slopes[self.starts.searchsorted(starts, "right") - 1])


def _inside(starts: Floats) -> Floats:
    """A point within each piece, where rounding cannot put it in the next."""
    return (starts + np.append(starts[1:], 2 * starts[-1] + 1)) / 2


def each_occurrence(terms: Terms) -> tuple[float, float | None]:
    """The attachment and the width of the layer."""
    width = None if terms.limit is None else terms.limit - terms.attachment * terms.attachment_erodes_limit
    return terms.attachment, width


def acts_on_the_total(cover: Cover) -> bool:
    """Whether what the cover pays depends on the total of the claims alone."""
    return all(each_occurrence(member._terms()) == (0, None) for member in policies_in(cover))


def policies_in(cover: Cover) -> list[Policy]:
    """The single policies of a cover. A distribution has no dates or coverages, so these must not tell them apart."""
    members = cover._members()
    if not all(isinstance(member, Policy) for member in members):
        raise DataError("A book's terms differ by policy, so it applies to claims and not to one distribution.")
    for fact in ("effective", "expiry", "coverages", "policy_ids"):
        if len({getattr(member, fact) for member in members} - {None}) > 1:
            raise DataError(
                f"The covers differ in their {fact}, and a distribution does not say which of them a claim falls "
                "under. Give only the covers that apply to these claims."
            )
    return members


def ceded_by(cover: Cover) -> Payoff:
    """What the cover pays on one amount, when there is no other in the period."""
    policies_in(cover)
    if isinstance(cover, Tower | Programme):
        ceded = ceded_by(cover.covers[0])
        for later in cover.covers[1:]:
            ceded = ceded.plus(ceded_by(later) if isinstance(cover, Tower) else ceded.rest().then(ceded_by(later)))
        # Ends that should meet may overlap by a rounding error.
        wide = np.diff(ceded.starts, append=np.inf) > 1e-12 * ceded.starts
        if (twice := (ceded.slopes > 1 + 1e-9) & wide).any():
            raise IncompatibleError(
                f"The layers pay more than the whole of a loss from {ceded.starts[twice.argmax()]:,g}. Mend them, or "
                "put them in a Programme if one inures to the other."
            )
        return ceded
    terms = cover._members()[0]._terms()
    if terms.aggregate_retention is not None:
        terms = replace(terms, attachment=min(terms.attachment, terms.aggregate_retention))
    return Payoff.layer(*each_occurrence(terms)).then(in_aggregate(terms))


def in_aggregate(terms: Terms) -> Payoff:
    """What is paid, given the period's total in the layer at 100%."""
    deductible: Any = terms.aggregate_deductible or 0.0
    return Payoff.layer(deductible, terms.aggregate_limit, terms.share)

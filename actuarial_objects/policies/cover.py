"""``Cover``: whatever can be applied to claims, from one policy to a whole programme."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from pydantic import ConfigDict

from ..core.arrays import Floats, Ints, Mask
from ..core.errors import DataError
from ..core.record import Record
from .claim_arrays import ClaimArrays
from .terms import Erosion, Terms, ratio, settle


@dataclass(frozen=True)
class Split:
    """Arrays by claim, in which ``retained + ceded + uncovered == gross``. Amounts include expense."""

    gross: Floats
    #: Kept by design: deductibles, retentions, and the share not ceded.
    retained: Floats
    #: Paid by the cover.
    ceded: Floats
    #: Above the limits, after the aggregate is used up, or outside the dates and coverages.
    uncovered: Floats
    #: The part of ``ceded`` that is expense.
    ceded_expense: Floats
    reinstatement_premium: Floats
    #: The part of ``ceded`` that each of the cover's ``names()`` pays.
    ceded_to: dict[str, Floats]

    @property
    def net(self) -> Floats:
        """All that stays with the buyer of the cover: retained and uncovered."""
        return self.gross - self.ceded


class Response(NamedTuple):
    """What a cover does with the amounts put to it, by claim. None stands for zeros."""

    ceded_indemnity: Floats
    ceded_expense: Floats | None
    uncovered: Floats
    reinstatement_premium: Floats | None
    #: Whether the claim is within the dates, coverages and policies; None if all are.
    responds: Mask | None
    #: What each policy pays.
    parts: list[Floats]


def plus(left: Floats, right: Floats | None) -> Floats:
    return left if right is None else left + right


#: What a user's own policy passes on to its standard form.
_SCOPE = ("name", "effective", "expiry", "coverages", "policy_ids", "premium", "exposure")


def _by_standard_form(name: str) -> Any:
    def delegate(self: Cover, *arguments: Any) -> Any:
        if (form := self._standard()) is self or not hasattr(form, name):
            raise DataError(f"{type(self).__name__}.standard_form must return a policy of the library's.")
        return getattr(form, name)(*arguments)

    return delegate


class Cover(Record):
    """A policy, a treaty, or several together. ``Cession`` applies it to a loss run, and ``split`` to arrays.

    For a kind of cover or policy of your own, give it fields and write ``standard_form``.
    """

    model_config = ConfigDict(allow_inf_nan=False)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "standard_form" in vars(cls):
            for name in ("_members", "_respond", "_terms", "_trigger"):
                setattr(cls, name, _by_standard_form(name))

    def standard_form(self) -> Cover:
        """The same cover, made of the library's own policies, treaties, towers and programmes."""
        return self

    def _standard(self) -> Cover:
        """The standard form, which takes a policy's own name, dates and coverages."""
        if (form := self.standard_form()) is self:
            return self
        if not isinstance(form, Cover):
            raise DataError(f"{type(self).__name__}.standard_form must return a cover, not {type(form).__name__}.")
        is_policy = hasattr(self, "_linked")
        scope = {name: value for name in _SCOPE if is_policy and (value := getattr(self, name)) is not None}
        if scope and not set(scope) <= set(type(form).model_fields):
            raise DataError(
                f"The standard form of a policy is one policy; for several, derive {type(self).__name__} from Cover."
            )
        return (form.replace(**scope) if scope else form)._standard()

    @abstractmethod
    def _members(self) -> list[Any]:
        """The single policies in this cover, in order."""

    @abstractmethod
    def _respond(self, claims: ClaimArrays, indemnity: Floats, expense: Floats | None) -> Response:
        """Settle these amounts, which are the claims' own less what earlier covers paid."""

    def _has_aggregate(self) -> bool:
        """Whether what one occurrence recovers can depend on the others."""
        return any(member._terms().has_aggregate for member in self._members())

    def _names(self) -> list[str]:
        """A distinct name for each single policy: its own, or else its kind, numbered where that is not enough."""
        names = [member.name or type(member).__name__ for member in self._members()]
        return [f"{name} ({number})" if names.count(name) > 1 else name for number, name in enumerate(names, 1)]

    def split(self, claims: ClaimArrays) -> Split:
        """Divide each claim into retained, ceded and uncovered. Claims in order of iteration are settled fastest."""
        if not isinstance(claims, ClaimArrays):
            raise DataError(
                f"split needs ClaimArrays, not a {type(claims).__name__}; for a run use Cession(cover=...).fit(run)."
            )
        names, count = self._names(), len(claims)
        gross, retained, ceded, uncovered = (np.empty(count) for _ in range(4))
        ceded_expense, reinstatement = np.zeros(count), np.zeros(count)
        parts = [np.empty(count) for _ in names] if len(names) > 1 else [ceded]
        for rows, piece in claims._pieces() if count else ():
            response = self._respond(piece, piece.indemnity, piece.expense)
            gross[rows] = plus(piece.indemnity, piece.expense)
            ceded[rows] = (
                response.parts[0] if len(names) == 1 else plus(response.ceded_indemnity, response.ceded_expense)
            )
            uncovered[rows] = response.uncovered
            retained[rows] = gross[rows] - ceded[rows] - response.uncovered
            if response.ceded_expense is not None:
                ceded_expense[rows] = response.ceded_expense
            if response.reinstatement_premium is not None:
                reinstatement[rows] = response.reinstatement_premium
            for whole, part in zip(parts, response.parts, strict=True) if len(names) > 1 else ():
                whole[rows] = part
        return Split(
            gross, retained, ceded, uncovered, ceded_expense, reinstatement, dict(zip(names, parts, strict=True))
        )

    def __repr_args__(self) -> Any:
        fields = type(self).model_fields
        return [(name, value) for name, value in self.to_state().items() if value != fields[name].default]

    def __str__(self) -> str:
        return repr(self)


def respond_with(
    terms: Terms,
    claims: ClaimArrays,
    indemnity: Floats,
    expense: Floats | None,
    covered: Mask | None,
    erosion: Erosion | None,
    occurrences: Ints | None,
) -> Response:
    """Gather the covered claims into occurrences, settle those, and share the outcome among their claims.

    ``erosion``, ``occurrences`` and any arrays in ``terms`` are by claim.
    """
    rows: Any = None if covered is None or covered.all() else np.flatnonzero(covered)
    if rows is not None and not rows.size:
        return Response(np.zeros(len(claims)), None, plus(indemnity, expense), None, covered, [np.zeros(len(claims))])
    own = [amounts if amounts is None or rows is None else amounts[rows] for amounts in (indemnity, expense)]
    totals: list[Any] = own
    leaders, group = rows, None
    if occurrences is not None:
        _, first, group = np.unique(occurrences if rows is None else occurrences[rows], True, True)
        leaders = first if rows is None else rows[first]
        totals = [None if amounts is None else np.bincount(group, amounts) for amounts in own]
    if leaders is not None:
        terms = replace(terms, **{k: v[leaders] for k, v in vars(terms).items() if isinstance(v, np.ndarray)})
        if erosion is not None:
            erosion = Erosion(erosion.account[leaders], None if erosion.day is None else erosion.day[leaders])
    settled = settle(terms, totals[0], totals[1], erosion)
    ceded_indemnity, ceded_expense, beyond_indemnity, beyond_expense, reinstatement = settled
    if group is not None:

        def shared(outcome: Any, amounts: Any, total: Any) -> Any:
            return None if outcome is None else outcome[group] * ratio(amounts, total[group])

        ceded_indemnity, beyond_indemnity = (shared(x, own[0], totals[0]) for x in (ceded_indemnity, beyond_indemnity))
        ceded_expense, beyond_expense = (shared(x, own[1], totals[1]) for x in (ceded_expense, beyond_expense))
        paid = plus(settled.ceded_indemnity, settled.ceded_expense)
        reinstatement = shared(reinstatement, plus(ceded_indemnity, ceded_expense), paid)
    uncovered = plus(beyond_indemnity, beyond_expense)
    if rows is not None:

        def spread(outcome: Any) -> Any:
            if outcome is None:
                return None
            everyone = np.zeros(len(claims))
            everyone[rows] = outcome
            return everyone

        ceded_indemnity, ceded_expense, reinstatement = map(spread, (ceded_indemnity, ceded_expense, reinstatement))
        within, uncovered = uncovered, np.array(plus(indemnity, expense))
        uncovered[rows] = within
    parts = [plus(ceded_indemnity, ceded_expense)]
    return Response(ceded_indemnity, ceded_expense, uncovered, reinstatement, covered, parts)

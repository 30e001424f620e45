"""The arithmetic of one set of terms on occurrences: retention, limit, expense, then the aggregates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints

Expense = Literal["inside", "outside", "pro_rata", "excluded"]


@dataclass(frozen=True)
class Terms:
    """Amounts are for 100% of the layer. Each is one number, or an array with one for each occurrence."""

    expense: Expense
    attachment: Any = 0.0
    limit: Any = None
    share: float = 1.0
    #: A deductible, unlike a retention, leaves the defence to the insurer from the first dollar.
    deductible: Any = False
    attachment_erodes_limit: Any = False
    #: A quota share also shares a negative amount.
    proportional: bool = False
    aggregate_retention: Any = None
    aggregate_deductible: Any = None
    aggregate_limit: Any = None
    #: The premium for each successive reinstatement of the whole limit.
    reinstatement_premiums: tuple[float, ...] = ()

    @property
    def has_aggregate(self) -> bool:
        aggregates = (self.aggregate_retention, self.aggregate_deductible, self.aggregate_limit)
        return any(amount is not None for amount in aggregates)


class Erosion(NamedTuple):
    """Which aggregate each occurrence erodes, and when. Ties go in the order given."""

    account: Ints
    day: Ints | None

    def before(self, amounts: Floats, rows: Ints) -> Floats:
        """For each of ``rows``, the sum of the earlier ones among them in its account."""
        account = self.account[rows]
        key = account
        if self.day is not None:
            day = self.day[rows]
            key = account * (int(np.ptp(day)) + 1) + (day - day.min())
        order = _stable_order(key)
        account, steps = account[order], amounts[rows[order]]
        starts = np.flatnonzero(np.append(True, account[1:] != account[:-1]))
        # Taking each account's total off again keeps the running sum, and so its rounding, as small as one account.
        totals = np.add.reduceat(steps, starts)
        steps[starts[1:] - 1] -= totals[:-1]
        running = np.append(0.0, np.cumsum(steps[:-1]))
        out = np.empty(len(rows))
        out[order] = running - np.repeat(running[starts], np.diff(starts, append=len(rows)))
        return out

    def reaching(self, amounts: Floats, threshold: Any) -> Any:
        """Whether each occurrence's account may reach the threshold. The others need no sorting."""
        return np.bincount(self.account, np.abs(amounts))[self.account] >= threshold


def _stable_order(key: Ints) -> Ints:
    bits = len(key).bit_length()
    if int(key.max()).bit_length() + bits > 62:
        return np.argsort(key, kind="stable")
    # Sorting the keys with their positions packed in is several times faster than a stable argsort.
    return np.asarray(np.sort((key << bits) | np.arange(len(key))) & ((1 << bits) - 1))


class Settled(NamedTuple):
    """By occurrence. What is neither ceded nor uncovered is retained."""

    ceded_indemnity: Floats
    ceded_expense: Floats | None
    uncovered_indemnity: Floats
    uncovered_expense: Floats | None
    reinstatement_premium: Floats | None


def settle(terms: Terms, indemnity: Floats, expense: Floats | None, erosion: Erosion | None) -> Settled:
    """Apply the terms to occurrences that they cover. ``erosion`` is needed where they have an aggregate."""
    subject = indemnity + expense if expense is not None and terms.expense == "inside" else indemnity
    attachment = terms.attachment
    if terms.aggregate_retention is not None and erosion is not None:
        attachment = _attachment_left(terms, subject, erosion)
    layer = subject if terms.proportional else np.maximum(subject - attachment, 0)
    beyond: Floats = np.zeros(len(subject))
    if terms.limit is not None:
        within = np.minimum(layer, terms.limit - attachment * terms.attachment_erodes_limit)
        layer, beyond = within, layer - within
    paid, state, reinstatement = layer, None, None
    if erosion is not None and (terms.aggregate_limit is not None or terms.aggregate_deductible is not None):
        defends = expense is not None and terms.expense in ("outside", "pro_rata")
        paid, exhausted, state, reinstatement = _aggregate(terms, layer, erosion, defends)
        beyond += terms.share * exhausted
    ceded = paid * terms.share
    if expense is None:
        return Settled(ceded, None, beyond, None, reinstatement)
    if terms.expense == "excluded":
        return Settled(ceded, np.zeros(len(subject)), beyond, expense, reinstatement)
    if terms.expense == "inside":
        part = ratio(expense, subject)
        ceded_expense, beyond_expense = ceded * part, beyond * part
        return Settled(ceded - ceded_expense, ceded_expense, beyond - beyond_expense, beyond_expense, reinstatement)
    live, spent = (terms.share, 0.0) if state is None else (terms.share * (state == 0), terms.share * (state > 0))
    if terms.expense == "outside":
        defended = expense * ((layer > 0) | np.equal(attachment, 0) | terms.deductible)
        return Settled(ceded, defended * live, beyond, defended * spent, reinstatement)
    # With no indemnity there is no ratio: the expense goes where the first dollar of indemnity would.
    alone = (indemnity == 0) & np.equal(attachment, 0)
    ceded_part, beyond_part = ratio(ceded, indemnity) + alone * live, ratio(beyond, indemnity) + alone * spent
    return Settled(ceded, expense * ceded_part, beyond, expense * beyond_part, reinstatement)


def ratio(part: Floats, whole: Floats) -> Floats:
    """The quotient, which is 0 where the whole is."""
    return np.asarray(part / (whole + (whole == 0)) * (whole != 0))


def _at(amount: Any, rows: Ints) -> Any:
    return amount[rows] if isinstance(amount, np.ndarray) else amount


def _attachment_left(terms: Terms, subject: Floats, erosion: Erosion) -> Floats:
    """Each occurrence's retention, which falls to nothing as the insured's own aggregate is used up."""
    attachment = np.array(np.broadcast_to(terms.attachment, subject.shape), dtype=np.float64)
    kept = np.clip(subject, 0, attachment)
    if (rows := np.flatnonzero(erosion.reaching(kept, terms.aggregate_retention))).size:
        left = _at(terms.aggregate_retention, rows) - erosion.before(kept, rows)
        attachment[rows] = np.where(left > _DUST, np.minimum(left, attachment[rows]), 0)
    return attachment


#: Far less than a cent and more than rounding: an aggregate with only this much left is used up.
_DUST = 1e-6


def _aggregate(
    terms: Terms, layer: Floats, erosion: Erosion, defends: bool
) -> tuple[Floats, Floats, Any, Floats | None]:
    """What is paid; what falls beyond the aggregate limit; the state of the cover; and reinstatement premium.

    The state is -1 while the aggregate deductible is unmet, 0 while the cover pays, and 1 once it is used up.
    """
    charged = any(terms.reinstatement_premiums)
    matters = np.ones(len(layer), dtype=bool) if defends else layer != 0
    if terms.aggregate_deductible is None and not charged:
        matters &= erosion.reaching(layer, terms.aggregate_limit - _DUST)
    rows = np.flatnonzero(matters)
    paid, exhausted, state = layer.copy(), np.zeros(len(layer)), np.zeros(len(layer), dtype=np.int8)
    reinstatement = np.zeros(len(layer)) if charged else None
    if not rows.size:
        return paid, exhausted, state, reinstatement
    amount, before = layer[rows], erosion.before(layer, rows)
    if terms.aggregate_deductible is not None:
        before -= _at(terms.aggregate_deductible, rows)
        amount = np.clip(before + amount, 0, amount, where=before < 0, out=amount.copy())
        state[rows] -= (before < -_DUST) & (amount == 0)
        before = np.maximum(before, 0)
    within = amount
    if terms.aggregate_limit is not None:
        left = _at(terms.aggregate_limit, rows) - before
        # The second term is for a recovery that brings the account back under its limit.
        within = np.where(left > 0, np.minimum(amount, left), np.minimum(amount - left, 0))
        state[rows] += left <= _DUST
    paid[rows], exhausted[rows] = within, amount - within
    if reinstatement is not None:
        used = terms.limit * np.arange(len(terms.reinstatement_premiums) + 1)
        due = np.cumsum((0, *terms.reinstatement_premiums))
        reinstatement[rows] = np.interp(before + within, used, due) - np.interp(before, used, due)
    return paid, exhausted, state, reinstatement

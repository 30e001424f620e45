"""A book of policies as exposure, and its claims' classes by way of their policy numbers."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...core.arrays import Ints, Mask
from ...core.errors import DataError
from ...policies import ClaimArrays, PolicyBook
from ..losses import LossRun
from .experience import ClaimOptions, Experience
from .vectors import exposure_fields

_WHO = "Experience.from_loss_run"


def earned_experience(book: PolicyBook, run: LossRun, options: ClaimOptions) -> Experience:
    """What each class had earned in each period by the run's date, where that is anything."""
    period = options.get("period", "accident_date")
    if period not in ("accident_date", "report_date", "policy_date"):
        raise DataError("With a book of policies, period= is 'accident_date', 'report_date' or 'policy_date'.")
    earned = {
        measure: book.earned(
            measure,
            by=options.get("by", book.segments.dimensions),
            grain=options.get("grain", "year"),
            year_end=options.get("year_end") or 12,
            valued_at=run.valued_at,
            basis="policy" if period == "policy_date" else "accident",
        )
        for measure in ("exposure", "premium")
        if getattr(book, measure) is not None
    }
    if not earned:
        raise DataError("The book has neither exposure nor premium; name their columns when making it.")
    made = Experience(**exposure_fields(next(iter(earned.values())), earned.get("premium")))
    notes = (
        *book.notes,
        *([] if "exposure" in earned else ["The book has no exposure, so its premium stands for it."]),
    )
    return made.replace(notes=notes).take(np.flatnonzero(made.exposure))


def classes_by_policy(book: PolicyBook, run: LossRun, grid: Experience, period: str) -> Ints | None:
    """Each claim's position among the grid's classes, or -1; None if the policy numbers are not there to say."""
    if not _share_numbers(book, run):
        return None
    claims, date = _claims(run, period)
    of_row = grid.segments._locate(book.segments)[book.segment_index]
    numbers, codes = book._numbered(_WHO)
    of_number = np.empty(len(numbers), dtype=np.intp)
    of_number[codes] = of_row
    # Dates matter only where a policy changes class, so a book with endorsements need not have them apart.
    if (of_number[codes] != of_row).any():
        return np.asarray(np.append(of_row, -1)[book._in_force(claims, date, _WHO)])
    return np.asarray(np.append(of_number, -1)[_policies(claims, numbers)])


def out_of_term_note(book: PolicyBook, run: LossRun, period: str, kept: Mask) -> list[str]:
    """A note on the kept claims that are dated before their policy's first day or after its last; or none."""
    if not _share_numbers(book, run):
        return []
    (claims, date), (numbers, codes) = _claims(run, period), book._numbered(_WHO)
    first, end = np.full(len(numbers), np.inf), np.full(len(numbers), -np.inf)
    np.minimum.at(first, codes, book.start)
    np.maximum.at(end, codes, book.end)
    policy, days = _policies(claims, numbers), run.column(date).to_numpy().astype("datetime64[D]")
    outside = kept & ~np.isnat(days) & ((days.view(np.int64) < first[policy]) | (days.view(np.int64) >= end[policy]))
    if not outside.any():
        return []
    return [
        f"Claims whose {date} is outside their policy's term were kept: {np.count_nonzero(outside):,}, "
        f"such as one of policy {numbers[policy[outside.argmax()]]}."
    ]


def _share_numbers(book: PolicyBook, run: LossRun) -> bool:
    return book.policy_ids is not None and "policy_id" in run.fields


def _claims(run: LossRun, period: str) -> tuple[ClaimArrays, Any]:
    """The claims' policy numbers, and the name of the date that decides which term covers them."""
    date = "report_date" if period == "report_date" else "accident_date"
    numbers = {name: run.column(name) for name in ("policy_id", "claim_id")}
    return ClaimArrays(np.zeros(len(run)), **numbers, **{date: run.column(date).to_numpy()}), date


def _policies(claims: ClaimArrays, numbers: Any) -> Ints:
    """Each claim's position among the policy numbers, or -1."""
    texts, codes = claims._labels("policy_id", _WHO)
    return np.asarray(np.append(numbers.get_indexer(texts), -1)[codes])

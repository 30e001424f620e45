"""A book of policies as exposure, and its claims' classes by way of their policy numbers."""

from __future__ import annotations

import numpy as np

from ..arrays import Ints
from ..errors import DataError
from ..losses import LossRun
from ..policies import ClaimArrays, PolicyBook
from .experience import ClaimOptions, Experience
from .vectors import exposure_fields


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
    if book.currency and run.currency and book.currency.upper() != run.currency.upper():
        raise DataError(f"The book is in {book.currency} and the loss run in {run.currency}; convert one first.")
    made = Experience(**exposure_fields(next(iter(earned.values())), earned.get("premium")))
    notes = (
        *book.notes,
        *([] if "exposure" in earned else ["The book has no exposure, so its premium stands for it."]),
    )
    return made.replace(notes=notes).take(np.flatnonzero(made.exposure))


def classes_by_policy(book: PolicyBook, run: LossRun, grid: Experience, period: str) -> Ints | None:
    """Each claim's position among the grid's classes, or -1; None if the policy numbers are not there to say."""
    if book.policy_ids is None or "policy_id" not in run.fields or not grid.dimensions:
        return None
    who = "Experience.from_loss_run"
    date = "report_date" if period == "report_date" else "accident_date"
    dates = {date: run.column(date).to_numpy()}
    claims = ClaimArrays(
        np.zeros(len(run)), policy_id=run.column("policy_id"), claim_id=run.column("claim_id"), **dates
    )
    of_row = grid.segments.locate(book.segments)[book.segment_index]
    numbers, codes = book.numbered(who)
    of_number = np.empty(len(numbers), dtype=np.intp)
    of_number[codes] = of_row
    # Dates matter only where a policy changes class, so a book with endorsements need not have them apart.
    if (of_number[codes] != of_row).any():
        return np.asarray(np.append(of_row, -1)[book.in_force(claims, date, who)])
    texts, claim_codes = claims.labels("policy_id", who)
    return np.asarray(np.append(of_number, -1)[np.append(numbers.get_indexer(texts), -1)[claim_codes]])

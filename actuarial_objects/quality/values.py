"""Rules about the values within one run: missing, inconsistent, out of order, or out of all proportion."""

from __future__ import annotations

from itertools import combinations

import numpy as np
import pandas as pd

from ..core.arrays import Floats, Mask
from ..intake.arrow import is_among
from ..intake.loss_runs.control_totals import unexplained
from ..intake.loss_runs.fields import DATES, OPEN, PARTS, STATUSES, TOTALS, cents
from ..model.losses.grouping import misspelled, segments_of
from .inspection import Inspection
from .records import types_of
from .rule_settings import RuleSettings

#: With fewer claims than this, quartiles say too little to call any an outlier.
FEWEST_FOR_OUTLIERS = 30


def differs(amounts: Floats) -> Mask:
    """Where a difference is known, and is a cent or more when rounded."""
    return np.abs(cents(amounts)) >= 1


def _held(run: Inspection, name: str) -> bool:
    return run._holds(name) and (name != "claim_id" or run.run._is_identified)


def missing_field(run: Inspection, shield: RuleSettings) -> None:
    for name in shield.required:
        if not _held(run, name):
            run.flag_run(f"There is no {name}.")
    for name in (*run.previous.fields, *run.previous.dimensions) if run.previous is not None else ():
        if name not in shield.required and not _held(run, name):
            run.flag_run(f"There is no {name}, although the run before has it.", "warning")


def missing_value(run: Inspection, shield: RuleSettings) -> None:
    in_records = types_of(run, shield) is not None
    for name in dict.fromkeys((*shield.required, *TOTALS, "report_date", "status")):
        if _held(run, name):
            essential, blank = name in shield.required or name in TOTALS, pd.isna(run[name])
            if in_records:  # any one of a claim's records may give it
                blank = blank & ~is_among(run["claim_id"], run["claim_id"][~blank]) & ~run.run._repeated
                if name in TOTALS and all(map(run.has, TOTALS)):  # and any two of these give the third
                    given = (run["claim_id"][pd.notna(run[other])] for other in TOTALS if other != name)
                    blank &= ~np.all([is_among(run["claim_id"], ids) for ids in given], axis=0)
            run.flag(blank, "The {name} is missing.", "error" if essential else "warning", name=name)
    _remarked(run, "blank", "The {field} is missing, and was worked out from the other amounts.")


def inconsistent_amounts(run: Inspection, shield: RuleSettings) -> None:
    for suffix in ("", *(f"_{part}" for part in PARTS)):
        paid, reserve, incurred = (total + suffix for total in TOTALS)
        if run.has(paid, reserve, incurred):
            _check_sum(run, incurred, [paid, reserve], complete=True)
    for total in TOTALS:
        parts = [f"{total}_{part}" for part in PARTS if run.has(f"{total}_{part}")]
        if parts and run.has(total):
            _check_sum(run, total, parts, complete=run.has(f"{total}_indemnity", f"{total}_expense"))


def _check_sum(run: Inspection, total: str, parts: list[str], complete: bool) -> None:
    """Where some parts may not be shown, those that are need only not exceed the total."""
    added = np.sum([run[part] for part in parts], axis=0)
    gap = added - run[total]
    message = f"{total} is {{stated:,.2f}}, but {' + '.join(parts)} is {{added:,.2f}}."
    run.flag(differs(gap) & (complete | (gap > 0)), message, amount=gap, stated=run[total], added=added)


def inconsistent_status(run: Inspection, shield: RuleSettings) -> None:
    status = run["status"]
    closed, is_open = status == "closed", status.isin(OPEN)
    if run.has("case_reserve"):
        reserve = run["case_reserve"]
        run.flag(
            closed & differs(reserve), "The claim is closed, but has {case_reserve:,.2f} reserved.", amount=reserve
        )
    if types_of(run, shield) is not None:  # another of the claim's records may hold what this one lacks
        return
    if run.has("case_reserve"):
        run.flag(is_open & (cents(reserve) == 0), "The claim is open, but has no case reserve.", "warning", amount=0)
    if run.has("close_date"):
        dated = ~np.isnat(run["close_date"])
        run.flag(closed & ~dated, "The claim is closed, but has no close date.", "warning")
        reopened = run["reopen_date"] >= run["close_date"] if run.has("reopen_date") else np.zeros_like(dated)
        message = "The claim is open, but was closed on {close_date} and not reopened."
        run.flag((status == "open") & dated & ~reopened, message, "warning")


def inconsistent_recovery(run: Inspection, shield: RuleSettings) -> None:
    recoveries = run["recoveries"]
    message = "Recoveries of {recoveries:,.2f} have the opposite sign to the rest."
    run.flag(cents(recoveries) < 0, message, amount=recoveries)
    if run.has("paid"):
        excess = recoveries - np.maximum(run["paid"], 0)
        message = "Recoveries of {recoveries:,.2f} exceed the {paid:,.2f} paid; were they counted twice?"
        run.flag(cents(excess) > 0, message, "warning", amount=excess)


def _remarked(run: Inspection, kind: str, message: str) -> None:
    if run.run.remarks is None:
        return
    remarks = run.run.remarks.to_frame()
    for field, found in remarks[remarks["kind"] == kind].groupby("field"):
        texts = found.set_index("source_row")["text"]
        if -1 in texts.index:
            run.flag_run(message.format(field=field, text=texts[-1]) + " So are most of the others.", "warning")
            continue
        written = texts.reindex(run.run.source_rows).to_numpy()
        rows = pd.notna(written) & (pd.isna(run[str(field)]) == (kind == "placeholder_date"))
        run.flag(rows, message, "warning", field=field, text=written)


def two_digit_year(run: Inspection, shield: RuleSettings) -> None:
    _remarked(run, "two_digit_year", "The {field}, {text}, is written with a two-digit year.")


def placeholder_date(run: Inspection, shield: RuleSettings) -> None:
    _remarked(run, "placeholder_date", "The {field} is the placeholder {text}, and was read as no date.")


def dates_out_of_order(run: Inspection, shield: RuleSettings) -> None:
    """One finding for a claim, however many pairs one wrong date upsets."""
    dates = {name: run[name] for name in DATES if run.has(name)}
    dates["valuation"] = np.full(len(run.run), np.datetime64(run.run.valued_at, "s"))
    seen = np.zeros(len(run.run), dtype=bool)
    for first, second in sorted(combinations(dates, 2), key=lambda pair: pair[1] != "valuation"):
        # A reopened claim may close again, and a claims-made policy covers earlier accidents.
        if (first, second) != ("close_date", "reopen_date") and (first, second) != ("policy_date", "accident_date"):
            wrong = (dates[first] > dates[second]) & ~seen
            message = f"The {first}, {{first}}, is after the {second}, {{second}}."
            run.flag(wrong, message, first=dates[first], second=dates[second])
            seen |= wrong


def negative_amount(run: Inspection, shield: RuleSettings) -> None:
    seen = np.zeros(len(run.run), dtype=bool)
    for name in TOTALS:
        if run.has(name):
            negative = (cents(run[name]) < 0) & ~seen
            run.flag(negative, f"{name} is {{{name}:,.2f}}, before any recoveries.", amount=run[name])
            seen |= negative


def unknown_status(run: Inspection, shield: RuleSettings) -> None:
    unknown = ~run["status"].isin(STATUSES) & pd.notna(run["status"])
    run.flag(unknown, "The status {status!r} is not understood; statuses= says what it means.")


def inconsistent_spelling(run: Inspection, shield: RuleSettings) -> None:
    for name in run.run.dimensions:
        # Free text, such as a description, is spelled as it comes.
        if run[name].dtype.kind == "O" and len(pd.unique(run[name][:2000])) <= 500:
            members, codes = run.run._members(name)
            if variants := misspelled(members, np.bincount(codes)):
                usual = np.array([variants.get(member) for member in members], dtype=object)[codes]
                message = "The {name} is {text!r} here, but usually {usual!r}."
                run.flag(pd.notna(usual), message, "warning", name=name, text=run[name], usual=usual)


def control_total(run: Inspection, shield: RuleSettings) -> None:
    """The totals that the file states, and those that the caller does."""
    if run.run.set_aside is not None and not (aside := run.run.set_aside.to_frame())["agreed"].all():
        totals = aside[aside["kind"] == "total"].reset_index(drop=True)
        gaps = unexplained(totals, run.run.table.to_frame(), run.run.source_rows)  # a repair may have settled them
        for place in np.flatnonzero(~totals["agreed"].to_numpy()).tolist():
            wrong = {name: float(gap[place]) for name, gap in gaps.items() if gap[place]}
            if wrong:
                said = "; ".join(_against(name, totals[name][place], gap) for name, gap in wrong.items())
                row, most = int(totals["source_row"][place]), max(map(abs, wrong.values()))
                run.flag_run(f"The total row gives {said}.", amount=most, source_row=row)
    for name, stated in shield.control_totals.get(run.run.valued_at, {}).items():
        if name == "count":
            if stated != len(run.run):
                run.flag_run(f"The control total is {stated:,.0f} claims, but there are {len(run.run):,}.")
        elif differs(gap := stated - np.nansum(run[name])):
            run.flag_run(f"The control total gives {_against(name, stated, gap)}.", amount=gap)


def _against(name: str, stated: float, gap: float) -> str:
    return f"{name} of {stated:,.2f}, but the claims add up to {stated - gap:,.2f}"


def outlier(run: Inspection, shield: RuleSettings) -> None:
    """Tukey's fence on the logarithm of the amounts, and accidents long before all the others."""
    name = next((name for name in ("incurred", "paid") if run.has(name)), None)
    if name and len(run.run):
        amounts, fence = run[name], np.full(len(run.run), np.inf)
        positive = np.flatnonzero(amounts >= 0.01)
        groups = [positive]
        if shield.outlier_by:
            _, (segment,) = segments_of([run.run], [np.ones(len(amounts), dtype=bool)], shield.outlier_by)
            order = positive[np.argsort(segment[positive], kind="stable")]
            groups = np.split(order, np.flatnonzero(np.diff(segment[order])) + 1)
        for rows in groups:
            if len(rows) >= FEWEST_FOR_OUTLIERS:
                lower, upper = np.quantile(amounts[rows], [0.25, 0.75])
                # Where most claims carry one standard reserve, the quartiles meet and would condemn any other amount.
                fence[rows] = upper * max(upper / lower, 2.0) ** shield.outlier_fence
        message = f"{name} of {{{name}:,.2f}} is far beyond the other claims; the fence is {{fence:,.0f}}."
        run.flag(amounts > fence, message, "warning", fence=fence)
    if run.has("accident_date"):
        dates = run["accident_date"]
        days = np.sort(pd.unique(dates[~np.isnat(dates)]))
        if len(gaps := np.flatnonzero(np.diff(days) > np.timedelta64(3653, "D"))):
            early = dates <= days[gaps[-1]]
            if early.sum() <= max(1, len(dates) / 100) and len(dates) > 2:
                run.flag(early, "The accident_date, {accident_date}, is over ten years before the rest.", "warning")

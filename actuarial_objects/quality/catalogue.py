"""The Shield's own rules: what each is called, what it needs, and which characteristic it scores."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from . import across_runs, claimants, coverage, identity, records, values
from .inspection import Characteristic, Flagged, Inspection
from .rule_settings import RuleSettings


class Entry(NamedTuple):
    check: Callable[[Inspection, RuleSettings], None]
    characteristic: Characteristic
    needs: tuple[str, ...] = ()
    #: Whether it compares a run with the one before.
    across: bool = False


#: In the order of Popelyukhin's thirteen kinds of problem.
RULES = {
    entry.check.__name__: entry
    for entry in (
        Entry(values.missing_field, "completeness"),
        Entry(values.missing_value, "completeness"),
        Entry(identity.duplicate_claim, "uniqueness"),
        Entry(identity.duplicate_file, "uniqueness", ("accident_date",)),
        Entry(claimants.repeated_claimant, "uniqueness"),
        Entry(identity.hidden_occurrence, "completeness", ("accident_date",)),
        Entry(values.inconsistent_recovery, "consistency", ("recoveries",)),
        Entry(across_runs.decreasing_recoveries, "timeliness", ("recoveries",), across=True),
        Entry(values.inconsistent_amounts, "consistency"),
        Entry(values.inconsistent_status, "consistency", ("status",)),
        Entry(identity.subtotal_row, "validity"),
        Entry(identity.test_claim, "validity"),
        Entry(claimants.expense_claim, "validity"),
        Entry(values.two_digit_year, "validity"),
        Entry(values.placeholder_date, "validity"),
        Entry(across_runs.disappearing_claim, "completeness", across=True),
        Entry(across_runs.decreasing_paid, "accuracy", ("paid",), across=True),
        Entry(values.dates_out_of_order, "validity"),
        Entry(values.negative_amount, "validity"),
        Entry(values.unknown_status, "validity", ("status",)),
        Entry(coverage.value_not_allowed, "validity"),
        Entry(coverage.outside_policy, "validity"),
        Entry(values.control_total, "completeness"),
        Entry(records.missing_record, "completeness"),
        Entry(across_runs.late_claim, "timeliness", ("report_date",), across=True),
        Entry(across_runs.stale_run, "timeliness", across=True),
        Entry(values.outlier, "accuracy"),
        Entry(values.inconsistent_spelling, "accuracy"),
        Entry(across_runs.changed_date, "consistency", across=True),
        Entry(across_runs.changed_coding, "consistency", across=True),
    )
}


def apply_rules(shield: RuleSettings, run: Inspection) -> tuple[dict[str, list[Flagged]], dict[str, str]]:
    """What each rule that can be run finds, and for each that cannot, the field that it lacks."""
    flagged, unmet = {}, {}
    for name, entry in RULES.items():
        if name in shield.skip or (entry.across and run.previous is None):
            continue
        if missing := [field for field in entry.needs if not run.has(field)]:
            unmet[name] = missing[0]
        else:
            entry.check(run, shield)
            flagged[name] = run._hand_over()
    return flagged, unmet

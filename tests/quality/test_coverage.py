"""Allowed values, policy terms, claimants reported twice, and dummy claims for expenses."""

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.policies import PolicyBook
from actuarial_objects.quality import QualityShield, RemoveClaims
from tests.quality.books import clean_book
from tests.support import shared


def run_of(**columns):
    frame = pd.DataFrame(columns)
    defaults = {"claim_id": np.arange(1, len(frame) + 1), "accident_date": "2022-03-01", "paid": 10 + frame.index**2}
    return ao.LossRun.from_frame(pd.DataFrame(defaults | dict(frame)), valued_at="2023-12-31")


def found(rule, run, policies=None, column="claim_id", **settings):
    report = QualityShield(**settings).fit(run, policies=policies).summary()
    return sorted(report.loc[report["rule"] == rule, column].fillna("run"))


def test_allowed_values_match_by_text_and_spare_blanks():
    run = run_of(coverage=["WC", "GL", None, "wc"], class_code=[8810, 8810, 5403, 8810])
    assert found("value_not_allowed", run, allowed={"Coverage": ["WC", "AL"]}) == ["2", "4"]
    assert found("value_not_allowed", run, allowed={"class_code": [8810]}) == ["3"]
    with pytest.raises(ao.DataError, match="no 'line' to check"):
        QualityShield(allowed={"line": "WC"}).fit(run)


def test_a_claim_must_fall_in_the_year_from_its_policy_date():
    days = ["2021-06-30", "2021-07-01", "2022-06-30", "2022-07-01"]
    run = run_of(accident_date=days, report_date=["2021-08-01", *days[1:]], policy_date="2021-07-01")
    assert found("outside_policy", run) == ["1", "4"]
    assert found("outside_policy", run, claims_made=True) == ["4"]
    assert found("outside_policy", run, policy_months=6) == ["1", "3", "4"]
    longer = run_of(accident_date=days, policy_date="2021-07-01", policy_expiry="2022-12-31")
    assert found("outside_policy", longer) == ["1"]


def test_a_claims_made_book_draws_one_remark_and_no_flood():
    run = run_of(accident_date=["2020-01-01"] * 20, report_date="2022-02-01", policy_date="2022-01-01")
    (message,) = found("outside_policy", run, column="message")
    assert "claims_made=True" in message


@pytest.mark.parametrize(("start", "named_for_end"), [("01-01", 0), ("07-01", 0), ("10-01", 1), ("04-15", 0)])
def test_the_renewal_date_of_a_programme_year_is_found_from_the_claims(start, named_for_end):
    frame = clean_book()[2023]
    years = frame["accident_date"].str[:4].astype(int) - (frame["accident_date"].str[5:] < start) + named_for_end
    years[100] += 1
    run = ao.LossRun.from_frame(frame.assign(program_year=years), valued_at=2023)
    assert found("outside_policy", run) == [frame["claim_id"][100]]


def test_a_book_of_policies_gives_the_terms():
    terms = [("A", "2020-01-01", "2021-01-01"), ("A", "2020-06-01", "2021-01-01"), ("A", "2022-01-01", "2023-01-01")]
    frame = pd.DataFrame([*terms, ("B", "2021-01-01", "2021-07-01")], columns=["policy_id", "effective", "expiry"])
    book = PolicyBook.from_frame(frame.assign(premium=100))
    days = ["2020-12-31", "2021-01-01", "2022-01-01", "2021-01-01", "2022-05-01", "2021-08-01"]
    assert found("outside_policy", run_of(accident_date=days, policy_id=[*"AAABCB"]), book) == ["2", "5", "6"]
    assert found("outside_policy", run_of(accident_date=days), book) == ["6"]


def test_a_claimant_reported_twice():
    claims = [
        ("Doe, Jane Q.", "2022-03-01"),
        ("jane doe", "2022-03-03"),  # two days later
        ("Jane Doe", "2022-09-20"),  # another accident
        ("Ali Khan", "2022-04-11"),
        ("Ali Khan", "2022-11-04"),  # day and month exchanged
        ("Jonathan Smith", "2022-05-05"),
        ("Jonathon Smith", "2022-05-05"),  # a slip in the name
        ("Jane Smith", "2022-05-05"),  # a passenger
    ]
    names, days = zip(*claims, strict=True)
    for heading in ("claimant", "Employee Name"):
        assert found("repeated_claimant", run_of(accident_date=days, **{heading: names})) == ["2", "5", "7"]
    assert found("repeated_claimant", run_of(accident_date=days, claimant=names), claimant_days=1) == ["5", "7"]
    split = run_of(given=["Ann", "ANN", "Bob"], family="Lee")
    assert found("repeated_claimant", split, claimant_by=["given", "family"]) == ["2"]


def test_placeholders_and_numbered_claimants_are_not_one_person():
    days = pd.date_range("2022-01-01", periods=30).astype(str)
    assert found("repeated_claimant", run_of(accident_date=days, claimant="Unknown")) == []
    assert found("repeated_claimant", run_of(claimant=[f"Claimant number {100 + n}" for n in range(30)])) == []


def test_dummy_claims_for_expenses_are_found_and_can_be_removed():
    run = run_of(
        claim_id=["1", "ALAE-2022", "3", "4", "5", "6", "7"],
        claimant=["Ann Feeney", "x", "Bulk Expenses 2022", None, "Raul Aebi", "Joe Fee", "Al"],
        kind=["Injury", "Injury", "Injury", "Injury", "Expense only", "Injury", "TPA fees"],
        paid_indemnity=[5, 0, 0, 0, 0, 9, 0],
        paid_expense=[5, 11, 14, 19, 26, 26, 46],
    )
    assert found("expense_claim", run) == ["3", "4", "7", "ALAE-2022"]
    assert RemoveClaims(found_by=["expense_claim"]).fit(run).losses.column("claim_id").tolist() == ["1", "5", "6"]


def test_the_public_runs_draw_no_false_findings():
    history = ao.read_loss_history([shared(f"loss_runs/tpa/{year}-12-31.csv") for year in (2018, 2019)])
    rules = set(QualityShield(allowed={"coverage": ["WC", "AL"]}).fit(history).summary()["rule"])
    assert not rules & {"value_not_allowed", "outside_policy", "repeated_claimant", "expense_claim"}

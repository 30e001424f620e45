from typing import ClassVar

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.quality import QualityRule, QualityShield
from tests.quality.books import small
from tests.support import noted

A, B = ("A", "2022-03-01", 100, 50), ("B", "2022-04-01", 30, 0)


def found(losses, *columns, **settings):
    return QualityShield(**settings).fit(losses).summary()[list(columns or ("rule", "claim_id"))].values.tolist()


def one_run(ids, dates="2023-01-05", paid=None, **columns):
    paid = np.arange(len(ids)) * 3.17 + 101.01 if paid is None else paid
    frame = pd.DataFrame({"claim_id": ids, "accident_date": dates, "paid": paid, **columns})
    return ao.LossRun.from_frame(frame, valued_at=2023)


def test_findings_add_up_to_the_scorecard():
    fallen = ("A", "2022-03-01", 75, 50)
    report = QualityShield().fit(small([A, B], [fallen, ("C", "2023-01-01", 1, 2), fallen]))
    columns = ["rule", "severity", "claim_id", "source_row", "amount"]
    assert report.summary()[columns].values.tolist() == [
        ["duplicate_claim", "error", "A", 2, 125],
        ["disappearing_claim", "error", "B", 1, 30],
        ["decreasing_paid", "warning", "A", 0, 25],
    ]
    assert report.scorecard().values.tolist() == [
        ["accuracy", 0.8, 0, 1, 1, 25],
        ["completeness", 0.8, 1, 0, 1, 30],
        ["consistency", 1, 0, 0, 0, 0],
        ["timeliness", 1, 0, 0, 0, 0],
        ["uniqueness", 0.8, 1, 0, 1, 125],
        ["validity", 1, 0, 0, 0, 0],
    ]
    assert not report.passed
    assert noted(report, "no status", "inconsistent_status")


def test_what_could_not_be_checked_has_no_score():
    scores = QualityShield().fit(small([A])).scorecard().set_index("characteristic")["score"]
    assert scores.isna().to_dict() == {name: name == "timeliness" for name in scores.index}


def test_money_is_compared_to_the_cent():
    def paid(*amounts):
        return small(*([("A", "2022-03-01", amount, 0)] for amount in amounts))

    assert found(paid(0.1 + 0.2, 0.3)) == found(paid(98_765_432.105, 98_765_432.10499999)) == []
    assert found(paid(98_765_432.11, 98_765_432.10), "rule", "amount") == [["decreasing_paid", 0.01]]


def test_a_duplicate_says_how_its_rows_differ():
    ((message,),) = found(one_run(["1", "1"], paid=5, cover=["WC", "EL"]), "message")
    assert message == "Row 0 has this claim number too; they differ in cover, so a key may be missing."


def test_a_claim_number_that_a_spreadsheet_rounded():
    assert found(one_run(["1.23457E+11", "12E4"])) == [["duplicate_claim", "1.23457E+11"]]


def test_one_claimant_under_two_spellings():
    run = one_run(["1", "2", "3", "4"], claimant=["Jane Doe", "DOE, Jane Q.", "Jane Q Doe", "June Doe"])
    assert found(run) == [["duplicate_file", "2"], ["duplicate_file", "3"]]


def test_suffixes_are_told_from_serial_numbers():
    days = [f"2023-01-{day:02d}" for day in (1, 1, 2, 3, 4, 5, 6)]
    assert found(one_run([f"2023-{n:03d}" for n in range(1, 8)], days)) == []
    assert found(one_run([f"{n:06d}" for n in range(100, 400)], paid=0)) == []
    for form in ("{}{:03d}", "{}-{}", "{}/{:02d}"):
        ids = [form.format(*pair) for pair in [(71, 1), (71, 2), (72, 1), (73, 1), (74, 1), (75, 1), (76, 1)]]
        assert found(one_run(ids, days)) == [["hidden_occurrence", ids[1]]]
    run = one_run(["1", "2", "3"], site=["Quay", "Mill", "Quay"])
    assert found(run, occurrence_by=["site"]) == [["hidden_occurrence", "3"]]


def test_subtotals_are_told_from_chance_sums_and_filler_numbers_from_real_ones():
    days = [f"2023-01-{day:02d}" for day in range(1, 4)]
    assert found(one_run(["1", "2", "3"], days, [100, 200, 300])) == []
    assert found(one_run(["1", "2", "99999"], days, [100, 200, 300])) == [["subtotal_row", "99999"]]
    assert found(one_run(["1", "2", "99999"], days)) == [["test_claim", "99999"]]
    assert found(one_run(["99998", "99999", "CONTEST7"], days)) == []


def test_totals_by_group_at_the_foot_are_not_control_failures():
    run = one_run(
        ["1", "2", "3", "Total WC", "Total AL"],
        ["2023-01-05"] * 3 + [None] * 2,
        [1, 20, 300, 301, 20],
        line=["WC", "AL", "WC", None, None],
    )
    assert found(run, "severity") == [["info"], ["info"]]


def test_settings():
    history = small([A, B])
    totals = {"2023-12-31": {"count": 3, "paid": 130.01, "incurred": 180}}
    assert found(history, "message", control_totals=totals) == [
        ["The control total is 3 claims, but there are 2."],
        ["The control total gives paid of 130.01, but the claims add up to 130.00."],
    ]
    assert found(history, "message", required=["report_date"]) == [["There is no report_date."]]
    assert QualityShield(required=["state"], severities={"missing_field": "warning"}).fit(history).passed
    assert found(history, required=["state"], skip=["missing_field"]) == []
    with pytest.raises(ValidationError, match="did you mean 'outlier'"):
        QualityShield(skip=["outliers"])
    with pytest.raises(ao.DataError, match="no run is valued then"):
        QualityShield(control_totals={"2020-12-31": {"count": 1}}).fit(history)
    with pytest.raises(ao.DataError, match="needs a LossRun or a LossHistory, not a DataFrame"):
        QualityShield().fit(history.to_frame())


def test_an_outlier_is_judged_within_its_group():
    paid = np.r_[np.linspace(100.01, 150.7, 40), 9000, np.linspace(8000.3, 20_000.9, 40)]
    run = one_run([f"C{n}" for n in range(81)], paid=paid, line=["glass"] * 41 + ["injury"] * 40)
    assert found(run) == []
    assert found(run, outlier_by=["line"]) == [["outlier", "C40"]]


def test_a_code_that_is_a_number_in_one_run_and_text_in_the_next_has_not_changed():
    columns = "claim_id accident_date paid case_reserve class_code age"
    history = small([(*A, 8810, 12), (*B, 5403, 12)], [(*A, "8810", 24), (*B, "0042", 24)], columns=columns)
    assert found(history, "message") == [["The class_code changed from 5403 at 2022-12-31 to 0042."]]


class Stairstep(QualityRule):
    name: ClassVar[str] = "stairstep"
    characteristic: ClassVar[str] = "timeliness"
    factor: float

    def check(self, run):
        before = run.before("incurred")
        run.flag(run["incurred"] > self.factor * before, "Up from {before:.0f} to {incurred:.0f}.", before=before)


def test_a_users_rule_across_runs():
    history = small([A, B], [("N", "2023-01-01", 999, 0), B, ("A", "2022-03-01", 100, 400)])
    columns = ("rule", "claim_id", "message", "characteristic")
    assert found(history, *columns, rules=[Stairstep(factor=3)]) == [
        ["stairstep", "A", "Up from 150 to 500.", "timeliness"]
    ]

"""Each kind of error, planted in a clean book, is found where it was planted, and nothing else is."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.quality import QualityShield
from actuarial_objects.quality.catalogue import RULES
from tests.quality.books import PARTS, YEARS, clean_book, saved

MONEY = ["paid", "case_reserve", "incurred", *PARTS, "recoveries"]
#: A missing record needs a book of another shape, which test_records.py has; so do the rules in test_coverage.py.
ELSEWHERE = ("missing_record", "value_not_allowed", "outside_policy", "repeated_claimant", "expense_claim")
PLANTED = [rule for rule in RULES if rule not in ELSEWHERE]


class Planter:
    """Spoils claims that nothing else has touched, and lists the (rule, claim, year) that must be reported."""

    def __init__(self):
        self.frames, self.expected, self.used = clean_book(), set(), set()

    def pick(self, query="status == 'C' and recoveries == 0", year=2021):
        claim = next(claim for claim in self.frames[year].query(query)["claim_id"][::-1] if claim not in self.used)
        self.used.add(claim)
        return claim

    def row(self, claim, year=2023):
        return self.frames[year].set_index("claim_id", drop=False).loc[claim]

    def put(self, claim, years=(2023,), **values):
        for frame in map(self.frames.get, years):
            for name, value in values.items():
                frame.loc[frame["claim_id"] == claim, name] = value

    def add(self, row, at=None):
        frame = self.frames[2023]
        at = len(frame) if at is None else at
        self.frames[2023] = pd.concat([frame[:at], pd.DataFrame([dict(row)]), frame[at:]], ignore_index=True)

    def new(self, **values):
        """A claim that only the last run has, so that no comparison with an earlier run is upset."""
        claim = self.pick("report_date > '2023' and status == 'O'", 2023)
        self.put(claim, **values)
        return claim

    def expect(self, rule, claim=None, year=2023):
        self.expected.add((rule, claim, year))

    def missing_field(self):
        self.frames[2023] = self.frames[2023].drop(columns="department")
        self.expect("missing_field")

    def missing_value(self):
        self.expect("missing_value", self.new(accident_date=""))
        self.expect("missing_value", self.new(paid=None))

    def duplicate_claim(self):
        self.add(self.row(claim := self.pick()))
        self.expect("duplicate_claim", claim)

    def duplicate_file(self):
        self.add({**self.row(self.new()), "claim_id": "700001"})
        self.expect("duplicate_file", "700001")

    def hidden_occurrence(self):
        self.add({**self.row(claim := self.new()), "claim_id": f"{claim}-02", "claimant_id": "P1"})
        self.expect("hidden_occurrence", f"{claim}-02")

    def inconsistent_recovery(self):
        self.put(claim := self.pick(), recoveries=2 * self.row(claim)["paid"])
        self.expect("inconsistent_recovery", claim)

    def decreasing_recoveries(self):
        self.put(claim := self.pick("recoveries > 0"), recoveries=0)
        self.expect("decreasing_recoveries", claim)

    def inconsistent_amounts(self):
        for name in ("incurred", "paid_expense"):
            self.put(claim := self.pick(), **{name: self.row(claim)[name] + 0.01})
            self.expect("inconsistent_amounts", claim)

    def inconsistent_status(self):
        self.put(reserved := self.pick(), case_reserve=500, incurred=self.row(reserved)["paid"] + 500)
        self.put(undated := self.pick(), close_date="")
        for claim in (reserved, undated, self.new(close_date="2023-12-30")):
            self.expect("inconsistent_status", claim)

    def subtotal_row(self):
        """With a number, dates and a status like any claim's, so that only its amounts give it away."""
        block = self.frames[2023].iloc[:40]
        like = {"claim_id": "800001", "claimant_id": "R99", "accident_date": "2023-01-02", "report_date": "2023-01-03"}
        sums = block[block.columns.intersection(MONEY)].sum()
        self.add({**block.iloc[0], **like, "close_date": "2023-02-01", **sums}, at=40)
        self.expect("subtotal_row", "800001")

    def test_claim(self):
        self.add({**self.row(self.new()), "claim_id": "TEST1", "claimant_id": "Z1"})
        self.expect("test_claim", "TEST1")
        self.expect("test_claim", self.new(claimant_id="Dummy"))

    def two_digit_year(self):
        self.expect("two_digit_year", self.new(report_date="12/30/23"))

    def placeholder_date(self):
        for text in ("01/01/01", "0", "11/01/1901", "1/0/1900", "9999-12-31"):
            self.expect("placeholder_date", self.new(close_date=text))

    def disappearing_claim(self):
        claim = self.pick()
        self.frames[2023] = self.frames[2023][self.frames[2023]["claim_id"] != claim]
        self.expect("disappearing_claim", claim)

    def decreasing_paid(self):
        row = self.row(claim := self.pick())
        self.put(claim, (2022, 2023), **{name: row[name] - 0.01 for name in ("paid", "incurred", "paid_expense")})
        self.expect("decreasing_paid", claim, 2022)

    def dates_out_of_order(self):
        self.put(closed := self.pick(), close_date="2019-01-01")
        for claim in (closed, self.new(report_date="2024-01-05"), self.new(accident_date="2023-12-31")):
            self.expect("dates_out_of_order", claim)

    def negative_amount(self):
        self.put(claim := self.new(), case_reserve=-5, incurred=self.row(claim)["paid"] - 5)
        self.expect("negative_amount", claim)

    def unknown_status(self):
        self.expect("unknown_status", self.new(status="Q"))

    def late_claim(self):
        claim = self.pick("report_date < '2021'")
        self.frames[2020] = self.frames[2020][self.frames[2020]["claim_id"] != claim]
        self.expect("late_claim", claim, 2021)

    def outlier(self):
        self.put(claim := self.new(), case_reserve=9e6, incurred=self.row(claim)["paid"] + 9e6)
        self.expect("outlier", claim)
        self.expect("outlier", self.new(accident_date="2003-06-01"))

    def inconsistent_spelling(self):
        self.expect("inconsistent_spelling", self.new(state="N.Y."))

    def changed_date(self):
        self.put(claim := self.pick(), accident_date="2019-12-30")
        self.expect("changed_date", claim)

    def changed_coding(self):
        self.put(claim := self.pick(), (2022, 2023), state="RI")
        self.expect("changed_coding", claim, 2022)

    def control_total(self):
        """The sender's total includes a claim that the download lost."""
        self.add({"claim_id": "Total", "paid": self.frames[2023]["paid"].sum() + 812.40})
        self.expect("control_total")
        self.expect("subtotal_row")

    def stale_run(self):
        self.frames[2023] = self.frames[2022]
        self.expect("stale_run")

    def found(self, folder):
        findings = QualityShield().fit(ao.read_loss_history(saved(self.frames, folder))).summary()
        claims = findings["claim_id"].astype(object).where(findings["claim_id"].notna(), None)
        return set(zip(findings["rule"], claims, findings["valued_at"].dt.year, strict=True))


@pytest.mark.parametrize("seed", range(2))
def test_a_clean_book_has_no_findings(tmp_path, seed):
    report = QualityShield().fit(ao.read_loss_history(saved(clean_book(2000, seed), tmp_path)))
    assert report.summary().empty
    assert report.passed
    assert report.scorecard()["score"].tolist() == [1.0] * 6
    assert [date.year for date in report.inputs["losses"].valuations] == list(YEARS)


@pytest.mark.parametrize("rule", PLANTED)
def test_each_error_alone(tmp_path, rule):
    planter = Planter()
    getattr(planter, rule)()
    assert rule in {name for name, *_ in planter.expected}
    assert planter.found(tmp_path) == planter.expected


def test_all_the_errors_at_once(tmp_path):
    planter = Planter()
    last = ["subtotal_row", "missing_field", "control_total"]
    for rule in [*(rule for rule in PLANTED if rule not in (*last, "stale_run")), *last]:
        getattr(planter, rule)()
    assert planter.found(tmp_path) == planter.expected

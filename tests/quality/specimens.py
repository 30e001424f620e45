"""The Shield's report, and the result of every repair."""

from typing import ClassVar

import pandas as pd

import actuarial_objects as ao
from actuarial_objects import quality
from actuarial_objects.quality.row_repairs import JoinRecords
from tests.quality.books import small
from tests.support import rows


class Authority(quality.QualityRule):
    name: ClassVar[str] = "over_authority"
    most: float

    def check(self, run):
        run.flag(run.claims["paid"] > self.most, "Paid of {paid:,.2f} needs approval.", "warning")


def specimens():
    first = [("7-1", "2022-03-01", 50, 10, "C"), ("7-2", "2022-03-01", 5, None, "O"), ("8-1", "2022-04-01", 9, 1, "O")]
    second = [first[0], first[0], ("7-2", "2022-03-01", 4, 1, "O"), ("TEST", "2023-01-01", 1, 1, "O")]
    history = small(first, second, columns="claim_id accident_date paid case_reserve status")
    shield = quality.QualityShield(rules=[Authority(most=20)], control_totals={"2023-12-31": {"count": 3}})
    plan = quality.RepairPlan(
        steps=[
            quality.DropDuplicates(),
            quality.RemoveClaims(found_by=["test_claim"], reason="not real"),
            quality.RestoreClaims(),
            quality.FillBlanks(),
            quality.ReleaseReserves(),
            quality.RecomputeAmount(),
            quality.SplitSuffixes(),
            quality.CorrectClaim(claim_id="8-1", values={"accident_date": "2022-05-01"}, valued_at="2023-12-31"),
            quality.CarryBack(fields=["accident_date", "paid"]),
            quality.Recode(column="status", members={"open": "reopened"}),
            quality.MergeClaims(into={"7-2": "7-1"}, amounts="add"),
        ]
    )
    recoveries = pd.DataFrame({"claim_id": ["7-1"], "amount": [3.5], "date": ["2023-02-01"]})
    records = small([("7", "2022-03-01", 5, 1), ("7", None, 6, 2)], columns="claim_id accident_date paid record_type")
    paid, incurred = rows([[100, 90, 120], [50, None], [70]]), rows([[110, 130, 110], [60, 80], [90]])
    return [
        quality.QualityShield().fit(
            paid, incurred=incurred, exposure=ao.Vector.from_values([500, 0, 9], first_origin=2021)
        ),
        quality.QualityShield(allowed={"status": ["closed"]}, claimant_days=7).fit(history),
        JoinRecords().fit(records),
        quality.QualityShield(record_type="record_type", record_types=[1, 2, 3]).fit(records),
        shield.fit(history),
        quality.QualityShield().fit(history.runs[0].select(claim_id="8-1")),
        plan.fit(history),
        quality.DropDuplicates().fit(history.runs[0]),
        quality.RepairPlan(steps=[quality.JoinRecoveries(recoveries=recoveries)]).fit(history),
        quality.JoinRecoveries(recoveries=recoveries).fit(history),
    ]

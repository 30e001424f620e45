import pytest

import actuarial_objects as ao
from actuarial_objects.policies import Cession, ClaimsMadePolicy, ExcessOfLoss, OccurrencePolicy, Programme, QuotaShare
from tests.support import close, noted, table

RECORDS = [
    ("A", "X", "GL", "2021-03-01", 50, 100, 0, 20, 0),
    ("B", "X", "GL", "2021-03-01", 100, 300, 0, 60, 0),
    ("C", None, "GL", "2022-07-01", 500, 500, 100, 100, 250),
    ("D", None, "AL", "2022-08-01", 0, 70, 0, 0, 0),
]
COLUMNS = "claim_id occurrence_id coverage accident_date paid incurred paid_expense incurred_expense recoveries"
POLICY = OccurrencePolicy(name="GL", coverages="GL", retention=100, limit=200, expense="pro_rata")


def run(records=RECORDS, drop=()):
    return ao.LossRun.from_frame(table(records, COLUMNS).drop(columns=list(drop)), valued_at="2022-12-31")


def test_a_run_is_split_by_claim_year_and_policy():
    result = Cession(cover=Programme(covers=[POLICY, QuotaShare(share=0.1)])).fit(run())
    # Occurrence X has indemnity 320, of which 200 is in the layer; C has 400.
    close(result.ceded_to.to_frame()["GL"], [62.5, 187.5, 250, 0])
    close(result.by_policy()["ceded"], [500, 47])
    assert result.summary()["accident_year"].tolist() == [2021, 2022]
    close(result.summary("coverage")["net"], [63, 360])
    assert noted(result, "gross of recoveries")
    totals = Cession(cover=POLICY).fit(run()).totals()
    close(totals[["gross", "retained", "ceded", "uncovered", "ceded_expense"]].iloc[0], [970, 250, 500, 220, 100])


def test_case_reserves_are_incurred_less_paid_and_recoveries_come_off_first():
    close(Cession(cover=POLICY, amount="case_reserve").fit(run()).summary()["ceded"], [250 - 50, 0])
    close(Cession(cover=POLICY, net_of_recoveries=True).fit(run()).summary()["ceded"], [250, 50 + 100 / 3])


def test_a_net_run_gives_net_triangles():
    net = Cession(cover=POLICY).fit(run()).to_run("net")
    close(net.triangle("incurred").latest().values, [150, 320])
    close(net.triangle("paid").latest().values, [100, 250])
    close(net.column("paid") + net.column("case_reserve"), net.column("incurred"))
    assert "paid_expense" not in net.fields


def test_what_the_run_lacks_is_noted_or_refused():
    result = Cession(cover=POLICY).fit(run(drop=["occurrence_id", "paid_expense", "incurred_expense"]))
    assert noted(result, "its own occurrence") and noted(result, "treated as indemnity")
    assert noted(result, "1 of 4 claims are wholly uncovered")
    with pytest.raises(ao.DataError, match="needs each claim's report_date"):
        Cession(cover=ClaimsMadePolicy(effective="2021-01-01")).fit(run())
    with pytest.raises(ao.DataError, match="row 0: incurred is unknown"):
        Cession(cover=ExcessOfLoss(attachment=1)).fit(
            run([("A", "X", "GL", "2021-03-01", 5, None, 0, 0, 0), RECORDS[1]])
        )
    with pytest.raises(ao.DataError, match="Cession"):
        POLICY.split(run())


def test_a_misspelt_coverage_is_noted_although_a_later_cover_responds():
    result = Cession(cover=Programme(covers=[POLICY.replace(coverages="G/L"), QuotaShare(share=0.1)])).fit(run())
    assert noted(result, "No claim has the coverage G/L of GL", "AL")
    assert not noted(Cession(cover=POLICY).fit(run()), "No claim has")

"""The public loss runs, against their published totals and against plain pandas."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.quality import QualityShield
from tests.support import close, noted, shared


@pytest.fixture(scope="module")
def tpa():
    return ao.read_loss_history(shared("loss_runs/tpa"))


def test_the_totals_and_findings_of_the_nine_year_ends(tpa):
    history = ao.LossHistory(run for run in tpa.runs if run.valued_at.month == 12)
    totals = [history.triangle(name).latest().values.sum() for name in ("reported_count", "paid", "incurred")]
    close(totals, [6092, 52_897_073.03, 63_754_131.19], absolute=0.005)
    findings = QualityShield().fit(history).summary()
    years = findings.groupby("rule")["valued_at"].agg(lambda dates: dates.dt.year.tolist())
    assert years["disappearing_claim"] == [2019, 2019]
    assert len(years["decreasing_paid"]) == 82
    raw = pd.concat(pd.read_csv(shared(f"loss_runs/tpa/{year}-12-31.csv"), sep="\t") for year in range(2011, 2020))
    late = raw[raw["rept_date"] > raw["eval_date"]]
    assert years["dates_out_of_order"] == late["program_year"].tolist() == [2011, 2016]


def test_all_eleven_runs_against_pandas(tpa):
    raw = pd.concat(pd.read_csv(path, sep="\t") for path in shared("loss_runs/tpa").glob("*.csv"))
    sums = raw.groupby(["coverage", "eval_date", raw["loss_date"].str[:4]]).sum(numeric_only=True)
    for last in ("2019-08-31", "2019-12-31"):
        dates = [*(f"{year}-12-31" for year in range(2011, 2019)), last]
        expected = sums[sums.index.isin(dates, level="eval_date")]
        for ours, theirs in (("paid", "total_paid"), ("open_count", "open_count"), ("closed_count", "close_count")):
            triangle = tpa.as_of(last).triangle(ours, by="coverage")
            close(triangle.cells.ravel(), expected[theirs].to_numpy(), absolute=1e-6)
        assert noted(triangle, "left out: 2019-04-30")


def test_the_single_runs():
    path = shared("loss_runs/simulated_snapshot.csv")
    run, raw = ao.read_loss_run(path, valued_at="2016-12-31"), pd.read_csv(path)
    close(run.to_frame()[["paid", "incurred"]].to_numpy(), raw[["Paid", "incurredLoss"]].to_numpy())
    assert run.triangle("open_count").cells.sum() == (raw["status"] != "Closed").sum()
    path = shared("loss_runs/australian_closed_claims.csv")
    run = ao.read_loss_run(path, valued_at="1999-03-31", columns={"paid": "AggClaim"})
    assert run.triangle("closed_count").cells.sum() == 22_036
    close(run.triangle("incurred").cells.sum(), pd.read_csv(path)["AggClaim"].sum())
    assert not run._is_identified

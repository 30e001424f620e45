"""A whole engagement from one study file, on public loss runs. The two unpaid amounts were found with release 0.1.0."""

import pandas as pd
import pytest

from actuarial_objects.repository import Repository
from actuarial_objects.study import read_study
from tests.support import ROOT, close, shared


@pytest.fixture
def description(tmp_path):
    text = (ROOT / "tests" / "study" / "pool.toml").read_text(encoding="utf-8")
    path = tmp_path / "study.toml"
    path.write_text(text.replace("DATA", shared("loss_runs").as_posix()), encoding="utf-8")
    return path


def test_the_year_end(description):
    stated = read_study(description).state()
    assert (round(stated.total["unpaid"]), round(stated.total["case"])) == (16_797_456, 6_895_447)
    assert len(stated.warnings) <= 5 and "IBNR is negative" in stated.warnings[0]
    miles = pd.read_csv(shared("loss_runs/tpa_exposures.csv")).query("program_year == 2019")["miles"].sum()
    close(stated.funding.summary()["exposure"][0], miles / 1000)
    by_coverage = stated.allocation.summary().groupby("coverage")["contribution"].sum()
    close(by_coverage, stated.funding.summary()["funding"].round(2), absolute=1e-6)


def test_four_valuations_from_the_command(description, actuarial):
    status, out, _ = actuarial("close", "pool.db", "pool", "--study", description)
    assert status == 0 and out.startswith("Liability at 2018-12-31")
    for date in ("2019-04-30", "2019-08-31", "2019-12-31"):
        status, out, _ = actuarial("close", "pool.db", "pool", shared(f"loss_runs/tpa/{date}.csv"))
        assert status == 0 and out.startswith(f"Liability at {date}")
        assert ("18,052,647" in out) == (date == "2019-04-30")
    with Repository("pool.db") as repo:
        first, last = repo.load("pool/statement", version=1), repo.load("pool/statement")
        assert repo.replay("pool/statement").matches
    members = last.allocation.summary()
    close(members["prior"], first.allocation.summary()["contribution"])
    assert members.loc[members["contribution"] > 0, "change"].abs().max() <= 0.25 + 1e-6
    close(last.total["unpaid"], read_study(description, valued_at="2019-12-31").state().total["unpaid"])

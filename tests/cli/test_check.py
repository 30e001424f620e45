import io
import json
from pathlib import Path

import pandas as pd
import pytest

from tests.quality.books import clean_book, saved
from tests.support import shared

RUN = "File,When,Paid,Reserve,Status\n=1+1,2023-01-05,10,0,F\n=1+1,2023-01-05,10,0,F\n007,2023-02-01,5,9,O\n"
NAMES = ("--column", "claim_id=File", "--column", "accident_date=When", "--status", "F=closed")


def test_a_clean_folder_passes(actuarial, tmp_path):
    status, out, err = actuarial("check", saved(clean_book(100), tmp_path))
    assert (status, out.count("100.00%")) == (0, 6)
    assert "errors: 0; warnings: 0" in err


def test_errors_fail_and_the_findings_are_safe_to_open(actuarial):
    Path("2023-12-31.csv").write_text(RUN)
    status, out, _ = actuarial(
        "check", "2023-12-31.csv", *NAMES, "--findings", "found.csv", "--save-mapping", "tpa.json"
    )
    assert status == 1
    assert "duplicate_claim: 2023-12-31.csv, row 3, claim =1+1" in out
    found = pd.read_csv("found.csv")[["rule", "claim_id", "source_row", "amount"]]
    assert found.values.tolist() == [["duplicate_claim", "'=1+1", 3, 10]]
    again = ("check", "2023-12-31.csv", "--mapping", "tpa.json", "--skip", "duplicate_claim")
    assert actuarial(*again, "--control-total", "paid=25")[0] == 0
    status, out, _ = actuarial(*again, "--control-total", "count=2", "--format", "json")
    assert (status, [(row["rule"], row["valued_at"]) for row in json.loads(out)]) == (
        1,
        [("control_total", "2023-12-31")],
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run.csv"], "pass --column accident_date=... with one of File, When"),
        (["run.csv", *NAMES], "pass --valued-at"),
        (["none.csv"], "none.csv: cannot be read"),
        (["run.csv", "--column", "File"], "--column takes a pair"),
        (["run.csv", "--mapping", "run.csv"], "run.csv: The mapping is not JSON"),
        (["run.csv", "--skip", "outliers"], "did you mean 'outlier'"),
        (["run.csv", "--control-total", "paid=lots"], "--control-total takes"),
        (["run.csv", *NAMES, "--valued-at", "2023", "--findings", "run.csv"], "one of the files to check"),
    ],
)
def test_mistakes(actuarial, arguments, message):
    Path("run.csv").write_text(RUN)
    status, out, err = actuarial("check", *arguments)
    assert (status, out, Path("run.csv").read_text()) == (1, "", RUN)
    assert message in err


def test_the_public_runs_need_no_options(actuarial):
    files = [shared(f"loss_runs/tpa/{year}-12-31.csv") for year in (2018, 2019)]
    status, out, _ = actuarial("check", *files, "--format", "csv")
    assert status == 1
    assert pd.read_csv(io.StringIO(out)).query("rule == 'disappearing_claim'")["claim_id"].tolist() == [5264, 5338]


def test_a_triangle_is_known_as_one_and_checked_with_its_companions(actuarial):
    Path("paid.csv").write_text("Year,12,24,36\n2021,100,90,120\n2022,110,150,\n2023,130,,\n")
    Path("reported.csv").write_text("Year,12,24,36\n2021,150,140,125\n2022,160,149,\n2023,170,,\n")
    Path("premium.csv").write_text("Year,Premium\n2021,300\n2022,310\n")
    status, out, _ = actuarial("check", "paid.csv")
    assert status == 0
    assert "decreasing_paid: paid, origin 2021, age 24: paid fell from 100.00 to 90.00." in out
    companions = ("--incurred", "reported.csv", "--exposure", "premium.csv", "--format", "csv")
    status, out, _ = actuarial("check", "paid.csv", *companions)
    assert (status, pd.read_csv(io.StringIO(out))[["rule", "origin"]].values.tolist()) == (
        1,
        [["paid_above_incurred", 2022], ["missing_exposure", 2023], ["decreasing_paid", 2021]],
    )
    assert "does not apply to a triangle" in actuarial("check", "paid.csv", "--triangle", "--repair", "fill-blanks")[2]


def test_repairs_are_made_before_checking_and_reserving(actuarial):
    Path("2023-12-31.csv").write_text(RUN)
    repairs = ("--repair", "drop-duplicates", "--repair", 'RemoveClaims claims=007 reason="voided, as x=1 says"')
    assert actuarial("check", "2023-12-31.csv", *NAMES, *repairs, "--repair-log", "log.csv")[0] == 0
    assert pd.read_csv("log.csv")[["amount", "reason"]].fillna("").values.tolist() == [
        [-10, ""],
        [-14, "voided, as x=1 says"],
    ]
    Path("repairs.toml").write_text('[[repairs]]\nmethod = "drop-duplicates"\n')
    corrected = ("--repair", "repairs.toml", "--repair", "correct-claim claim_id=007 values={paid=6}")
    out = actuarial("reserve", "2023-12-31.csv", "--loss-runs", *NAMES, *corrected, "--format", "csv")[1]
    assert pd.read_csv(io.StringIO(out))["latest"].tolist() == [16]


def test_recoveries_come_from_a_file_and_settings_reach_the_shield(actuarial):
    Path("2023-12-31.csv").write_text(RUN)
    Path("salvage.csv").write_text("claim_id,amount,date\n007,6,2023-05-01\n")
    Path("payroll.csv").write_text("Year,Payroll\n2022,300\n")
    flags = ("--repair", "join-recoveries recoveries=salvage.csv", "--allow", "status=closed", "--exposure")
    out = actuarial(
        "check", "2023-12-31.csv", *NAMES, *flags, "payroll.csv", "--set", "skip=duplicate_claim", "--format", "json"
    )[1]
    assert [row["rule"] for row in json.loads(out)] == [
        "value_not_allowed",
        "missing_exposure",
        "inconsistent_recovery",
    ]


@pytest.mark.parametrize(
    ("repair", "message"),
    [
        ("drop-duplicate", "Did you mean 'drop-duplicates'"),
        ("chain-ladder", "There is no method 'chain-ladder'"),
        ("carry-back field=paid", "has no setting field"),
        ("drop-duplicates keep=all", "keep"),
        ("recode column=status members={a=", "cannot be read"),
    ],
)
def test_a_mistaken_repair(actuarial, repair, message):
    status, out, err = actuarial("check", "run.csv", "--repair", repair)
    assert (status, out) == (1, "")
    assert message in err

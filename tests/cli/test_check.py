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

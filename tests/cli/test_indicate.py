import io
from pathlib import Path

import pandas as pd
import pytest

from actuarial_objects.repository import Repository
from tests.support import close

MALPRACTICE = """
title = "Medical malpractice"
effective = 2016-05-01
loss_trend = 0.089
expenses = 0.347
profit = -0.05
credibility = { full_standard = 683 }
complement = 0.185

[rate_changes]
2011-10-01 = -0.076
2014-03-01 = 0.146
2015-07-01 = 0.136

[data]
losses = { file = "years.csv", value = "Ultimate" }
premium = { file = "years.csv", value = "Premium" }
count = 283
"""
YEARS = """Year,Premium,Ultimate
2010,"14,904,664","11,673,500"
2011,"14,494,543","11,200,835"
2012,"14,442,449","6,290,368"
2013,"14,834,605","18,254,793"
2014,"18,265,093","23,371,444"
"""


def write(**files):
    for name, text in files.items():
        Path(name.replace("_", ".")).write_text(text, encoding="utf-8")


def test_werner_and_modlins_appendix_c_from_a_file(actuarial):
    write(rates_toml=MALPRACTICE, years_csv=YEARS)
    reports = ("--report", "a.html", "--report", "a.xlsx")
    status, out, err = actuarial("indicate", "rates.toml", "--store", "a.db", "--name", "rates", *reports)
    assert (status, "+41.6%" in out, "Saved as rates version 1" in err) == (0, True, True)
    assert "<h1>Medical malpractice" in Path("a.html").read_text(encoding="utf-8")
    assert actuarial("store", "replay", "a.db", "rates")[0] == 0
    assert "+41.6%" in actuarial("store", "show", "a.db", "rates")[1]


def test_ultimates_from_a_study_in_a_file_or_in_the_store_and_premium_from_policies(actuarial):
    policies = [f"{year}-01-01,{year}-12-31,{zone},2,300" for year in (2021, 2022) for zone in "AB"]
    write(
        paid_csv="origin,age,value\n2021,12,200\n2021,24,400\n2022,12,210\n",
        study_toml='[data]\npaid = "paid.csv"\n[methods.paid]\nmethod = "chain-ladder"\n',
        policies_csv="\n".join(["Effective,Expiry,Zone,Exposure,Premium", *policies]),
        severity_csv="Quarter,Severity\n2022Q2,70\n2022Q3,90\n2022Q4,90\n",
        rates_toml="""
            effective = 2024-01-01
            loss_trend = { last = 2, values = "severity.csv" }
            current = { base_rate = 100, relativities = { Zone = { A = 1, B = 2 } } }
            rebalancing = { indicated = { Zone = { A = 1, B = 3 } } }
            expenses = { tax = 0.2, general = { per_exposure = 10 } }
            data = { study = "study.toml", policies = { file = "policies.csv", by = "Zone" } }
        """,
    )
    assert actuarial("close", "a.db", "motor", "--study", "study.toml")[0] == 0
    for stored in ((), ("--store", "a.db", "--losses", "motor", "--name", "rates")):
        status, out, err = actuarial("indicate", "rates.toml", "--format", "csv", *stored)
        assert status == 0, err
        close(pd.read_csv(io.StringIO(out))["change"], [(820 + 80) / 1200 / 0.8 - 1])
    with Repository("a.db") as repo:
        assert "motor" in [step.name for step in repo.lineage("rates")]
    assert "to 70.3125." in actuarial("indicate", "rates.toml")[1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("loss_trend", "loss_trnd", "did you mean 'loss_trend'"),
        ("0.347", "34.7", "expenses"),
        ("0.089", "8.9", "must be below 1, not 8.9"),
        ("-0.05", "0.7", "104.7% of premium"),
        ("2016-05-01", "2014-05-01", "not after the experience"),
        ("full_standard = 683", "full_standard = 683, tolerence = 1", "tolerence"),
        ('value = "Premium"', 'valu = "Premium"', "valu"),
        ("losses =", "# losses =", "needs either losses"),
    ],
)
def test_a_mistake_gets_a_plain_message_and_makes_no_store(actuarial, old, new, message):
    write(rates_toml=MALPRACTICE.replace(old, new), years_csv=YEARS)
    status, out, err = actuarial("indicate", "rates.toml", "--store", "a.db", "--name", "rates")
    assert (status, out, message in err, Path("a.db").exists()) == (1, "", True, False), err


def test_a_report_never_replaces_an_input(actuarial):
    write(rates_toml=MALPRACTICE, years_csv=YEARS)
    assert "one of the inputs" in actuarial("indicate", "rates.toml", "--report", "years.csv")[2]

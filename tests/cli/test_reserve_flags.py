"""Flags that meet: none is dropped, and none changes another's meaning."""

import json

import pandas as pd
import pytest

from actuarial_objects.samples import raa

BF = ("--method", "bornhuetter-ferguson", "--loss-ratio", 0.6, "--format", "json")
#: The factor is 2, so half of the second year's expected 0.6 x 1,000 is to come.
LOSSES = "origin,lag,paid,premium\n2021,1,100,900\n2021,2,200,900\n2022,1,150,1000\n"


def reserves(ended):
    status, out, errors = ended
    assert status == 0, errors
    return [row["reserve"] for row in json.loads(out)]


def test_premium_that_repeats_at_each_age_is_never_added_up(actuarial, tmp_path):
    for name in ("losses.csv", "copy.csv"):
        (tmp_path / name).write_text(LOSSES)
    command = ("reserve", "losses.csv", "--value", "paid", *BF)
    assert reserves(actuarial(*command, "--exposure", "premium")) == [0, 300]
    assert reserves(actuarial(*command, "--exposure", "losses.csv", "--exposure-value", "premium")) == [0, 300]
    assert reserves(actuarial(*command, "--exposure", "copy.csv", "--exposure-value", "premium")) == [0, 300]


def test_an_exposure_file_is_read_like_the_losses_and_its_notes_are_shown(actuarial, tmp_path):
    (tmp_path / "losses.csv").write_text("origin,lag,line,paid\n2021,1,a,100\n2021,2,a,200\n2022,1,a,150\n")
    (tmp_path / "premium.csv").write_text("origin,premium\n2021,9.000\n2022,4.000\n2022,6.000\n")
    ended = actuarial(
        "reserve", "losses.csv", "--where", "line=a", "--decimal", ",", "--exposure", "premium.csv", *BF, "--notes"
    )
    assert reserves(ended) == [0, 3000]
    assert "were added together" in ended[2]
    assert "has no column line" in ended[2]


def test_where_narrows_an_exposure_file_that_has_a_title(actuarial, tmp_path):
    (tmp_path / "losses.csv").write_text("origin,lag,line,paid\n2021,1,a,100\n2021,2,a,200\n2022,1,a,150\n")
    (tmp_path / "premium.csv").write_text(
        "Acme,Premium report,Finance\norigin,line,premium\n2021,a,900\n2022,a,1000\n2021,b,5000\n2022,b,5000\n"
    )
    assert reserves(actuarial("reserve", "losses.csv", "--where", "line=a", "--exposure", "premium.csv", *BF)) == [
        0,
        300,
    ]


@pytest.mark.parametrize("simple", [("--set", 'development={average="simple"}'), ("--set", "average=simple")])
def test_flags_and_settings_are_joined(actuarial, tmp_path, simple):
    (tmp_path / "paid.csv").write_text("origin,12,24\n2019,10,90\n2020,100,200\n2021,300,900\n2022,100,\n")
    ended = actuarial("reserve", "paid.csv", "--method", "chain-ladder", "--last", 2, *simple, "--format", "json")
    assert reserves(ended)[-1] == pytest.approx(100 * (2 + 3) / 2 - 100)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--tail", "1.05", "--set", "tail=1.2"), "tail is given twice"),
        (("--last", "3", "--set", "development={last=4}"), "last is given twice"),
        (("--set", "development=5"), "takes a table"),
        (("--exposure-value", "premium"), "pass that too"),
        (("--note", "year end"), "needs --store"),
    ],
)
def test_flags_that_clash_or_do_nothing_are_refused(actuarial, flags, message):
    raa().to_frame().to_csv("raa.csv", index=False)
    status, _, errors = actuarial("reserve", "raa.csv", *flags)
    assert (status, message in errors) == (1, True), errors


def test_a_valuation_between_two_runs_is_refused(actuarial, tmp_path):
    for year in (2021, 2022):
        (tmp_path / f"{year}-12-31.csv").write_text(f"claim_id,accident_date,paid\n1,2021-03-01,{year}\n")
    status, _, errors = actuarial("reserve", "2021-12-31.csv", "2022-12-31.csv", "--valued-at", "2022-06-30")
    assert (status, "2022-06-30" in errors) == (1, True), errors


@pytest.mark.parametrize("zone", ["UTC", "America/New_York", "Asia/Tokyo"])
def test_a_time_falls_on_its_day_in_its_own_zone(actuarial, zone):
    times = pd.to_datetime(["2021-12-31 23:30", "2022-01-01 00:30"]).tz_localize(zone)
    pd.DataFrame({"loss": times, "paid": times, "amount": [10.0, 100.0]}).to_parquet("payments.parquet")
    columns = ("--origin", "loss", "--date", "paid", "--value", "amount", "--valued-at", "2022-12-31")
    _, out, errors = actuarial("reserve", "payments.parquet", *columns, "--format", "json", "--notes")
    assert [row["latest"] for row in json.loads(out)] == [10, 100]
    assert "time zone" in errors

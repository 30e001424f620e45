"""One request serves every form of losses, and their exposure. Right values are worked by hand."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

BF = "--method bornhuetter-ferguson --loss-ratio 0.6"
CL = "--method chain-ladder"
PAYMENTS = "--origin loss --date on --value amount"
#: The factors are 1.5 and 1.2.
WIDE = "year,12,24,36\n2021,100,150,180\n2022,110,165,\n2023,120,,\n"
PREMIUM = "year,premium\n2021,300\n2022,310\n2023,320\n"
WIDE_BF = [0, 0.6 * 310 * (1 - 1 / 1.2), 0.6 * 320 * (1 - 1 / 1.8)]
#: The first two years of WIDE, and one claim of another line.
PAID = (
    "claim,line,loss,on,amount\n1,a,2021-03-01,2021-05-01,100\n1,a,2021-03-01,2022-05-01,50\n"
    "1,a,2021-03-01,2023-05-01,30\n2,a,2022-03-01,2022-05-01,110\n2,a,2022-03-01,2023-05-01,55\n"
    "3,b,2023-03-01,2023-12-05,10\n"
)
HEAD = "claim_id,accident_date,line,paid,case_reserve\n"
RUNS = {
    "runs/2021-12-31.csv": HEAD + "1,2021-03-01,a,100,60\n",
    "runs/2022-12-31.csv": HEAD + "1,2021-03-01,a,150,40\n2,2022-03-01,a,110,70\n",
    "runs/2023-12-31.csv": HEAD + "1,2021-03-01,a,180,10\n2,2022-03-01,a,165,50\n3,2023-03-01,b,10,5\n",
}
STACKED = "at," + HEAD + "".join(f"{n[5:15]},{row}\n" for n, text in RUNS.items() for row in text.splitlines()[1:])
CLAIMS = {"t.csv": PAID, "s.csv": STACKED, **RUNS}
FORMS = {
    "transactions": f"t.csv {PAYMENTS} --claim-id claim",
    "snapshots": "s.csv --claim-id claim_id --origin accident_date --valuation at --value paid",
    "runs": "runs",
}


@pytest.fixture
def run(actuarial):
    def ended(arguments, files):
        for name, text in files.items():
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text)
        return actuarial("reserve", *arguments.split())

    return ended


@pytest.fixture
def table(run):
    def printed(arguments, files):
        status, out, errors = run(f"{arguments} --format csv", files)
        assert status == 0, errors
        return pd.read_csv(io.StringIO(out))

    return printed


@pytest.fixture
def refusal(run):
    def message(arguments, files):
        status, out, errors = run(arguments, files)
        assert (status, out) == (1, "")
        return errors

    return message


@pytest.mark.parametrize("form", FORMS)
def test_a_year_with_premium_and_no_claim_keeps_its_reserve(table, form):
    found = table(f"{FORMS[form]} --where line=a {BF} --exposure p.csv", {**CLAIMS, "p.csv": PREMIUM})
    assert_allclose(found["reserve"], WIDE_BF)


def test_the_newest_year_is_reserved_though_no_line_has_a_claim_in_it(table):
    files = {"t.csv": PAID[: PAID.index("3,b")], "p.csv": PREMIUM}
    assert_allclose(table(f"t.csv {PAYMENTS} --valued-at 2023-12-31 {BF} --exposure p.csv", files)["reserve"], WIDE_BF)


@pytest.mark.parametrize("form", FORMS)
def test_limit_and_valuation_date_serve_every_form_of_claims(table, form):
    found = table(f"{FORMS[form]} --limit 120 --valued-at 2022-12-31 {CL}", CLAIMS)
    assert_allclose(found["ultimate"], [120, 110 * 1.2])


def test_a_limit_follows_a_claims_running_total_down_again_and_in_parquet(table):
    text = (
        "claim,loss,on,amount\n1,2021-03-01,2022-05-01,-70\n1,2021-03-01,2021-05-01,150\n2,2022-03-01,2022-05-01,50\n"
    )
    pd.read_csv(io.StringIO(text), parse_dates=["loss", "on"]).to_parquet("t.parquet")
    for name in ("t.csv", "t.parquet"):
        found = table(f"{name} {PAYMENTS} --claim-id claim --limit 100 --valued-at 2022-12-31 {CL}", {"t.csv": text})
        assert_allclose(found["ultimate"], [80, 50 * 0.8])


def test_a_year_that_a_filter_leaves_out_is_not_reserved_as_claim_free(table):
    rows = [f"{row},{row.split(',')[2][:4]}\n" for row in PAID.splitlines()[1:]]
    files = {"t.csv": "claim,line,loss,on,amount,year\n" + "".join(rows), "p.csv": PREMIUM}
    found = table(f"t.csv {PAYMENTS} --where year=2021 --where year=2022 {BF} --exposure p.csv", files)
    assert_allclose(found["reserve"].sum(), sum(WIDE_BF[:2]))


def test_where_does_not_move_the_valuation_date(table):
    paid = (
        "line,origin,valuation,paid\na,2023,2023,10\nb,2020,2020,100\nb,2020,2021,50\nb,2020,2022,30\n"
        "b,2021,2021,100\nb,2021,2022,50\nb,2022,2022,100\n"
    )
    found = table(f"i.csv --incremental --absent zero --where line=b {CL}", {"i.csv": paid})
    assert_allclose(found["reserve"].sum(), 100 * (330 / 300 - 1))


RESTATED = (
    "origin,valuation,premium\n2021,2021,250\n2021,2022,290\n2021,2023,300\n"
    "2022,2022,280\n2022,2023,310\n2023,2023,320\n"
)


def test_restated_premium_is_taken_as_it_stood_at_the_valuation_date(table):
    files = {"w.csv": WIDE, "p.csv": RESTATED}
    assert_allclose(table(f"w.csv {BF} --exposure p.csv", files)["reserve"], WIDE_BF)
    assert_allclose(table(f"w.csv {BF} --exposure p.csv --valued-at 2022", files)["reserve"], [0, 0.6 * 280 / 3])


def test_the_advice_on_premium_that_may_be_changes_leads_to_the_right_reading(table, refusal):
    changes = "origin,valuation,premium\n2021,2021,290\n2021,2022,10\n2022,2022,300\n2022,2023,10\n2023,2023,320\n"
    command, files = f"w.csv {BF} --exposure p.csv", {"w.csv": WIDE, "p.csv": changes}
    advice = "--input exposure.cumulative=false"
    assert advice in refusal(command, files)
    assert_allclose(table(f"{command} {advice}", files)["reserve"], WIDE_BF)


def test_the_exposure_file_obeys_origin(table):
    files = {"w.csv": WIDE.replace("year", "Cohort"), "p.csv": PREMIUM.replace("year", "Cohort")}
    assert_allclose(table(f"w.csv --origin Cohort {BF} --exposure p.csv", files)["reserve"], WIDE_BF)


def test_increments_by_half_year_are_added_to_years(table):
    cells = (
        "origin,valuation,paid\n2022,2022-06-30,40\n2022,2022-12-31,60\n2022,2023-06-30,30\n2022,2023-12-31,20\n"
        "2023,2023-06-30,50\n2023,2023-12-31,70\n"
    )
    found = table(f"c.csv --incremental --development-grain year {CL}", {"c.csv": cells})
    assert_allclose(found["ultimate"], [150, 180])


def test_quarters_and_the_premium_beside_them_are_added_to_years(table):
    quarters = pd.period_range("2022Q1", "2023Q4", freq="Q")
    rows = [
        f"{origin},{at.end_time.date()},{10 * (1 + (at - origin).n)},100\n"
        for origin in quarters
        for at in quarters[quarters >= origin]
    ]
    files = {"c.csv": "origin,valuation,paid,premium\n" + "".join(rows)}
    found = table(f"c.csv --value paid --origin-grain year {BF} --exposure premium", files)
    assert_allclose(found["reserve"], [0, 0.6 * 400 * (1 - 100 / 260)])


@pytest.mark.parametrize(
    "tail", ['--set tail={curve="exponential",from_age=12}', "--tail exponential --set tail.from_age=12"]
)
def test_set_reaches_a_curve_tail(table, tail):
    factor = np.prod(1 + 0.08 * 0.4 ** np.arange(100))
    assert_allclose(table(f"w.csv {CL} {tail}", {"w.csv": WIDE})["ultimate"], np.array([180, 198, 216]) * factor)


def test_exposure_that_segments_would_share_is_refused(refusal):
    errors = refusal(f"t.csv {PAYMENTS} --by line {BF} --exposure p.csv", {"t.csv": PAID, "p.csv": PREMIUM})
    assert "not split by line" in errors


def test_a_method_is_given_incurred_losses_from_a_column_a_file_or_the_runs(table):
    """Case of 60 gives payments of 50 and leaves 40, which gives 30 and leaves 10; so 50 gives 37.5 and leaves 12.5."""
    cells = "origin,age,paid,reported\n2021,12,100,160\n2021,24,150,190\n2021,36,180,190\n"
    cells += "2022,12,110,180\n2022,24,165,215\n"
    files = {**RUNS, "c.csv": cells, "i.csv": "year,12,24,36\n2021,160,190,190\n2022,180,215,\n"}
    files["p.csv"] = "year,12,24,36\n2021,100,150,180\n2022,110,165,\n"
    for losses in ("c.csv --value paid --incurred reported", "p.csv --incurred i.csv", "runs --where line=a"):
        assert_allclose(table(f"{losses} --method case-outstanding", files)["ultimate"][:2], [190, 215])


def test_paid_incurred_and_premium_come_from_one_workbook(table):
    """Ollodart's ultimate is the paid one, less the expected incurred, plus the actual: incurred has no development."""
    tables = [WIDE, "year,12,24,36\n2021,200,200,200\n2022,210,210,\n2023,220,,\n", PREMIUM]
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"note": ["draft", "final"], "page": [1, 2]}).to_excel(book, sheet_name="Cover", index=False)
        for number, text in enumerate(tables):
            pd.read_csv(io.StringIO(text)).to_excel(book, sheet_name="Data", startrow=6 * number, index=False)
    places = "--sheet Data --cells A1:D4 --input incurred.cells=A7:D10 --input exposure.cells=A13:B16"
    found = table(f"book.xlsx {places} --method adjusted-paid-bf --loss-ratio 0.6", {})
    assert_allclose(found["reserve"], np.array(WIDE_BF) - 0.6 * np.array([300, 310, 320]) + [200, 210, 220])


def test_a_method_on_claims_is_given_the_runs_and_their_grouping(table, tmp_path):
    from actuarial_objects import read_loss_history
    from actuarial_objects.claims import ClaimReserves
    from tests.sources.random_books import Book

    runs = Book(0).write(tmp_path / "book")["runs"][0]
    grouping = {"by": ["line"], "where": {"line": "old"}, "limit": 900}
    expected = ClaimReserves(seed=1, simulations=20).fit(read_loss_history([runs]), grouping=grouping).summary()
    flags = "--by line --where line=old --limit 900 --method claim-reserves --seed 1 --simulations 20"
    assert_allclose(table(f"book/runs.csv --loss-runs {flags}", {})["reserve"], expected["reserve"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("w.csv --method claim-reserves", "give it loss runs"),
        ("w.csv --method munich-chain-ladder", "needs --incurred"),
        ("w.csv --method fisher-lange", "needs --input closed_count="),
        ("w.csv --incurred w.csv", "mack uses no incurred"),
        ("w.csv --method calibrated --incurred gone.csv", "no such file"),
        ("w.csv --limit 5", "--limit does not apply to a table of cells"),
        (f"t.csv {PAYMENTS} --limit 5", "--claim-id must name"),
        (f"t.csv {PAYMENTS} --cumulative", "--cumulative does not apply to transactions"),
        (f"{FORMS['snapshots']} --valued-at 2022-06-30", "no row is valued at 2022-06-30"),
    ],
)
def test_what_cannot_be_done_is_refused_in_flags(refusal, arguments, message):
    assert message in refusal(arguments, {**CLAIMS, "w.csv": WIDE})


def test_the_liability_is_the_headline_and_a_running_period_is_split(run):
    """The factor is 4, so 2023 comes to 200, of which half is for accidents to come."""
    files = {"w.csv": "year,6,18\n2022,40,160\n2023,50,\n"}
    _, out, errors = run(f"w.csv {CL}", files)
    assert [line.rpartition(" ")[2] for line in errors.splitlines()[:2]] == ["50.00", "100.00"]
    assert out.splitlines()[0].split()[-3:] == ["reserve", "unpaid", "unearned"]
    assert out.splitlines()[-1].split()[-3:] == ["150.00", "50.00", "100.00"]
    assert run(f"w.csv {CL} --format csv", files)[1].splitlines()[0] == "origin,latest,ultimate,reserve"

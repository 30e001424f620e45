"""What the page says. The figures are worked by hand from the small triangles here."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.finance import CashFlows, CostOfCapitalMargin, Discount, Funding, QuantileMargin
from actuarial_objects.quality import DropDuplicates
from actuarial_objects.reports import page_segments, write_html
from actuarial_objects.samples import raa
from actuarial_objects.study import Close, Statement, Study
from tests.reports.pages import Page
from tests.support import rows, segmented

PAID = rows([[100, 200, 250], [120, 240], [80]])
INCURRED = rows([[200, 240, 250], [220, 290], [150]])
MILES = ao.Vector.from_values([10, 12, 8], first_origin=2021, unit="exposure", measure="miles")


def page_of(thing, folder):
    write_html(thing, folder / "page.html")
    return Page(folder / "page.html")


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    typed = r.Development(selected=[r.SelectedFactor(age=24, factor=1.1, reason="thin data")])
    selection = r.UltimateSelection(
        patterns={"paid": r.SelectedPattern(), "incurred": r.SelectedPattern(on="incurred", development=typed)},
        methods={
            "Paid development": r.Indication(method=r.ChainLadder(), pattern="paid"),
            "Paid BF": r.Indication(method=r.BornhuetterFerguson(loss_ratio=30), pattern="paid"),
            "Incurred development": r.Indication(method=r.ChainLadder(), pattern="incurred"),
        },
        weights={"Paid development": 1},
    )
    study = Study(
        paid=PAID,
        incurred=INCURRED,
        exposure=MILES,
        reported_count=rows([[8, 10, 10], [10, 12], [5]], unit="count"),
        closed_count=rows([[4, 8, 10], [5, 10], [3]], unit="count"),
        selection=selection,
        statement=Statement(unallocated=0.1, discount=0.21, confidence=0.75, funding=Funding(trend=0)),
    )
    return page_of(study, tmp_path_factory.mktemp("page"))


def test_it_opens_with_the_basis_the_warnings_and_the_liability(page):
    assert page.sections[:4] == ["Basis", "Warnings", "Liability", "Liability by origin"]
    assert page.sections[-3:] == ["Sign-off", "Appendix: notes", "Appendix: lineage"]
    assert (page.facts["Confidence level"], page.facts["Exposure"]) == ("75%", "Miles")
    assert page.facts["Discount rate"].startswith("21% a year")
    stated = page.figures("Liability", "All")
    # 140 is paid in half a year and 40 in a year and a half.
    discount = 192 * ((140 / 1.1 + 40 / 1.1**3) / 180 - 1)
    assert [stated[name] for name in ("Case", "IBNR", "Unpaid", "Unallocated", "Liability", "Discount")] == [
        *(120, 60, 180, 12, 192),
        round(discount, 2),
    ]
    assert page.figures("Liability by origin", "Total")["Liability"] == 192


def test_a_named_pattern_is_shown_once_with_its_reasons(page):
    assert page.text.count("Used by") == 2
    assert "Used by Paid development, Paid BF." in page.text
    pattern = page.table("The incurred pattern")
    assert pattern["2021"] == {"12-24": "1.200", "24-36": "1.042", "Tail": ""}
    assert pattern["Selected"] == {"12-24": "1.262", "24-36": "1.100", "Tail": "1.000"}
    assert pattern["To ultimate"]["12-24"] == "1.388"
    assert '24-36 (thin data). The other factors before the tail are those of "Volume, all".' in page.text


def test_workings_call_each_amount_by_its_name(page):
    assert page.table("Paid BF")["2023"] == {
        "Age": "12",
        "Exposure": "8.00",
        "Loss cost": "30.00",
        "Expected": "240.00",
        "Share developed": "40.0%",
        "Paid": "80.00",
        "Ultimate": "224.00",
        "Unpaid": "144.00",
    }
    assert page.figures("Incurred development", "2022") == {
        "Age": 24,
        "Incurred": 290,
        "Factor to ultimate": 1.1,
        "Ultimate": 319,
        "IBNR": 29,
    }
    assert "Loss ratio" not in page.text
    assert ">Reserve<" not in page.markup


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Paid to incurred", "82.8%"),
        ("Average case reserve (case over open claims)", "25.00"),
        ("Closure rate (closed over reported claims)", "83.3%"),
        ("Frequency (reported claims for each unit of exposure)", "1.0000"),
        ("Severity (incurred over reported claims)", "24.17"),
    ],
)
def test_diagnostics(page, heading, cell):
    assert page.table(heading)["2022"]["24"] == cell


def test_the_margin_and_the_funding_can_be_followed(page):
    row = page.figures("Range and margin", "All")
    assert row["Margin"] == pytest.approx((row["75%"] / 180 - 1) * row["Discounted liability"], abs=0.02)
    assert page.figures("Funding for 2024", "All") == {"Exposure": 8, "Loss cost": 25, "Losses": 200, "Funding": 200}


def test_premium_gives_a_loss_ratio(tmp_path):
    premium = ao.Vector.from_values([400] * 3, first_origin=2021)
    page = page_of(r.BornhuetterFerguson(loss_ratio=0.6).fit(PAID, premium), tmp_path)
    assert page.table("Workings")["2023"]["Loss ratio"] == "60.0%"


@pytest.mark.parametrize(("measure", "word"), [("paid", "Unpaid"), ("incurred", "IBNR")])
def test_a_bare_result_has_a_title_and_says_what_its_reserve_is(tmp_path, measure, word):
    page = page_of(r.ChainLadder().fit(PAID.classify(measure=measure)), tmp_path)
    assert "<h1>Chain ladder</h1>" in page.markup
    assert (
        next(iter(page.markup.partition('"headlines">')[2].split("</div>"))) == f"<div><dt>{word}</dt><dd>180.00</dd>"
    )


def test_a_running_year_keeps_its_unearned_part_out_of_the_headline(tmp_path):
    cells = pd.DataFrame(
        {"origin": [2021, 2021, 2022], "valuation": ["2021-06-30", "2022-06-30", "2022-06-30"], "paid": [50, 200, 60]}
    )
    paid = ao.Triangle.from_frame(cells, origin="origin", valuation="valuation", value="paid", cumulative=True)
    selection = r.UltimateSelection(methods={"paid": r.ChainLadder()}).fit(paid)
    page = page_of(selection, tmp_path)
    assert "<h1>Reserve review</h1>" in page.markup
    # The year's ultimate is 240, half of it is for accidents to come, and 60 is paid.
    assert page.facts["Liability"] == "60.00"
    assert page.figures("Liability by origin", "2022") == {"Paid": 60, "Unpaid": 60, "Unearned": 120, "Ultimate": 240}


@pytest.mark.parametrize("margin", [QuantileMargin(level=0.9), CostOfCapitalMargin(level=0.9, rate=0.05)])
def test_a_margin_states_its_level_and_rate_and_no_long_repr(tmp_path, margin):
    risk = r.Mack(development=r.Development(exclude=[(1981 + n, 12) for n in range(7)])).fit(raa())
    discounted = Discount(curve=0.03).fit(CashFlows().fit(r.ChainLadder().fit(raa())))
    page = page_of(margin.fit(discounted, risk), tmp_path)
    assert (page.facts["Confidence level"], page.facts["Discount rate"][:9]) == ("90%", "3% a year")
    assert "Strike(" not in page.text


def test_a_close_rolls_the_unpaid_losses_forward(tmp_path):
    before = Study(paid=PAID, selection=r.UltimateSelection(methods={"paid": r.ChainLadder()}))
    # 2021's amount at 36 months is restated by 10, which raises the factor from 24 months to 1.3.
    after = before.replace(paid=rows([[100, 200, 260, 260], [120, 240, 312], [80, 160], [50]]))
    page = page_of(Close().fit(before, after), tmp_path)
    assert page.figures("Unpaid losses, rolled forward", "All") == {
        "Prior unpaid": 180,
        "Paid since": -(72 + 80 + 50),
        "Paid restated": -10,
        "Re-estimate": 10 + 12 + 8,
        "New accidents": 130,
        "Unpaid": 48 + 80,
    }
    assert page.table("The pattern of paid")["Prior"]["24-36"] == "1.250"


def test_only_the_largest_segments_have_full_exhibits(tmp_path, monkeypatch):
    monkeypatch.setattr(page_segments, "IN_FULL", 2)
    page = page_of(r.ChainLadder().fit(segmented({"small": PAID, "large": PAID * 3, "middle": PAID * 2})), tmp_path)
    assert [heading for heading in page.under if heading.endswith("Workings")] == [
        "large: Workings",
        "middle: Workings",
    ]
    assert "The 2 largest have their full exhibits" in page.text
    assert "<b>small</b> <span>Unpaid 180.00</span>" in page.markup


def test_a_study_of_runs_states_its_limit_its_repairs_and_its_findings(tmp_path):
    def run(year, claims):
        frame = pd.DataFrame(claims, columns=["claim_id", "accident_date", "paid", "incurred"])
        return ao.LossRun.from_frame(frame, valued_at=f"{year}-12-31")

    twice = ("B", "2022-05-01", 30, 70)
    history = ao.LossHistory(
        [run(2021, [("A", "2021-03-01", 50, 90)]), run(2022, [("A", "2021-03-01", 40, 90), twice, twice])]
    )
    selection = r.UltimateSelection(methods={"paid": r.ChainLadder()})
    study = Study.from_loss_runs(history, selection, repairs=[DropDuplicates(reason="sent twice")], limit=1000)
    page = page_of(study, tmp_path)
    assert (page.facts["Limit"], page.facts["Recoveries"]) == ("1,000 for each claim", "Gross of recoveries")
    assert page.table("Repairs") == {
        "Drop duplicates": {"Change": "removed", "Reason": "sent twice", "Rows": "1", "Claims": "1", "Amount": "-70.00"}
    }
    assert page.table("Findings in the latest run")["Decreasing paid"]["Count"] == "1"

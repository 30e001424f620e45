import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.finance import CashFlows, Discount
from actuarial_objects.reports import plot, write_excel, write_html
from actuarial_objects.samples import raa
from actuarial_objects.study import Close, Study
from tests.reports.pages import Page
from tests.repository.test_round_trips import every_specimen
from tests.study.every_method import close_with_every_method
from tests.support import close, rows, segmented

HOSTILE = ["<script>document.title='run'</script>", "<img src=x onerror=alert(1)>", r"$\bad{$"]


@pytest.fixture
def visit(tmp_path):
    """Opens a file in Chromium, and gives the page, with every request and error that it caused."""
    program = shutil.which("chromium") or shutil.which("chromium-browser") or pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=["--disable-background-networking"])

        def open_page(path):
            page, events = browser.new_context(offline=True).new_page(), []
            page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
            for kind in ("console", "pageerror", "dialog"):
                page.on(kind, lambda event: events.append(str(event)))
            page.goto(path.as_uri())
            return page, events

        yield open_page
        browser.close()


def test_a_close_of_hundreds_of_segments_loads_offline_and_keeps_text_inert(visit, tmp_path):
    book = segmented(
        {name: raa() * (400 - number) for number, name in enumerate([*HOSTILE, *(f"line {n}" for n in range(197))])}
    )
    study = Study(
        title=HOSTILE[1], selection=r.UltimateSelection(methods={HOSTILE[0]: r.Mack()}), paid=book.as_of(1989)
    )
    write_html(Close().fit(study, study.roll_forward(book)), tmp_path / "report.html")
    page, events = visit(tmp_path / "report.html")
    assert (events, page.title(), page.locator("script").count()) == (
        [(tmp_path / "report.html").as_uri()],
        HOSTILE[1],
        1,
    )
    assert page.locator("h2").all_inner_texts() == [
        *("Basis", "Warnings", "Liability", "Liability by origin", "Change since the prior valuation"),
        *("What needs a look", "Methods and weights", "Exhibits by segment", "Ranges of the methods", "Data"),
        *("Sign-off", "Appendix: notes", "Appendix: lineage"),
    ]
    assert page.locator("summary b").first.inner_text() == HOSTILE[0]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.locator(".headlines dd").first.inner_text() == f"{52_135.228261 * sum(range(201, 401)):,.0f}"
    page.fill("nav input", "line 196")
    assert page.locator("details:visible").count() == 1
    page.fill("nav input", "")
    for _ in range(2):
        page.locator("#section-3 th", has_text="Unpaid").click()
    assert page.locator("#section-3 tbody td").first.inner_text() == "line 196"
    assert events[1:] == []


def test_in_print_no_table_is_too_wide_and_folded_segments_show(visit, tmp_path):
    quarters = [[1e6 * (origin + 9) * (1 - 0.9**age) for age in range(1, 41 - origin)] for origin in range(40)]
    paid = ao.Triangle.from_rows(quarters, first_origin="2015Q1", origin_grain="quarter")
    book = segmented({f"line {n}": paid * n for n in range(1, 3)})
    write_html(r.ChainLadder().fit(book), tmp_path / "report.html")
    page, _ = visit(tmp_path / "report.html")
    page.locator("summary").last.click()
    folded = page.locator("details:not([open]) table").first
    assert not folded.is_visible()
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4, less its margins
    assert folded.is_visible()
    assert page.evaluate("Math.max(...[...document.querySelectorAll('table')].map(table => table.offsetWidth))") <= 688
    triangle = Page(tmp_path / "report.html").table("line 1: Amounts, by age in months")
    assert [triangle["2015Q1"][str(3 * age)] for age in range(1, 41)] == [f"{cell:,.0f}" for cell in quarters[0]]


@pytest.mark.parametrize("method", [r.Mack(), r.Bootstrap(simulations=20, seed=1)])
def test_the_heat_map_marks_struck_ratios(tmp_path, method):
    write_html(method.replace(development=r.Development(exclude=[(1982, 12)])).fit(raa()), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (
        '<td class="h6 struck">40.425</td>' in page,
        '<td class="h0">1.650</td>' in page,
        page.count(' struck"'),
    ) == (True, True, 1)


def test_a_close_with_every_method_has_a_page(tmp_path):
    result = close_with_every_method()
    write_html(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for name, each in result.reserves.results.items():
        assert f"{name[1:]}</th>" in page
        assert f"<td>{each.ultimate[2022]:,.2f}</td>" in page
    compared = Page(tmp_path / "report.html").table("Ultimates compared")
    # The given ultimates stop at 2022, so their total would be of other origins than the rest.
    assert [compared[row]["GivenUltimates"] for row in ("2022", "2025", "Total")] == ["335.00", "?", "?"]


def test_every_object_shows_in_a_notebook_and_every_kind_of_result_has_reports(tmp_path):
    things = {type(thing): thing for thing in every_specimen()}
    for thing in things.values():
        assert thing._repr_html_().startswith("<div>"), type(thing)
        if isinstance(thing, ao.Result):
            assert thing.method._repr_html_().startswith("<div>")
            write_excel(thing, tmp_path / "out.xlsx")
            if not isinstance(thing, r.ReserveResult):
                write_html(thing, tmp_path / "out.html")
    hostile = segmented(dict.fromkeys(HOSTILE[:2], raa()))
    for thing in (
        hostile,
        hostile.latest(),
        hostile.segments,
        r.Mack().fit(hostile),
        r.Strike(origin=1, age=1, reason=HOSTILE[0]),
    ):
        assert "&lt;script&gt;" in thing._repr_html_()
        assert "<script" not in thing._repr_html_()


def test_plots_draw_the_objects_own_numbers():
    book = segmented({"a": raa(), HOSTILE[2]: raa() * 2})
    close(plot(book).axes[0].lines[0].get_ydata(), 3 * raa().to_matrix()[0])
    close(plot(book, where={"line": "a"}).axes[0].lines[-1].get_ydata(), [2063])
    close(plot(ao.Pattern.from_factors([2, 1.25])).axes[0].lines[0].get_ydata(), [0.4, 0.8, 1])
    result = r.Mack().fit(book)
    close([bar.get_height() for bar in plot(result).axes[0].patches][10:], result.reserve.values.sum(axis=0))
    assert plot(result, where={"line": HOSTILE[2]})._repr_png_().startswith(b"\x89PNG")
    simulated = r.Bootstrap(simulations=200, seed=1).fit(raa())
    close(plot(simulated).axes[0].lines[0].get_xdata()[0], np.mean(simulated.draws.values))
    with pytest.raises(ao.DataError, match="no plot for a Mack"):
        plot(r.Mack())


def test_the_plot_of_exposure_does_not_add_miles_to_payroll():
    bases = {"WC": [900, 1000], "AL": [7, 8]}
    cells = [(line, 2021 + year, value) for line, values in bases.items() for year, value in enumerate(values)]
    frame = pd.DataFrame(cells, columns=["line", "origin", "value"])
    exposure = ao.Vector.from_frame(frame, origin="origin", value="value", by="line", unit="exposure")
    assert {axes.get_title(): [bar.get_height() for bar in axes.patches] for axes in plot(exposure).axes} == bases


def test_cash_flows_have_a_plot():
    flows = CashFlows().fit(r.ChainLadder().fit(rows([[100, 150, 180], [110, 165], [120]])))
    for thing in (flows, Discount(curve=0.03).fit(flows)):
        close([bar.get_height() for bar in plot(thing).axes[0].patches], [93, 36])


def test_a_notebook_shows_warnings_first_and_no_powers_of_ten():
    paid = rows([[591_245.123456, 1_182_490.246912], [1e6]])
    study = Study(paid=paid, incurred=paid * 3, selection=r.UltimateSelection(methods={"paid": r.ChainLadder()}))
    result = study.reserve()
    shown = result._repr_html_()
    assert shown.index("IBNR is negative") < shown.index("<table")
    assert "<td>1,182,490</td>" in result.summary()._repr_html_()
    for thing in (result, result.summary(), result.totals(), result.comparison(), study.state(), study.liability()):
        assert "e+0" not in thing._repr_html_()
    assert type(result.summary()) is pd.DataFrame
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(result.summary())), result.summary())

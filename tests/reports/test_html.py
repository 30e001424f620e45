import shutil

import numpy as np
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.reports import plot, write_excel, write_html
from actuarial_objects.samples import raa
from actuarial_objects.study import Close, Study
from tests.repository.test_round_trips import every_specimen
from tests.study.every_method import close_with_every_method
from tests.support import close, segmented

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
        *("Summary", "Change since last time", "What needs a look", "Data quality", "Methods compared", "Ranges"),
        *("Development", "Segments", "Notes", "Lineage"),
    ]
    assert page.locator("summary b").first.inner_text() == HOSTILE[0]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    assert page.locator("dd").nth(1).inner_text() == f"{52_135.228261 * sum(range(201, 401)):,.0f}"
    page.fill("nav input", "line 196")
    assert page.locator("details:visible").count() == 1
    page.fill("nav input", "")
    for _ in range(2):
        page.locator("#section-1 th", has_text="Reserve").click()
    assert page.locator("#section-1 tbody td").first.inner_text() == "line 196"
    assert events[1:] == []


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
        assert f"<td>{each.ultimate[2025]:,.2f}</td>" in page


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

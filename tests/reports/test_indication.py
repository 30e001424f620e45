"""LibreOffice computes an indication's workbook from its formulas alone, and must reach the library's figures."""

import datetime as dt
import shutil
import subprocess

import openpyxl
import pytest

from actuarial_objects.pricing import PresentRates, Provision, Rebalancing, Trend
from actuarial_objects.reports import write_excel, write_html
from actuarial_objects.reserving import LevelChange
from actuarial_objects.samples import simulated_book
from tests.pricing.rates import textbook
from tests.pricing.rates.test_indication import BOOK, CARS, LOSSES, PLAIN, PLAN, PREMIUM
from tests.pricing.rates.textbook import vector
from tests.support import close

LOADED = PLAIN.replace(
    rate_changes={"2011-03-17": 0.1, "2013-08-01": -0.04},
    premium_trend=0.02,
    loss_trend=[
        Trend(rate=0.03, shifts={"2012-07-01": -0.1}),
        Trend(values=vector([5, 6, 6.1, 6.3]), last=3, future_rate=0),
    ],
    catastrophes={"wind": 0.1, "quake": Provision(per_exposure=3, trend=0.05)},
    reinsurance=Provision(amount=40),
    expenses={"general": Provision(of_premium=0.1, fixed=0.5), "tax": 0.03},
    growth=0.04,
    credibility=0.6,
    complement=PresentRates(effective="2013-07-01", indicated=0.1, taken=0.04),
)
BY_CLASS = PLAIN.replace(
    rate_changes=None,
    current=PLAN.replace(fee=5),
    rebalancing=Rebalancing(indicated={"zone": {"A": 1, "B": 1.5}}, cap=0.2),
)


def cases():
    book, by_policy = simulated_book(), [each.classify(basis="policy") for each in (LOSSES, PREMIUM)]
    changes = [LevelChange(date="2024-01-01", change=0.1, where={"line": "Property"})]
    quarterly = PLAIN.replace(effective="2026-04-01", rate_changes=changes, profit={"Property": 0.1, "*": 0.04})
    return {
        "auto": textbook.auto(),
        "homeowners": textbook.homeowners(),
        "malpractice": textbook.malpractice(),
        "loaded": LOADED.fit(LOSSES, PREMIUM, exposure=CARS, excess=vector([50]), catastrophes=vector([0, 90])),
        "by cost": LOADED.replace(response="pure_premium", weights={2013: 0, "*": 1}).fit(
            LOSSES, PREMIUM, exposure=CARS
        ),
        "policy years": LOADED.replace(catastrophes=0.1).fit(*by_policy),
        "classes": BY_CLASS.fit(LOSSES, BOOK),
        "segments": quarterly.fit(book.incurred.latest().to_vector(), book.premium),
    }


def beside(sheet, label):
    return next(row[1] for row in sheet.iter_rows() if row[0].value == label)


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Each case's workbook as it was written, and as LibreOffice computes it."""
    office = shutil.which("soffice") or pytest.skip("LibreOffice is not installed")
    folder, results = tmp_path_factory.mktemp("indications"), cases()
    results |= {"changed": results["auto"], "reclassed": results["classes"]}
    (folder / "bare").mkdir()
    for name, result in results.items():
        write_excel(result, folder / f"{name}.xlsx")
        workbook = openpyxl.load_workbook(folder / f"{name}.xlsx")  # which saves formulas without their values
        edits = {"Effective date": dt.date(2017, 3, 10), "Policy term, in months": 12, "Profit": 0.08, "Claims": 500}
        for label, value in edits.items() if name == "changed" else ():
            beside(workbook["Indication"], label).value = value
        if name == "reclassed":
            beside(workbook["Indication"], "ULAE load").value = 0.1
            workbook["Rates"].cell(workbook["Rates"].max_row, 5).value = 1.7
        workbook.save(folder / "bare" / f"{name}.xlsx")
    command = [office, f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless", "--convert-to", "xlsx"]
    files = (folder / "bare").iterdir()
    subprocess.run([*command, "--outdir", folder / "computed", *files], check=True, capture_output=True, timeout=300)
    places = folder, folder / "computed"
    return {name: [openpyxl.load_workbook(p / f"{name}.xlsx", data_only=True) for p in places] for name in results}


def test_every_formula_gives_the_librarys_figure(books):
    for name, (written, computed) in books.items():
        for sheet in written if name not in ("changed", "reclassed") else ():
            for cell in (cell for row in sheet.iter_rows() for cell in row if isinstance(cell.value, int | float)):
                found = computed[sheet.title][cell.coordinate].value
                assert found == pytest.approx(cell.value, rel=1e-9, abs=1e-10), (name, sheet.title, cell.coordinate)


def test_changed_inputs_give_what_the_library_would(books):
    auto = textbook.auto()
    method = auto.method.replace(effective="2017-03-10", term=12, profit=0.08)
    close(
        beside(books["changed"][1]["Indication"], "Indicated change").value,
        method.fit(**auto.inputs | {"count": 500}).change,
        rel=1e-9,
    )
    result = BY_CLASS.replace(ulae=0.1, rebalancing=Rebalancing(indicated={"zone": {"A": 1, "B": 1.7}})).fit(
        LOSSES, BOOK
    )
    close(beside(books["reclassed"][1]["Rates"], "New base rate").value, result.rebalanced.plan.base_rate, rel=1e-9)


def test_the_page_puts_warnings_first_and_escapes_names(tmp_path):
    results = cases()
    warned = PLAIN.replace(loss_trend=None, expenses={"<b>tax": 0.3}).fit(LOSSES, PREMIUM)
    pages = {}
    for name, result in {"warned": warned, **{key: results[key] for key in ("auto", "segments", "classes")}}.items():
        write_html(result, tmp_path / "page.html")
        pages[name] = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "<dd>-6.2%</dd>" in pages["auto"] and "2017-10-01" in pages["auto"]
    assert pages["warned"].index("Losses are not trended") < pages["warned"].index("<h2>Indication")
    assert (
        "&lt;b&gt;tax" in pages["warned"] and "Motor injury" in pages["segments"] and "at a limit" in pages["classes"]
    )

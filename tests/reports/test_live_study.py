"""One workbook for a study: LibreOffice follows what is typed to the library's figures, and it is all read back."""

import datetime as dt
from functools import cache

import numpy as np
import openpyxl
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.finance import Funding
from actuarial_objects.reports import read_selections, write_excel
from actuarial_objects.study import Edit, ExposureBase, Statement, Study
from tests.reports.typing_in import cell, recalculate, summary
from tests.support import close, segmented

BENCHMARK = ao.Pattern.from_developed([0.2, 0.45, 0.62, 0.75, 0.84, 0.9, 0.94, 0.97, 0.99])
USED = "Ratios used: 1 or 0"


def losses(shares, seed, is_interim):
    random = np.random.default_rng(seed)
    steps = np.diff(shares, prepend=0) * random.uniform(0.8, 1.2, (6, 6)) * np.linspace(9000, 12_000, 6)[:, None]
    rows = [row[: 6 - n] for n, row in enumerate(steps.cumsum(axis=1).round().tolist())]
    triangle = ao.Triangle.from_rows(rows, first_origin=2018)
    latest = [*(row[-1] * (1 + 0.01 * 2**n) for n, row in enumerate(rows)), 2500 * shares[0]]
    interim = ao.Diagonal.from_values(latest, first_origin=2018, valued_at=dt.date(2024, 4, 30))
    return triangle.append(interim) if is_interim else triangle


def study_of(is_interim, interpolation, paid_tail, development=None):
    paid, incurred = (
        segmented({line: losses(shares, seed, is_interim) for seed, line in enumerate(("AL", "WC"))})
        for shares in ([0.2, 0.5, 0.7, 0.8, 0.85, 0.88], [0.5, 0.75, 0.88, 0.93, 0.96, 0.97])
    )
    premium = ao.Vector.from_values(range(14_000, 22_000, 1000), first_origin=2018)
    cost = r.Trended(value={"AL": 0.66, "WC": 0.7}, origin=2023, trend={"AL": 0.01, "WC": 0.03})
    own = r.SelectedLossRatio(origin=2022, loss_ratio=0.6, reason="a quiet year")
    methods = {
        "Paid CL": r.Indication(method=r.ChainLadder(), pattern="paid"),
        "Paid BF": r.Indication(method=r.BornhuetterFerguson(loss_ratio=cost, selected_ratios=[own]), pattern="paid"),
        "Benktander": r.Indication(method=r.Benktander(loss_ratio=0.7), pattern="incurred"),
        "Cape Cod": r.Indication(method=r.CapeCod(trend={"AL": 0.02, "WC": 0.05}, decay=0.75), pattern="paid"),
        "Benchmark": r.ChainLadder(development=BENCHMARK),
    }
    patterns = {
        "paid": r.SelectedPattern(development=development or r.Development(last=4), tail=paid_tail),
        "incurred": r.SelectedPattern(on="incurred", tail=r.ConstantTail(factor=1.03, decay=0.5)),
    }
    return Study(
        paid=paid,
        incurred=incurred,
        exposure={"AL": ExposureBase(amounts=premium), "WC": ExposureBase(amounts=premium * 1.1)},
        selection=r.UltimateSelection(methods=methods, patterns=patterns, interpolation=interpolation),
        statement=Statement(
            unallocated=0.06, discount=0.03, funding=Funding(trend=0.02, margin=0.1, expense_ratio=0.1)
        ),
    )


@cache
def studies():
    by_segment = {
        "AL": r.Development(average="simple", decay=0.8, decimals=3, floor=1.04),
        "WC": r.Development(last=4, by_age={12: {"average": "geometric"}}),
    }
    timed, curve = r.BenchmarkTail(benchmark=BENCHMARK), r.CurveTail
    return {
        "year end": study_of(False, "linear", timed),
        "linear": study_of(True, "linear", {"AL": curve(curve="inverse-power", years=10), "WC": 1.1}),
        "curved": study_of(True, "curved", timed),
        "by segment": study_of(True, "curved", {"AL": curve(), "WC": curve(curve="weibull", from_age=24)}, by_segment),
        "Bondy": study_of(True, "curved", {"AL": r.BondyTail(), "WC": curve()}),
    }


def changes(study):
    """Each as the sheet, the labels of the row, the heading, what is typed, and the edit that this stands for."""
    last, paid = study.paid.origins[-1], {"pattern": "paid"}
    weights = dict.fromkeys(study.selection.methods, 0.2) | {"Cape Cod": 0.7}

    def change(sheet, labels, heading, typed, what, **place):
        return sheet, labels, heading, typed, Edit(what=what, where={"line": labels[0]}, **{"value": typed, **place})

    return [
        change("Paid pattern", ("AL", "Selected"), "12-24", 2.9, "factor", age=12, **paid),
        change("Paid pattern", ("AL", "Selected"), "60-72", 1.02, "factor", age=60, **paid),
        change("Benchmark", ("WC", "Selected"), "24-36", 1.5, "factor", method="Benchmark", age=24),
        change("Paid pattern", ("WC", USED, 2020), "24-36", 0, "strike", origin=2020, age=24, value=True, **paid),
        change("Paid pattern", ("WC", "Selected"), "72-ult", 1.2, "tail", **paid),
        # A tail below 1 takes the oldest ages off the curve, and back to a straight line.
        change("Incurred pattern", ("AL", "Selected"), "72-ult", 0.98, "tail", pattern="incurred"),
        change("Paid BF", ("WC", last), "Loss ratio", 0.9, "loss_ratio", method="Paid BF", origin=last),
        change("Selection", ("WC", last), "Cape Cod: weight", 0.7, "weights", origin=last, value=weights),
        change("Selection", ("AL", 2019), "Override", 9900, "override", origin=2019),
        change("Selection", ("AL", last), "Override", 15_000, "override", origin=last),
    ]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Each study's workbook as written, and as LibreOffice saves it untouched and after the changes."""
    folder = tmp_path_factory.mktemp("live")
    (folder / "bare").mkdir()
    for name, study in studies().items():
        write_excel(study, folder / f"{name}.xlsx")
        workbook = openpyxl.load_workbook(folder / f"{name}.xlsx")
        workbook.save(folder / "bare" / f"{name}.xlsx")
        for sheet, labels, heading, value, _ in changes(study):
            cell(workbook[sheet], *labels, under=heading).value = value
        workbook.save(folder / "bare" / f"{name} changed.xlsx")
    recalculate(folder / "bare", folder / "computed")
    return folder


def values(path):
    return openpyxl.load_workbook(path, data_only=True)


@pytest.mark.parametrize("name", studies())
def test_an_untouched_workbook_computes_to_what_was_written_and_has_no_changes(folder, name):
    computed = values(folder / "computed" / f"{name}.xlsx")
    for sheet in values(folder / f"{name}.xlsx"):
        for each in (each for row in sheet.iter_rows() for each in row if each.value):
            expected = pytest.approx(each.value, rel=1e-9, abs=1e-7) if each.data_type == "n" else each.value
            assert computed[sheet.title][each.coordinate].value == expected, (sheet.title, each.coordinate)
    close(summary(computed)["Provision"], studies()[name].liability()["provision"], rel=1e-9)
    for place in (folder, folder / "bare", folder / "computed"):
        assert read_selections(place / f"{name}.xlsx", studies()[name]) == []


@pytest.mark.parametrize("name", studies())
def test_changes_reach_every_method_and_come_back_as_edits(folder, name):
    study, path = studies()[name], folder / "computed" / f"{name} changed.xlsx"
    edits = [each[-1] for each in changes(study)]
    stated, computed = study.edit(edits).state(), values(path)
    shown, expected = summary(computed), stated.summary()
    for heading in ("Case", "IBNR", "Unpaid", "Unallocated", "Liability", *["Unearned"] * (name != "year end")):
        close(shown[heading], expected[heading.lower()], rel=1e-9)
    assert shown["Discount"] == shown["Provision"] == ["stale"] * 3
    for position, line in enumerate(("AL", "WC")):
        for method, result in stated.reserves.results.items():
            heading = "IBNR" if method == "Benktander" else "Unpaid"
            total = cell(computed[method], line, "Total", under=heading).value
            close(total, result.liability()["unpaid"][position], rel=1e-9)
        funding = cell(computed["Funding"], line, "Funding", under="Origin").offset(column=1).value
        close(funding, stated.funding.funding.block[position, 0], rel=1e-9)
    assert sorted(map(str, read_selections(path, study))) == sorted(map(str, edits))


def test_a_named_pattern_is_selected_on_one_sheet(folder):
    workbook = values(folder / "year end.xlsx")
    selecting = [sheet.title for sheet in workbook if any(each.value == "Selected" for each in sheet["A"])]
    assert selecting == ["Paid pattern", "Incurred pattern", "Benchmark"]
    assert "Discount rate: 3%" in workbook["Summary"]["A2"].value
    assert cell(workbook["Paid pattern"], "WC", "Benchmark", under="12-24").value == pytest.approx(0.45 / 0.2)
    assert cell(workbook["Paid BF"], "WC", 2022, under="Reason").value == "a quiet year"

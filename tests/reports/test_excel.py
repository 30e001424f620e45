"""LibreOffice computes the workbooks from their formulas alone, and must reach the library's figures."""

import datetime as dt
from functools import cache
from itertools import takewhile

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.reports import read_selections, write_excel
from actuarial_objects.samples import raa, simulated_book
from actuarial_objects.study import Close, Study
from tests.reports.typing_in import recalculate
from tests.study.every_method import close_with_every_method
from tests.support import close, rows, segmented

BOOK = simulated_book()
PREMIUM = ao.Vector.from_values(range(20_000, 31_000, 1000), first_origin=1981)
AWKWARD = rows([[0, 50, 60, 66], [100, None, 180], [None], [80]], 1987)
INTERIM = raa().append(
    ao.Diagonal.from_values([*(raa().latest().values * 1.02), 900], first_origin=1981, valued_at="1991-06-30")
)
AWKWARD_INTERIM = AWKWARD.append(
    ao.Diagonal.from_values([67, None, None, 95, 20], first_origin=1987, valued_at="1991-05-31")
)
SELECTION = r.UltimateSelection(
    methods={
        "paid: it's [CL]": r.ChainLadder(),
        "Mack": r.Indication(method=r.Mack(), on="incurred"),
        "=Cape Cod": r.CapeCod(trend=0.03),
        "Clark": r.ClarkLDF(),
    },
    by_origin=[r.OriginWeights(to_age=6, weights={"=Cape Cod": 1})],
    overrides=[r.UltimateOverride(origin="2025Q2", ultimate=3e6, where={"line": "Property"}, reason="storm")],
)


def chosen(factor):
    return r.Development(last=5, selected=[r.SelectedFactor(age=24, factor=factor, reason="judgement")])


@cache
def results():
    averages = {
        12: r.AgeChoice(average="geometric"),
        24: r.AgeChoice(average="medial"),
        36: r.AgeChoice(average="regression"),
    }
    return {
        "averages": r.ChainLadder(development=r.Development(by_age=averages, exclude=[(1982, 12)], exclude_high=1)).fit(
            raa()
        ),
        "median": r.ChainLadder(development=r.Development(average="median", exclude_above=8)).fit(raa()),
        "recent": r.ChainLadder(development=r.Development(decay=0.7, by_age={24: {"average": "simple"}})).fit(raa()),
        "recent and geometric": r.ChainLadder(development=r.Development(decay=0.7, average="geometric")).fit(raa()),
        "gaps": r.ChainLadder(development=r.Development(average="simple")).fit(AWKWARD),
        "gaps with exposure": r.CapeCod().fit(AWKWARD, exposure=PREMIUM),
        "interim": r.ChainLadder(tail=r.CurveTail(attach_age=84)).fit(INTERIM),
        "part earned": r.Benktander(loss_ratio=0.7, iterations=3, covers="earned").fit(INTERIM, exposure=PREMIUM),
        "given pattern": r.BornhuetterFerguson(
            loss_ratio=0.7, development=ao.Pattern.from_factors([3, 1.5], ages=[18, 30, 66])
        ).fit(raa(), exposure=PREMIUM),
        "expected": r.ExpectedLoss(loss_ratio=0.7).fit(raa().incremental(), exposure=PREMIUM),
        "decay": r.CapeCod(decay=0.75, trend=0.05, on_level=r.OnLevel(changes={"1985-07-01": 0.1})).fit(
            raa(), exposure=PREMIUM
        ),
        "no pooling in time": r.CapeCod(decay=0).fit(raa(), exposure=PREMIUM),
        "pooled": r.CapeCod(pool_by=(), development=r.Development(pool_by=())).fit(BOOK.paid, exposure=BOOK.premium),
        "years by quarters": r.BornhuetterFerguson(
            loss_ratio=0.7,
            development=r.Development(exclude_diagonals=["2024-06-30"]),
            tail=r.ConstantTail(factor=1.03),
        ).fit(BOOK.paid.with_grain(origin_grain="year"), exposure=ao.Vector.from_values([2e7] * 3, first_origin=2023)),
        "awkward selection": r.UltimateSelection(
            methods={
                "CL": r.ChainLadder(tail=r.CurveTail(attach_age=24)),
                "CC": r.CapeCod(trend=0.05, decay=0.5, on_level=r.OnLevel(changes={"1990-07-01": 0.1})),
                "Rounded": r.ExpectedLoss(loss_ratio=0.01, development=r.RoundedToUltimate(tail=1.02)),
                "Given": r.GivenUltimates(ultimates={1988: 200, 1991: 300}),
            },
            interpolation="curved",
        ).fit(AWKWARD_INTERIM, exposure=PREMIUM),
        "every method": close_with_every_method().reserves,
        "selection": SELECTION.fit(BOOK.paid, incurred=BOOK.incurred, exposure=BOOK.premium),
    }


def find_row(sheet, label):
    return next(row for row in sheet.iter_rows() if row[0].value == label)


def weighted(factor, tail):
    """On a short last diagonal, so that a change must also reach the interpolated factors."""
    shared = {"development": chosen(factor), "tail": r.ConstantTail(factor=tail), "covers": "earned"}
    methods = {
        "CL": r.ChainLadder(**shared),
        "BF": r.BornhuetterFerguson(loss_ratio=0.7, **shared),
        "CC": r.CapeCod(**shared),
    }
    return r.UltimateSelection(methods=methods).fit(INTERIM, exposure=PREMIUM)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("books")


@pytest.fixture(scope="module")
def books(folder):
    """For each case: the result, the workbook as written, and as LibreOffice computes it."""
    cases = {**results(), "changed": weighted(1.5, 1.01), "struck": r.ChainLadder().fit(raa())}
    (folder / "bare").mkdir()
    for name, result in cases.items():
        write_excel(result, folder / f"{name}.xlsx")
        workbook = openpyxl.load_workbook(folder / f"{name}.xlsx")  # which saves formulas without their values
        for sheet in ("CL", "BF", "CC") if name == "changed" else ():
            ages, selected = (find_row(workbook[sheet], label) for label in ("Origin", "Selected"))
            for age, cell in zip(ages, selected, strict=True):
                cell.value = {24: 1.9, 120: 1.05}.get(age.value, cell.value)
        if name == "struck":
            workbook["ChainLadder"].cell(
                find_row(workbook["ChainLadder"], "Ratios used: 1 or 0")[0].row + 3, 2
            ).value = 0
        workbook.save(folder / "bare" / f"{name}.xlsx")
    recalculate(folder / "bare", folder / "computed")
    return {
        name: (
            result,
            *(
                openpyxl.load_workbook(place / f"{name}.xlsx", data_only=True)
                for place in (folder, folder / "computed")
            ),
        )
        for name, result in cases.items()
    }


def reserves(workbook):
    headings, *lines = workbook["Summary"].iter_rows(min_row=4, values_only=True)
    return [line[headings.index("Reserve")] for line in takewhile(any, lines)]


@pytest.mark.parametrize("name", results())
def test_every_formula_computes_to_the_value_saved_with_it(books, name):
    result, saved, computed = books[name]
    totals = result.totals()["reserve"].tolist()
    close(reserves(computed)[: len(totals)], totals, rel=1e-9)
    for sheet in saved:
        for row in sheet.iter_rows():
            for cell in row:
                if isinstance(cell.value, int | float):
                    assert computed[sheet.title][cell.coordinate].value == pytest.approx(
                        cell.value, rel=1e-9, abs=1e-7
                    ), (sheet.title, cell.coordinate)


@pytest.mark.parametrize("name", ["selection", "awkward selection"])
def test_odd_names_and_unknown_cells_come_back_unchanged(books, folder, name):
    inputs = dict(results()[name].inputs)
    study = Study(selection=results()[name].method, paid=inputs.pop("triangle"), **inputs)
    assert read_selections(folder / "computed" / f"{name}.xlsx", study) == []


def test_the_reserve_follows_a_changed_factor_or_a_struck_ratio(books):
    close(reserves(books["changed"][2]), weighted(1.9, 1.05).totals()["reserve"], rel=1e-9)
    assert reserves(books["changed"][2])[0] > reserves(books["changed"][1])[0]
    without = r.ChainLadder(development=r.Development(exclude=[(1982, 12)])).fit(raa())
    close(reserves(books["struck"][2]), without.totals()["reserve"], rel=1e-9)


def test_text_stays_text_and_negative_numbers_stay_numbers(tmp_path):
    names = ["=1+1", "<script>", "{=A1}", "http://example.test", "<r>x</r> & y"]
    write_excel(
        r.ChainLadder().fit(segmented(dict.fromkeys(names, rows([[100, 90], [50]])))),
        tmp_path / "out.xlsx",
        title="=2+2",
    )
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["Summary"]
    cells = [sheet["A1"], *(row[0] for row in sheet.iter_rows(min_row=5, max_row=9))]
    assert sorted((cell.value.strip(), cell.data_type, cell.hyperlink) for cell in cells) == sorted(
        (text, "s", None) for text in ["=2+2", *names]
    )
    close(reserves(openpyxl.load_workbook(tmp_path / "out.xlsx", data_only=True)), [-5] * 5 + [-25])


def test_a_close_and_any_other_result_export_as_tables(tmp_path):
    study = Study(selection=r.UltimateSelection(methods={"CL": r.ChainLadder()}), paid=raa().as_of(1989))
    write_excel(Close().fit(study, study.roll_forward(raa())), tmp_path / "close.xlsx")
    names = openpyxl.load_workbook(tmp_path / "close.xlsx").sheetnames
    assert names[:5] + names[-2:] == ["Summary", "Selection", "CL", "Bridge", "Bridge by origin", "Notes", "Lineage"]
    write_excel(r.Development().fit(raa()), tmp_path / "factors.xlsx")
    factors = [
        row[1]
        for row in openpyxl.load_workbook(tmp_path / "factors.xlsx")["Summary"].iter_rows(min_row=5, values_only=True)
    ]
    close(factors, np.append(r.Development().fit(raa()).factors, 1))
    with pytest.raises(ao.DataError, match="fit a method first"):
        write_excel(raa(), tmp_path / "triangle.xlsx")


def test_text_that_xml_cannot_hold_and_dates_are_read_back_by_another_reader(tmp_path):
    title = "a\x01b _x0041_ \U0001f4c8"
    write_excel(r.ChainLadder().fit(segmented({dt.date(2024, 2, 29): raa()})), tmp_path / "out.xlsx", title=title)
    lines = CalamineWorkbook.from_path(tmp_path / "out.xlsx").get_sheet_by_name("Summary").to_python()
    assert (lines[0][0], lines[4][0]) == (title, dt.date(2024, 2, 29))
    assert len(list(openpyxl.load_workbook(tmp_path / "out.xlsx", read_only=True)["Summary"].rows)) == len(lines)

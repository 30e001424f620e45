"""The workbook comes back. Every expected figure is worked by hand from the small triangle below."""

import re
import zipfile

import openpyxl
import pytest
from typer.testing import CliRunner

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.cli import app
from actuarial_objects.reports import read_selections, save_selections, write_excel
from actuarial_objects.repository import Repository
from actuarial_objects.study import Edit, Statement, Study, close
from tests.reports.typing_in import cell

USED = "Ratios used: 1 or 0"
PAID = ao.Triangle.from_rows([[100, 200, 250], [100, 300], [80]], first_origin=2021)


def study_of(development=None, tail=None, **selection):
    methods = {
        "CL": r.Indication(method=r.ChainLadder(), pattern="paid"),
        "BF": r.Indication(method=r.BornhuetterFerguson(loss_ratio=0.5), pattern="paid"),
    }
    patterns = {"paid": r.SelectedPattern(development=development or r.Development(), tail=tail)}
    return Study(
        paid=PAID,
        exposure=ao.Vector.from_values([500] * 4, first_origin=2021),
        selection=r.UltimateSelection(methods=methods, patterns=patterns, weights={"CL": 1}, **selection),
    )


STUDY = study_of()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def opened(thing, path):
    write_excel(thing, path)
    return openpyxl.load_workbook(path)


def read(workbook, path, study=STUDY, note=""):
    workbook.save(path)
    return [*map(str, read_selections(path, study, note=note))]


def factor(workbook, step="12-24", row="Selected"):
    return cell(workbook["Paid pattern"], row, under=step)


def test_changes_are_saved_with_their_reasons_and_effects(path, tmp_path):
    with Repository(tmp_path / "a.db") as repo:
        close(repo, "book", STUDY)
        workbook = opened(STUDY, path)
        workbook.save(path)
        assert save_selections(repo, "book", path).changes.empty and repo.describe("book").version == 1
        factor(workbook, "24-36").value, factor(workbook, "24-36", "Reason").value = 1.5, "slower"
        cell(workbook["Paid pattern"], USED, 2022, under="12-24").value = 0
        override = cell(workbook["Selection"], 2021, under="Override")
        override.value, override.offset(column=1).value = 260, "reopened"
        workbook.save(path)
        changes = save_selections(repo, "book", path, note="review").changes
        assert changes[["before", "after", "reason"]].values.tolist() == [
            ["1.25", "1.5", "slower"],
            ["used", "struck", "review"],
            ["none", "260", "reopened"],
        ]
        assert changes["effect"].tolist() == pytest.approx([(300 + 200) * 0.25, 80 * -0.5 * 1.5, 10])
        assert repo.load("book/reserves").ultimate.values.tolist() == [260, 450, 240]
        with pytest.raises(ao.DataError, match=r"Summary!B\d+.*older version"):
            save_selections(repo, "book", path)
        assert repo.describe("book").version == 2


def test_selections_are_taken_back_or_given_another_reason(path):
    study = STUDY.edit(
        [
            Edit(what="strike", pattern="paid", origin=2021, age=12, value=True, reason="old"),
            Edit(what="factor", pattern="paid", age=24, value=1.1, reason="old"),
            Edit(what="tail", pattern="paid", value=1.1, reason="old"),
            Edit(what="loss_ratio", method="BF", origin=2023, value=0.6, reason="old"),
            Edit(what="override", origin=2022, value=400, reason="old"),
        ]
    )
    workbook = opened(study, path)
    cell(workbook["Paid pattern"], USED, 2021, under="12-24").value = 1
    factor(workbook, "24-36").value = "=" + factor(workbook, "24-36", "Volume, of those used").coordinate
    factor(workbook, "36-ult").value = 1.2
    cell(workbook["BF"], 2023, under="Reason").value = "the plan"
    cell(workbook["Selection"], 2022, under="Override").value = None
    assert read(workbook, path, study) == [
        "the paid pattern's link ratio of 2021 at age 12: restored",
        "the paid pattern's factor at age 24: no longer selected",
        "the paid pattern's tail: 1.2",
        "BF's loss ratio of 2023: 0.6 (the plan)",
        "the ultimate of 2022: no longer selected",
    ]


def test_inserted_rows_extra_sheets_and_remarks_are_survived(path):
    workbook = opened(STUDY, path)
    workbook.create_sheet("Mine", 0)["A1"] = "Selected"
    for sheet in workbook:
        for row in (sheet.max_row, 6, 1):
            sheet.insert_rows(row, 2)
            sheet.cell(row, 1, "checked"), sheet.cell(row, 2, 7)
    workbook["CL"]["Z9"] = 12
    assert read(workbook, path) == []
    typed = factor(workbook)
    workbook["Paid pattern"].insert_rows(typed.row + 1)
    typed.value, typed.offset(row=1).value = 3, "beneath"
    switch = cell(workbook["Paid pattern"], USED, 2022, under="12-24")
    switch.value, switch.offset(column=1).value = 0, "beside"
    weight = cell(workbook["Selection"], 2023, under="BF: weight")
    weight.value, weight.offset(column=20).value = 3, "far along"
    assert read(workbook, path) == [
        "the paid pattern's factor at age 12: 3 (beneath)",
        "the paid pattern's link ratio of 2022 at age 12: struck (beside)",
        "the weights of 2023: CL 1, BF 3 (far along)",
    ]


def test_a_row_inserted_as_a_spreadsheet_does_it_moves_the_references(path):
    workbook = opened(STUDY, path)
    pattern = workbook["Paid pattern"]
    pattern.insert_rows(3)
    for sheet in workbook:
        prefix = "" if sheet is pattern else "'Paid pattern'!"
        for each in (each for row in sheet.iter_rows() for each in row if each.data_type == "f"):
            each.value = re.sub(rf"({prefix}[A-Z])(\d+)(?::([A-Z])(\d+))?", one_row_down, each.value)
    assert read(workbook, path) == []
    # The average was written in the row that another now has, so this is a change.
    factor(workbook).value = "=" + factor(workbook, row="Volume, of those used").offset(row=-1).coordinate
    with pytest.raises(ao.DataError, match="without a value"):
        read(workbook, path)


def one_row_down(found):
    return f"{found[1]}{int(found[2]) + 1}" + (f":{found[3]}{int(found[4]) + 1}" if found[3] else "")


@pytest.mark.parametrize(
    ("sheet", "labels", "heading", "value", "message"),
    [
        ("Paid pattern", ["Selected"], "12-24", "1.5x", "is text"),
        ("Paid pattern", ["Selected"], "12-24", None, "is empty"),
        ("Paid pattern", ["Selected"], "12-24", -1, "factor"),
        ("Paid pattern", ["Selected"], "12-24", "=2*1.1", "without a value"),
        ("Paid pattern", ["Selected"], "Ages", "Chosen", "'Selected' should be here"),
        ("Paid pattern", [USED, 2021], "12-24", 2, "0 to strike"),
        ("Paid pattern", [USED, 2021], "24-36", 0, "leave no link ratio"),
        ("Paid pattern", [USED, 2023], "12-24", 1, "not an input"),
        ("Paid pattern", [2021], 12, 101, "not an input, and it held 100"),
        ("Paid pattern", [2022], "Origin", 2020, "2022 should be here"),
        ("Paid pattern", ["To ultimate"], "12-24", 4, "not an input"),
        ("BF", [2022], "Exposure", 1, "not an input"),
        ("CL", [2022], "Ultimate", "=C6*D6*1.1", "not an input"),
        ("Selection", [2022], "Override", "see note", "is text"),
        ("Selection", [2022], "CL: weight", 0, "above zero"),
        ("Selection", [2022], "Ultimate", None, "not an input"),
        ("Summary", ["Total"], "Liability", 1, "not an input"),
    ],
)
def test_a_mistake_is_refused_by_its_cell(path, sheet, labels, heading, value, message):
    workbook = opened(STUDY, path)
    typed = cell(workbook[sheet], *labels, under=heading)
    typed.value = value
    with pytest.raises(ao.DataError, match=f"{sheet}'?!{typed.coordinate}: .*{message}"):
        read(workbook, path)


def test_a_change_that_the_settings_would_undo_is_refused(path):
    study = study_of(r.Development(last=1), r.ConstantTail(factor=1.3, attach_age=24))
    for labels, heading, message in (([USED, 2021], "12-24", "cannot be brought in"), (["Selected"], "24-36", "tail")):
        workbook = opened(study, path)
        cell(workbook["Paid pattern"], *labels, under=heading).value += 1
        with pytest.raises(ao.DataError, match=message):
            read(workbook, path, study)


def test_another_study_a_copied_row_or_another_file_is_refused(path):
    for other in (STUDY.replace(paid=PAID * 2), STUDY.replace(title="Other"), study_of(tail=1.1), r.Mack().fit(PAID)):
        with pytest.raises(ao.DataError, match=r"cell Summary!"):
            read(opened(other, path), path)
    workbook = opened(STUDY, path)
    workbook["Paid pattern"].insert_rows(row := factor(workbook).row)
    workbook["Paid pattern"].cell(row, 1, "Selected")
    with pytest.raises(ao.DataError, match="both labelled 'Selected'"):
        read(workbook, path)
    workbook["Paid pattern"].title = "Mine"
    with pytest.raises(ao.DataError, match="lost its sheet 'Paid pattern'"):
        read(workbook, path)
    path.write_text("origin,age")
    with pytest.raises(ao.DataError, match="not an xlsx workbook"):
        read_selections(path, STUDY)


def rewrite(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[part], before = change(parts[part]), parts[part]
    assert parts[part] != before
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)


def test_excels_shared_formulas_are_no_change(path):
    """Excel saves a run of like formulas as the first one's text, and here with values that have moved."""
    opened(STUDY, path).save(path)
    first, later = '<f t="shared" ref="E5:E7" si="0">C5*D5</f>', '<f t="shared" si="0"/>'
    rewrite(
        path,
        "xl/worksheets/sheet4.xml",
        lambda xml: xml.replace("<f>C5*D5</f>", first).replace("<f>C6*D6</f>", later).replace("<f>C7*D7</f>", later),
    )
    assert read_selections(path, STUDY) == []


def test_it_is_said_if_the_workbook_showed_other_ultimates(path, tmp_path):
    tail = factor(opened(STUDY, path), "36-ult").coordinate
    rewrite(path, "xl/worksheets/sheet3.xml", lambda xml: re.sub(f'(r="{tail}"[^>]*><v>)1', r"\g<1>2", xml))
    with Repository(tmp_path / "a.db") as repo:
        close(repo, "book", STUDY)
        (warning,) = save_selections(repo, "book", path).warnings
    assert "1,750.00 and not 875.00" in warning


def test_any_workbook_of_a_closed_study_comes_back_by_the_command(path, tmp_path):
    store = str(tmp_path / "a.db")

    def run(*arguments):
        result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
        return result.output

    with Repository(store) as repo:
        close(repo, "book", STUDY.replace(paid=PAID.as_of(2022), statement=Statement(discount=0.02)))
        close(repo, "book", PAID, threshold=0.2)
    for part in ("", "/reserves", "/statement", "/close"):
        run("store", "show", store, f"book{part}", "--report", path)
        assert "has no changes" in run("close", store, "book", "--selections", path)
    workbook = openpyxl.load_workbook(path)
    assert factor(workbook, row="Prior").value == 2
    factor(workbook).value = 3
    workbook.save(path)
    said = run("close", store, "book", "--selections", path, "--note", "review", "--report", tmp_path / "next.xlsx")
    assert "+50.00" in said and "factor at age 12: 2.5 -> 3 (review)" in said
    with Repository(store) as repo:
        last = repo.load("book/close")
        assert last.reserves.ultimate.values.tolist() == [250, 375, 300] and last.method.threshold == 0.2
        workbook = openpyxl.load_workbook(tmp_path / "next.xlsx")
        workbook["Bridge"]["B5"] = 12345
        workbook.save(path)
        with pytest.raises(ao.DataError, match="Bridge!B5"):
            save_selections(repo, "book", path)

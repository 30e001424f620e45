import re

import openpyxl
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.samples import write_pool
from actuarial_objects.study import draft_study, read_study
from actuarial_objects.study.file_data import read_next
from tests.support import close, rows

PAID, INCURRED = [[100, 200, 250], [120, 240], [80]], [[200, 240, 250], [220, 290], [150]]


def test_a_draft_for_runs_and_exposure_runs_as_it_stands_and_with_its_suggestions(actuarial, tmp_path):
    write_pool(tmp_path)
    assert actuarial("init", "runs", "exposure.csv")[0] == 0
    status, out, _ = actuarial("close", "a.db", "pool", "--study", "study.toml")
    assert status == 0 and out.startswith("Liability at 2025-12-31")
    latest = pd.read_csv("exposure.csv").query("Year == 2025")
    close(
        read_study("study.toml").exposure.values[:, -2], [latest["Miles"].sum() / 1000, latest["Payroll"].sum() / 100]
    )

    text = (tmp_path / "study.toml").read_text().replace('by = "member"', 'by = "Member"')
    (tmp_path / "all.toml").write_text(re.sub(r"(?m)^# (?!origin)(\[|[\w.]+ = )", r"\1", text))
    assert read_study("all.toml").state().allocation is not None
    assert "exists" in actuarial("init", "runs")[2]


def workbook(path, paid, incurred):
    book = openpyxl.Workbook()
    for title, values in (("Incurred losses", incurred), ("Paid losses", paid)):
        book.active.append([title])
        book.active.append(["Accident year", *range(12, 12 * len(values) + 1, 12)])
        for year, row in enumerate(values, 2021):
            book.active.append([year, *row])
        book.active.append([])
    premium = book.create_sheet("Premium")
    for row in [("Accident year", "Earned premium"), *((2021 + n, 400) for n in range(len(paid)))]:
        premium.append(row)
    book.save(path)
    return path


def test_tables_of_one_workbook_are_found_by_title_at_each_valuation(tmp_path):
    study = draft_study([workbook(tmp_path / "client.xlsx", PAID, INCURRED)], tmp_path / "study.toml")
    close([study.paid.cells, study.incurred.cells], [rows(PAID).cells, rows(INCURRED).cells])
    paid, incurred = (
        [[100, 200, 250, 255], [120, 240, 300], [80, 170], [60]],
        [[200, 240, 250, 255], [220, 290, 310], [150, 200], [99]],
    )
    new = read_next(study, [workbook(tmp_path / "next.xlsx", paid, incurred)], {})
    later = study.roll_forward(new.pop("losses"), **new)
    close([later.paid.cells, later.incurred.cells], [rows(paid).cells, rows(incurred).cells])
    close(later.exposure.values, [400] * 4)


def test_cells_that_were_named_are_not_read_again_from_a_longer_table(tmp_path):
    workbook(tmp_path / "client.xlsx", PAID, INCURRED)
    text = 'data.paid = { file = "client.xlsx", sheet = "Sheet", cells = "A8:D11" }\nmethods.paid.method = "mack"'
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(ao.DataError, match="a table grows at each valuation"):
        read_next(read_study(tmp_path / "study.toml"), [tmp_path / "client.xlsx"], {})


def test_a_long_table_gives_its_segments_measures_and_premium(tmp_path):
    frames = [
        rows(PAID).to_frame().assign(incurred=rows(INCURRED).cells, code=code, name=name, premium=400.5)
        for code, name in ((7, "Fleet"), (9, "Taxi"))
    ]
    frame = pd.concat(frames).drop(columns="valuation").rename(columns={"value": "CumPaidLoss", "code": "Line code"})
    frame.to_csv(tmp_path / "book.csv", index=False)
    study = draft_study([tmp_path / "book.csv"], tmp_path / "study.toml")
    assert study.paid.dimensions == ("Line code",) and "Cape Cod" in study.selection.methods
    close(study.incurred.latest().values, [[250, 290, 150]] * 2)


def test_an_exposure_that_does_not_fit_is_left_in_a_comment(tmp_path):
    rows(PAID).to_frame(wide=True).to_csv(tmp_path / "paid.csv", index=False)
    (tmp_path / "premium.csv").write_text("Year,Premium\n2023,400\n")
    study = draft_study([tmp_path / "paid.csv", tmp_path / "premium.csv"], tmp_path / "study.toml")
    assert study.exposure is None and "The exposure is not used yet" in (tmp_path / "study.toml").read_text()


def test_files_with_no_losses_are_refused_by_name(tmp_path):
    (tmp_path / "staff.csv").write_text("Name,Desk\nA,1\nB,2\n")
    with pytest.raises(ao.DataError, match=r"No loss run or triangle.*staff\.csv was not recognised"):
        draft_study([tmp_path / "staff.csv"], tmp_path / "study.toml")

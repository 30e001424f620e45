import re

import openpyxl
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.samples import write_pool
from actuarial_objects.study import draft_study, read_study
from actuarial_objects.study.next_files import read_next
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


def cells():
    """Two lines, of which the second is twice the first. Their unpaid by the paid chain ladder is 180 and 360."""
    first = rows(PAID).to_frame().drop(columns="valuation").rename(columns={"value": "paid"})
    first = first.assign(incurred=rows(INCURRED).cells, step=rows(PAID).incremental().cells)
    return pd.concat([first.assign(line=1), (first * [1, 1, 2, 2, 2]).assign(line=2)], ignore_index=True)


def draft_of(frame, folder, name="book.csv"):
    frame.to_csv(folder / name, index=False)
    return draft_study([folder / name], folder / "study.toml")


@pytest.mark.parametrize(
    ("other", "paid"),
    [
        ("Total paid ALAE", "Paid"),
        ("Unpaid", "Paid on account"),
        ("Ceded paid", "Gross paid"),
        ("Net paid", "Paid losses net of salvage"),
        ("Paid claim count", "Paid loss & ALAE"),
        ("Sinistres à payer", "Sinistres payés"),
    ],
)
def test_the_paid_losses_are_told_from_columns_of_like_name(tmp_path, other, paid):
    book = cells()
    frame = book[["origin", "age"]].assign(**{other: book["paid"] // 10, paid: book["paid"], "Region": book["line"]})
    study = draft_of(frame, tmp_path)
    assert list(study.triangles()) == ["paid"] and study.paid.dimensions == ("Region",)
    close(study.liability()["unpaid"], [180, 360, 540])


def test_rows_of_other_measures_or_net_of_reinsurance_are_not_added_as_segments(tmp_path):
    long = cells().drop(columns="step").melt(["origin", "age", "line"], var_name="Measure", value_name="Amount")
    study = draft_of(
        pd.concat([long.assign(Basis="Net", Amount=long["Amount"] / 2), long.assign(Basis="Gross")]), tmp_path
    )
    close(study.paid.latest().values, [[250, 240, 80], [500, 480, 160]])
    close(study.incurred.latest().values, [[250, 290, 150], [500, 580, 300]])


def test_changes_of_reserve_among_transactions_are_not_payments(tmp_path):
    book = cells()
    dates = (book["origin"] + book["age"] // 12 - 1).astype(str) + "-12-01"
    moves = pd.DataFrame({"Claim No": book["origin"], "Accident year": book["origin"], "Transaction date": dates})
    shares = {"Reserve change": 7, "Loss payment": 0.75, "Expense payment": 0.25}
    frame = pd.concat(moves.assign(Type=kind, Amount=book["step"] * share) for kind, share in shares.items())
    close(draft_of(frame, tmp_path).paid.cumulative().latest().values, [750, 720, 240])


def test_a_run_with_a_date_of_payment_is_no_list_of_transactions(tmp_path):
    run = {"Claim No": [1, 2], "Date of loss": "2023-02-01", "Payment date": "2023-03-01", "Paid": 10, "Reserve": 5}
    assert draft_of(pd.DataFrame(run), tmp_path, "2023-12-31.csv").liability()["case"].tolist() == [10]


def test_a_wide_table_keeps_its_lines_and_its_premium(tmp_path):
    wide = cells().assign(Premium=400).pivot(index=["line", "origin", "Premium"], columns="age", values="paid")
    study = draft_of(wide.reset_index(), tmp_path, "case study no 2.csv")
    close([study.paid.latest().values, study.exposure.values], [[[250, 240, 80], [500, 480, 160]], [[400] * 3] * 2])


def test_the_command_says_what_it_leaves_out_and_pairs_no_two_lines(actuarial, tmp_path):
    for name, values in {"auto_paid": PAID, "fire_incurred": INCURRED, "fire_paid": PAID}.items():
        rows(values).to_frame(wide=True).to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "premium.csv").write_text("Year,Unearned premium,Earned premium\n2021,0,4\n2022,0,4\n2023,2,4\n")
    said = actuarial("init", "auto_paid.csv", "fire_incurred.csv", "fire_paid.csv", "premium.csv")[2]
    study = read_study("study.toml")
    assert "not used: fire_incurred.csv; fire_paid.csv" in said and study.incurred is None
    close(study.exposure.values, [4, 4, 4])


def test_a_triangle_that_does_not_fit_is_left_in_a_comment(tmp_path):
    rows(PAID).to_frame(wide=True).to_csv(tmp_path / "paid.csv", index=False)
    rows([[200, 240], [220]]).to_frame(wide=True).to_csv(tmp_path / "incurred.csv", index=False)
    assert draft_study([tmp_path / "paid.csv", tmp_path / "incurred.csv"], tmp_path / "study.toml").incurred is None
    assert "The incurred is not used yet" in (tmp_path / "study.toml").read_text()


def test_a_question_for_the_actuary_comes_with_lines_that_run_once_it_is_answered(actuarial, tmp_path):
    (tmp_path / "run.csv").write_text("Claim No,Date of Loss,Paid\n1,2023-02-01,100\n")
    status, _, said = actuarial("init", "run.csv")
    assert status == 1 and "such as valued_at = '2023-12-31'" in said and not (tmp_path / "study.toml").exists()
    lines = said.partition("mend them:\n")[2].replace("\nfile", "\nvalued_at = '2023-12-31'\nfile")
    (tmp_path / "study.toml").write_text(lines)
    close(read_study("study.toml").paid.cells, [100])


def test_payments_dated_by_the_number_of_a_period_are_transactions(tmp_path):
    frame = pd.DataFrame({"claim_no": [1, 1, 2], "occurrence_period": [1, 1, 2], "payment_period": [1, 2, 2]})
    close(draft_of(frame.assign(payment_size=[100, 50, 120]), tmp_path).liability()["unpaid"], [60])


@pytest.mark.parametrize("year", ["Payment year", "Año de pago"])
def test_payments_with_their_year_beside_their_date_are_transactions(actuarial, tmp_path, year):
    lines = [
        "2022,2022-03-13,2022,100",
        "2022,2022-09-19,2022,20",
        "2022,2023-06-16,2023,60",
        "2023,2023-12-15,2023,90",
    ]
    (tmp_path / "pay.csv").write_text("\n".join([f"Accident year,Payment date,{year},Paid", *lines]), encoding="utf-8")
    assert actuarial("init", "pay.csv")[0] == 0
    assert read_study("study.toml").paid.cumulative().latest().values.tolist() == [180, 90]

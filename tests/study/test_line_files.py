from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.repository import Repository
from actuarial_objects.study import read_study
from actuarial_objects.study.next_files import read_next
from tests.support import close, rows

PAID = {"Auto": [[100, 200, 250, 255], [120, 240, 300], [80, 170], [60]], "Fire": [[], [31, 62, 70], [45, 95], [52]]}


def wide(line, year, scale=1):
    """Fire began a year after Auto."""
    values = [[scale * each for each in row[: year - 2020 - n]] for n, row in enumerate(PAID[line][: year - 2020])]
    return rows([row for row in values if row], first_origin=2021 + (line == "Fire")).to_frame(wide=True)


def write(year):
    for line in PAID:
        wide(line, year).to_csv(f"{line}_paid_{year}.csv", index=False)
        wide(line, year, 1.5).to_csv(f"{line} incurred Dec {year}.csv", index=False)
        premium = pd.DataFrame({"Year": range(2021, year + 1), "Premium": 400 if line == "Auto" else 90})
        premium.to_csv(f"{line}_premium_{year}.csv", index=False)
    return sorted(map(str, Path().glob(f"*{year}.csv")))


def test_lines_in_separate_files_are_one_study_and_close_from_their_successors(actuarial):
    status, _, said = actuarial("init", *write(2023))
    assert status == 0 and "Auto, Fire are taken to be separate lines" in said and "not used" not in said
    study = read_study("study.toml")
    close(study.reserve().results["Paid development"].ultimate.values, [[250, 300, 200], [np.nan, 62, 90]])
    assert actuarial("close", "s.db", "s", "--study", "study.toml")[0] == 0
    later = write(2024)
    assert "No new file follows Fire_paid_2023.csv" in actuarial("close", "s.db", "s", *later[:4])[2]
    assert actuarial("close", "s.db", "s", *later[::-1], "--study", "study.toml")[0] == 0
    with Repository("s.db") as repo:
        study = repo.load("s")
    close(study.incurred.latest().values, 1.5 * np.array([[255, 300, 170, 60], [np.nan, 70, 95, 52]]))
    close(study.exposure.values, [[400] * 4, [90] * 4])


def test_lines_on_the_sheets_of_one_workbook_share_its_table_of_premium(actuarial):
    def book(year):
        with pd.ExcelWriter(f"client {year}.xlsx") as writer:
            for line in PAID:
                wide(line, year).to_excel(writer, sheet_name=f"{line} paid", index=False)
            premium = [(line.upper(), each, len(PAID[line][0]) + each) for line in PAID for each in range(2021, 2025)]
            pd.DataFrame(premium, columns=["Class", "Year", "Premium"]).to_excel(writer, sheet_name="P", index=False)
        return f"client {year}.xlsx"

    assert actuarial("init", book(2023))[0] == 0
    study = read_study("study.toml")
    study = study.roll_forward(**read_next(study, [book(2024)], {}))
    close(study.paid.latest().values[:, -1], [60, 52])
    close(study.exposure.values[:, -1], [2028, 2024])


@pytest.mark.parametrize(
    ("names", "scale"),
    [(("paid_draft", "paid_final"), 2), (("paid_2022", "paid_2023"), 2), (("ann_paid", "bob_paid"), 1)],
)
def test_versions_of_one_book_are_not_added_as_lines(actuarial, names, scale):
    wide("Auto", 2023).to_csv(f"{names[0]}.csv", index=False)
    wide("Auto", 2023, scale).to_csv(f"{names[1]}.csv", index=False)
    assert "reads only" in actuarial("init", *(f"{name}.csv" for name in names))[2]
    assert not read_study("study.toml").paid.dimensions


def test_a_file_that_totals_the_others_is_not_added_to_them(actuarial):
    for name, scale in {"auto": 1, "fire": 2, "company": 3}.items():
        wide("Auto", 2023, scale).to_csv(f"{name}_paid.csv", index=False)
    assert "reads only" in actuarial("init", *Path().glob("*.csv"))[2]


def test_lines_at_different_dates_are_refused(actuarial):
    write(2023), write(2024)
    data = 'data.paid = { A = { file = "Auto_paid_2024.csv" }, F = { file = "Fire_paid_2023.csv" } }'
    Path("study.toml").write_text(f'{data}\nmethods.paid.method = "chain-ladder"')
    with pytest.raises(ao.DataError, match="A is valued at 2024-12-31 and F at 2023-12-31"):
        read_study("study.toml")
    close(read_study("study.toml", valued_at="2023-12-31").paid.latest().values[:, -1], [80, 45])


def test_one_lines_new_exposure_is_not_given_to_another_that_has_its_own_file(actuarial):
    for year in (2023, 2024):
        write(year)
        pd.concat(wide(line, year).assign(line=line) for line in PAID).to_csv(f"book{year}.csv", index=False)
    exposure = "\n".join(f'data.exposure.{line} = {{ file = "{line}_premium_2023.csv" }}' for line in PAID)
    text = f'data.paid = {{ file = "book2023.csv", by = "line" }}\n{exposure}\nmethods.paid.method = "chain-ladder"'
    Path("study.toml").write_text(text)
    study = read_study("study.toml")
    later = study.roll_forward(**read_next(study, ["book2024.csv"], {"exposure": "Auto_premium_2024.csv"}))
    close(later.exposure.values, [[400] * 4, [90, 90, 90, np.nan]])
    with pytest.raises(ao.DataError, match="not clear which of them"):
        read_next(study, ["book2024.csv"], {"exposure": "premium.csv"})


def test_a_line_in_run_off_whose_transactions_end_early_is_as_it_is_in_one_table(actuarial):
    payments = {
        "auto": [("2021-03-01", "2021-05-01", 10), ("2021-03-01", "2022-05-01", 7), ("2023-02-01", "2023-12-09", 4)],
        "marine": [("2020-06-01", "2020-07-01", 30), ("2020-06-01", "2021-08-01", 15), ("2021-06-01", "2021-07-01", 8)],
    }
    frames = {
        line: pd.DataFrame(each, columns=["Loss date", "Payment date", "Paid"]) for line, each in payments.items()
    }
    for line, frame in frames.items():
        frame.to_csv(f"{line}.csv", index=False)
    assert "marine: There is no transaction after 2021-08-31" in actuarial("init", "auto.csv", "marine.csv")[2]
    table = pd.concat(frame.assign(line=line) for line, frame in frames.items())
    whole = ao.Triangle.from_transactions(table, origin="Loss date", date="Payment date", value="Paid", by="line")
    close(read_study("study.toml").paid.cumulative().cells, whole.cumulative().cells)

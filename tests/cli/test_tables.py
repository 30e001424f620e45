from tests.sources.sheets import text_file, workbook
from tests.sources.test_find_tables import CLAIMS, PREMIUM, STACKED


def test_the_listed_cells_give_paid_incurred_and_premium_from_one_workbook(actuarial, tmp_path):
    workbook(tmp_path / "book.xlsx", Data=f"{STACKED}\n{PREMIUM}")
    assert actuarial("tables", "book.xlsx", "--format", "csv")[1].splitlines() == [
        "sheet,cells,kind,title",
        "Data,A2:D5,triangle,Paid",
        "Data,A8:D11,triangle,Incurred",
        "Data,A13:B16,table,",
    ]
    status, _, errors = actuarial("reserve", "book.xlsx")
    assert status == 1 and "pass --cells to choose one:\n  A2:D5 (Paid)\n  A8:D11 (Incurred)" in errors
    status, output, errors = actuarial(
        *("reserve", "book.xlsx", "--cells", "A2:D5", "--exposure", "book.xlsx", "--format", "csv"),
        *("--input", "exposure.cells=A13:B16"),
        *("--method", "expected-loss", "--loss-ratio", "0.8"),
    )
    header, *lines = (line.split(",") for line in output.splitlines())
    assert [float(line[header.index("reserve")]) for line in lines] == [200 - 170, 208 - 168, 220 - 120], errors


def test_check_takes_cells_and_saves_them_in_the_mapping(actuarial, tmp_path):
    text_file(tmp_path / "2023.csv", f"Ours\n{CLAIMS}\nTheirs\n{CLAIMS}")
    assert "pass --cells" in actuarial("check", "2023.csv")[2]
    actuarial("check", "2023.csv", "--cells", "A8:D", "--save-mapping", "mapping.json")
    assert '"cells": "A8:D"' in (tmp_path / "mapping.json").read_text()


def test_a_file_with_no_table_is_an_error(actuarial, tmp_path):
    (tmp_path / "letter.txt").write_text("Dear reader\nThere is nothing here\n")
    status, _, errors = actuarial("tables", "letter.txt")
    assert status == 1 and "no table of figures was found" in errors

import datetime as dt
import decimal
import re
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import actuarial_objects as ao
from actuarial_objects.quality import QualityShield
from tests.support import noted

HEAD = "Claim No,Date of Loss,Date Closed,Status,Total Paid,Case Reserve,Line\n"
TEXT = (
    HEAD
    + "007,2022-03-25,2023-01-15,C,1234.5,0,Santé\n008,2022-11-03,,O,-500,25000,Auto\n010,2023-02-14,,R,0,75.25,Auto\n"
)
CLAIMS = [
    ("007", dt.date(2022, 3, 25), dt.date(2023, 1, 15), "closed", 1234.5, 0, 1234.5, "Santé"),
    ("008", dt.date(2022, 11, 3), None, "open", -500, 25000, 24500, "Auto"),
    ("010", dt.date(2023, 2, 14), None, "reopened", 0, 75.25, 75.25, "Auto"),
]


def plain(run):
    fields = ("claim_id", "accident_date", "close_date", "status", "paid", "case_reserve", "incurred")
    return [(*(getattr(claim, name) for name in fields), *claim.extra.values()) for claim in run.claims()]


def dates(form):
    return lambda text: re.sub(r"\d{4}-\d\d-\d\d", lambda m: form(dt.date.fromisoformat(m[0])), text)


@pytest.fixture
def read(tmp_path):
    def reader(text=TEXT, name="2023-12-31.csv", written_in="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(written_in))
        return ao.read_loss_run(tmp_path / name, **options)

    return reader


@pytest.mark.parametrize(
    "change",
    [
        str,
        lambda text: text.replace(HEAD, HEAD.upper().replace(" ", "_")),
        lambda text: text.replace(HEAD, "Claim #,DOL,close_dt,Claim Status,Paid ($),O/S Reserve,Line\n"),
        lambda text: text.replace("\n", ",,\r\n,,,\r\n"),
        lambda text: text.replace(",", ",,"),
        *(lambda text, mark=mark: text.replace(",", mark) for mark in ("\t", " | ", "~", "^")),
        lambda text: text.replace(",", ";").replace("1234.5", "1.234,50").replace("75.25", "75,25"),
        lambda text: text.replace("1234.5", '"$1,234.50"').replace("-500", "($500)").replace(",0,", ", $ - ,"),
        lambda text: text.replace("007", '"=""007"""').replace("008", "'008"),
        lambda text: text.replace(",,", ",NA,"),
        lambda text: text.replace(",,O", ",1/0/1900,O").replace(",,R", ",99/99/9999,R"),
        lambda text: text.replace(",C,", ",closed.,").replace(",O,", ",\uff2f,").replace(",R,", ",Re-Opened,"),
        lambda text: text.replace("Auto\n", "Auto\0\0\n").replace("é", "e\u0301"),
        lambda text: "Acme Claims, Inc.\nPrinted,2024-01-09\n\n" + text,
        lambda text: (
            text + "Total,,,,734.50,25075.25,\n\n* Amounts are gross, in USD\nPrinted,2024-01-09\nPage 1 of 1\n"
        ),
        lambda text: text + "3,Grand total,,,734.5,25075.25,\n",
        lambda text: "Client:,Acme,Lines:,All,Basis:,Gross,Unaudited\n" + text,
        lambda text: (
            text
            + "Average,,,,244.83,8358.42,\nNote: as booked, by us, to date, in USD, not net, as is, so far, at all\n"
        ),
        lambda text: text.replace(",,O", ",Open,O"),
        lambda text: text + "TOTALS,43210,,,734.5,25075.25,\n",
        lambda text: text + ",,,,734.5,25075.25,\n",
        lambda text: text.replace("\n010", "\n2022 Total,,,,734.5,25000,\n" + HEAD + "Policy year 2023\n010"),
        dates(lambda day: f"{day.month}/{day.day}/{day.year}"),
        dates(lambda day: f"{day:%d.%m.%y}"),
        dates(lambda day: f"{day:%m%d%Y}"),
        dates(lambda day: f"{day:%d%m%Y}"),
        lambda text: text + ",2023-12-31,,,734.5,25075.25,Total\n",
        dates(lambda day: f"{day:%d-%b-%y}"),
        dates(lambda day: f'"{day:%B %d, %Y}"'),
        dates(lambda day: f"{day:%d%b%Y}".upper()),
        dates(lambda day: f"{day:%Y%m%d}"),
        dates(lambda day: f"{day:%m/%d/%Y} 12:00:00 AM"),
        dates(lambda day: f"{day}T23:30:00-05:00"),
        dates(lambda day: str((day - dt.date(1899, 12, 30)).days)),
    ],
)
def test_files_as_people_save_them(read, change):
    run = read(change(TEXT))
    assert plain(run) == CLAIMS
    assert "control_total" not in set(QualityShield().fit(run).summary()["rule"])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(read, encoding):
    assert read(written_in=encoding) == read()


@pytest.mark.parametrize("padded", [False, True])
def test_a_workbook(tmp_path, read, padded):
    with xlsxwriter.Workbook(tmp_path / "Dec 2023.xlsx", {"default_date_format": "d/m/yyyy"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(2, 1, HEAD.strip().split(","))
        for row, claim in enumerate(CLAIMS, 3):
            sheet.write_row(row, 1, [*claim[:6], claim[7]])
            if padded:
                sheet.write_number(row, 1, int(claim[0]), book.add_format({"num_format": "000"}))
    run = ao.read_loss_run(tmp_path / "Dec 2023.xlsx")
    assert run == read()
    assert run.source_rows.tolist() == [4, 5, 6]


@pytest.mark.parametrize("above", [",,Paid,,Reserve,\nClaim,Loss date,", "Claim,Loss date,Paid,,Reserve,\n,,"])
def test_headings_on_two_rows(read, above):
    claim = read(f"Acme\n{above}Indemnity,Medical,Indemnity,Medical\n1,2023-01-02,1,20,300,4000\n").claim(1)
    assert (claim.paid, claim.case_reserve, claim.incurred_medical) == (21, 4300, 4020)


def test_an_old_workbook_valued_in_its_title(read):
    run = ao.read_loss_run(Path(__file__).parent / "claims.xls")
    assert run == read()
    assert noted(run, "valuation date", "title")


def test_parquet(tmp_path, read):
    read().to_frame().to_parquet(tmp_path / "run.parquet")
    assert ao.read_loss_run(tmp_path / "run.parquet") == read()
    table = {
        "claim_id": [2**60 + 1, None],
        "accident_date": [dt.date(2023, 1, 1)] * 2,
        "close_date": [dt.date(9999, 12, 31), None],
        "paid": [decimal.Decimal("0.10"), decimal.Decimal("12.35")],
        "tags": [["a"], []],
    }
    pq.write_table(pa.table(table), tmp_path / "typed.parquet")
    run = ao.read_loss_run(tmp_path / "typed.parquet", valued_at=2023)
    assert [(c.claim_id, c.close_date, c.paid) for c in run.claims()] == [
        (str(2**60 + 1), None, 0.1),
        (None, None, 12.35),
    ]
    assert noted(run, "left out: tags")
    pd.DataFrame({"AY": [2023], "12": [5]}).to_parquet(tmp_path / "paid.parquet")
    assert ao.read_triangle(tmp_path / "paid.parquet").cells.tolist() == [5]


@pytest.mark.parametrize(
    "name",
    [
        "wc_20231231",
        "12312023",
        "run 31.12.2023 v2",
        "LR 12-31-23",
        "2023_12",
        "2023Q4",
        "December 2023",
        "YE2023",
        "31Dec2023",
        "WC 4Q23",
    ],
)
def test_the_valuation_in_a_files_name(read, name):
    run = read(name=f"{name}.csv")
    assert run.valued_at == dt.date(2023, 12, 31)
    assert noted(run, "file's name")


def test_a_column_comes_before_the_name_and_must_agree_with_the_argument(read):
    text = TEXT.replace("\n", ",2023-06-30\n").replace("Line,2023-06-30", "Line,As of")
    assert read(text).valued_at == dt.date(2023, 6, 30)
    assert read(valued_at="2023Q3").valued_at == dt.date(2023, 9, 30)
    with pytest.raises(ao.DataError, match="not the table's own valuation, 2023-06-30"):
        read(text, valued_at="2023-12-31")


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TEXT, {"name": "run.csv"}, "run.csv: nothing gives the valuation date; pass valued_at="),
        (TEXT, {"name": "2022-12-31 to 2023-12-31.csv"}, "name could mean 2022-12-31, 2023-12-31; pass valued_at="),
        (TEXT, {"name": "03-04-2023.csv"}, "name could mean 2023-03-04, 2023-04-03"),
        *(
            (TEXT, {"name": f"{name}.csv"}, "nothing gives the valuation date")
            for name in ("FY2023", "PY2023 losses", "2023 second quarter", "Jun24 policy 2023", "6-2023")
        ),
        (TEXT, {"name": "2022.csv"}, "gives 2022-12-31, but 2 claims have later dates; pass valued_at="),
        (TEXT + HEAD.replace("Total Paid,Case Reserve", "Case Reserve,Total Paid"), {}, "row 5, .* a second table"),
        ("Claim,Loss date,Settled for,Expense Paid\n1,2022-01-01,900,30\n", {}, "which column holds paid"),
        ("Claim\tLoss date\tPaid\n1\t31.12.2022\t1.234\n", {}, "decimal mark or a thousands mark"),
        (HEAD + "1,03/04/2020,,O,1,1,A\n", {}, "row 2, column 'Date of Loss': '03/04/2020' could .* date_order="),
        (HEAD + "1,13/04/2020,,O,1,1,A\n2,04/13/2020,,O,1,1,A\n", {}, "row 3, .* another order than '13/04/2020'"),
        (TEXT.replace("2022-11-03", "2022-11-31"), {}, "row 3, column 'Date of Loss': '2022-11-31' is not a day"),
        (TEXT.replace("2022-11-03", "2022"), {}, "row 3, column 'Date of Loss': '2022' is not a date"),
        (TEXT.replace("-500", "see note"), {}, "row 3, column 'Total Paid': 'see note' is not a number"),
        (TEXT.replace("Date of Loss", "When"), {}, "which column holds accident_date; pass columns=.*When"),
        (TEXT.replace("Line", "Paid to date"), {}, "paid could be any of 'Total Paid', 'Paid to date'"),
        (TEXT.replace("Line", "Status"), {}, "2 columns are called 'Status'"),
        (TEXT, {"columns": {"paid": "Total Payd"}}, "did you mean 'Total Paid'"),
        (TEXT, {"columns": {"Claim No": "claim_id"}}, "the field comes first"),
        (TEXT, {"columns": {"payed": "Total Paid"}}, "did you mean 'paid'"),
        (TEXT, {"paid": "Total Paid"}, r"pass columns=\{'paid': 'Total Paid'\}"),
        (TEXT, {"statuses": {"C": "shut"}}, "statuses: .*'closed'"),
        (
            TEXT.replace(",Santé", ',"Santé').replace("75.25,Auto", '75.25,Auto"'),
            {},
            "row 2: a quotation mark is not closed",
        ),
        (TEXT.replace(",C,", ',"C,').replace(",R,", ',R",'), {}, "row 2: a quotation mark is not closed"),
        ("<html><table><tr><td>1,2</td></tr></table>", {}, "this is a web page"),
        ("PAR1 cut short", {}, "cannot be read as Parquet"),
    ],
)
def test_a_bad_or_ambiguous_file_is_named_with_the_remedy(read, text, options, message):
    with pytest.raises(ao.DataError, match=message):
        read(text, **options)


def test_dotted_dates_with_the_month_first(read):
    assert read(HEAD + "1,12.31.2022,,O,1,1,A\n").claim(1).accident_date == dt.date(2022, 12, 31)


@pytest.mark.parametrize(
    ("heading", "written", "members"),
    [
        ("Section", ["1.0", "1.10", "1.1"], ["1.0", "1.10", "1.1"]),
        ("Diagnosis code", ["847.20", "847.2", "724"], ["847.20", "847.2", "724"]),
        ("Section", ["1.1", "2", "2.5"], [1.1, 2, 2.5]),
        ("Class", ["8810.0", "", "5403.0"], [8810, None, 5403]),
        ("Mod factor", ["1.0", "1.10", "0.95"], [1, 1.1, 0.95]),
        ("Weekly", ["512.30", "80.00", "0"], [512.3, 80, 0]),
    ],
)
def test_members_keep_their_trailing_zeros_and_quantities_are_numbers(read, heading, written, members):
    run = read(f"Claim,DOL,Paid,{heading}\n" + "".join(f"{n},2023-01-01,5,{w}\n" for n, w in enumerate(written)))
    assert [claim.extra[heading] for claim in run.claims()] == members


def test_a_net_incurred_is_made_gross_without_a_column_of_reserves(read):
    run = read("Claim,DOL,Paid,Recoveries,Incurred,Status\n1,2022-01-01,1000,300,700,C\n2,2022-01-01,100,30,170,O\n")
    assert [(claim.incurred, claim.case_reserve) for claim in run.claims()] == [(1000, 0), (200, 100)]


def test_an_amount_that_may_be_only_a_part_is_noted(read):
    assert noted(read("Claim,DOL,Paid,Paid ALAE\n1,2022-01-01,10,30\n"), "'Paid' was taken to include expense")
    assert noted(read("Claim,DOL,Loss Paid,Legal Paid\n1,2022-01-01,10,30\n"), "paid leaves out 'Legal Paid'")


def test_no_row_is_dropped_silently(read):
    run = read(
        TEXT + "011,,,O,5,5,Total loss\n012\n,,,O,9,9,Permanent Total\nTotal,,,,748.5,25089.25,\nEnd of report\n"
    )
    assert run.source_rows.tolist() == [2, 3, 4, 5, 6, 7]
    assert run.set_aside.to_frame()[["source_row", "kind", "agreed"]].values.tolist() == [
        [8, "total", True],
        [9, "note", True],
    ]
    assert noted(run, "row 8 (Total)", "row 9 (End of report)")


def test_a_folder_with_one_file_that_cannot_show_its_date_order(tmp_path):
    (tmp_path / "2022.csv").write_text(HEAD + "1,03/04/2022,,O,1,1,A\n")
    (tmp_path / "2023.csv").write_text(HEAD + "1,03/04/2022,,O,2,1,A\n2,25/04/2023,,O,4,1,A\n")
    for name in ("README.txt", "~$2023.xlsx", "notes.pdf"):
        (tmp_path / name).write_text("not a run")
    history = ao.read_loss_history(tmp_path)
    assert history.runs[0].claim(1).accident_date == dt.date(2022, 4, 3)
    assert noted(history, "At 2022-12-31", "as in the other files")
    files = [tmp_path / "2023.csv", tmp_path / "2022.csv"]
    for stated in (["2024-06-30", "2023-06-30"], {"2022.csv": "2023-06-30", files[0]: "2024-06-30"}):
        assert [(len(run), run.valued_at.year) for run in ao.read_loss_history(files, valued_at=stated).runs] == [
            (1, 2023),
            (2, 2024),
        ]
    with pytest.raises(ao.DataError, match="needs 2 dates"):
        ao.read_loss_history(files, valued_at="2023-12-31")
    with pytest.raises(ao.DataError, match=r"Two runs are valued at 2023-12-31 \(2023.csv and 2023.csv\)"):
        ao.read_loss_history([files[0], files[0]])


def test_a_saved_mapping_reads_the_next_file(read):
    odd = "Akte;Tag;Stand;Bezahlt;Anwalt\n1;03/04/2022;E;1.500;2\n"
    columns = {"claim_id": "Akte", "accident_date": "Tag", "status": "Stand", "paid": ["Bezahlt", "Anwalt"]}
    first = read(odd, columns=columns, statuses={"E": "closed"}, date_order="dmy", decimal=",", currency="eur")
    later = read(odd.replace("1.500", "2.500"), mapping=ao.ColumnMapping.from_json(first.mapping.to_json()))
    claim = later.claim(1)
    assert (claim.accident_date, claim.status, claim.paid, later.currency) == (
        dt.date(2022, 4, 3),
        "closed",
        2502,
        "EUR",
    )

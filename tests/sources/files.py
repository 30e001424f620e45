"""A small table for each reader, in each format. LibreOffice saved tables.xls and tables.ods, a sheet for each."""

import csv
import datetime as dt
import io
import struct
import zipfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

CLAIMS = [
    ["Claim No", "Date of Loss", "Date Closed", "Status", "Total Paid", "Case Reserve", "Line", "As of"],
    ["007", "2022-03-25", "2023-01-15", "C", 1234.5, 0, "Santé", "2023-12-31"],
    ["008", "2022-11-03", None, "O", 500, 25000, "Auto", "2023-12-31"],
    ["010", "2023-02-14", None, "R", 0, 75.25, "Auto", "2023-12-31"],
]
TABLES = {
    "wide": [["AY", 12, 24, 36], [2021, 1000, 1500.5, 1800], [2022, 900, 1650, None], [2023, 1200, None, None]],
    "long": [["Accident Year", "Age", "Paid"], [2022, 12, 10], [2022, 24, 15.5], [2023, 12, 12]],
    "run": CLAIMS,
    "history": [*CLAIMS, ["007", "2022-03-25", None, "O", 200, 900, "Santé", "2022-12-31"]],
    "experience": [
        ["Class", "Year", "Payroll", "Loss"],
        ["A", 2022, 100, 5],
        ["A", 2023, 120, 7.5],
        ["B", 2023, 90, 0],
    ],
    "vector": [["Year", "Premium"], [2021, 200], [2022, 210.5], [2023, 230]],
}


def written(table, form):
    """The file's content, and the keywords that find the table in it."""
    if form in ("xls", "ods"):
        return (Path(__file__).parent / f"tables.{form}").read_bytes(), {"sheet": table}
    return WRITERS[form](TABLES[table]), {}


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def as_xlsx(rows):
    with xlsxwriter.Workbook(data := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime(2024, 1, 1)})
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return data.getvalue()


def as_parquet(rows):
    def typed(cells):
        try:
            return pa.array(cells)
        except pa.ArrowException:
            return pa.array([None if cell is None else str(cell) for cell in cells])

    table = pa.table([*map(typed, zip(*rows[1:], strict=True))], names=[*map(str, rows[0])])
    pq.write_table(table, data := io.BytesIO(), compression="none")
    return data.getvalue()


def zipped(parts):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def as_xlsb(rows):
    """By Microsoft's [MS-XLSB]. "#REF!" is that error, and a number in the first column has the format 000."""

    def record(kind, body=b""):
        assert len(body) < 128
        return (bytes([kind]) if kind < 128 else bytes([kind % 128 + 128, kind // 128])) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def listed(begin, *items):
        return record(begin, struct.pack("<I", len(items))) + b"".join(items) + record(begin + 1)

    def links(*pairs):
        base = "http://schemas.openxmlformats.org"
        each = (
            f'<Relationship Id="{kind}" Type="{base}/officeDocument/2006/relationships/{kind}" Target="{target}"/>'
            for kind, target in pairs
        )
        return f'<Relationships xmlns="{base}/package/2006/relationships">{"".join(each)}</Relationships>'

    cells = b""
    for number, row in enumerate(rows):
        cells += record(0, struct.pack("<I13x", number))
        for column, value in enumerate(row):
            place = struct.pack("<II", column, column == 0)
            if value == "#REF!":
                cells += record(3, place + b"\x17")
            elif value is not None:
                cells += (
                    record(6, place + text(value))
                    if isinstance(value, str)
                    else record(5, place + struct.pack("<d", value))
                )
    size = record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    styles = [record(47, struct.pack("<HH12x", 0, form)) for form in (0, 164)]
    return zipped(
        {
            "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            '<Default Extension="bin" ContentType="application/vnd.ms-excel.sheet.binary.macroEnabled.main"/></Types>',
            "_rels/.rels": links(("officeDocument", "xl/workbook.bin")),
            "xl/_rels/workbook.bin.rels": links(("worksheet", "worksheets/sheet1.bin"), ("styles", "styles.bin")),
            "xl/workbook.bin": record(131) + record(143)
            + record(156, struct.pack("<II", 0, 1) + text("worksheet") + text("Claims"))
            + record(144) + record(157, bytes(26)) + record(132),
            "xl/styles.bin": record(278) + listed(615, record(44, struct.pack("<H", 164) + text("000")))
            + listed(626, styles[0]) + listed(617, *styles) + record(279),
            "xl/worksheets/sheet1.bin": record(129) + size + record(145) + cells + record(146) + record(130),
        }
    )  # fmt: skip


WRITERS = {"csv": as_csv, "xlsx": as_xlsx, "xlsb": as_xlsb, "parquet": as_parquet}

"""Every reader, given a damaged file of any format, gives a result or an ActuarialError.

Set ACTUARIAL_DAMAGED_FILES to try that many files for each reader and format.
"""

import contextlib
import gzip
import hashlib
import os
import random

import pytest

import actuarial_objects as ao
from actuarial_objects.quality import QualityShield
from actuarial_objects.sources.files import File
from tests.sources.files import TABLES, WRITERS, unzipped, written, zipped

FORMS = ("csv", "xlsx", "xlsb", "xls", "ods", "parquet")
READERS = {
    "wide": ao.read_triangle,
    "long": ao.read_triangle,
    "run": ao.read_loss_run,
    "history": ao.read_loss_history,
    "experience": lambda path, **more: ao.read_experience(
        path, by="Class", period="Year", exposure="Payroll", loss="Loss", **more
    ),
    "vector": lambda path, **more: ao.read_vector(path, origin="Year", **more),
}
BYTES = [b"", *(bytes([byte]) for byte in b',;\n"\t0129.-/ aE<\0\x7f\xff'), b"\xff" * 4, b"99999999", "é".encode()]
CELLS = [
    *(None, "", " ", "-", "NA", "#REF!", "Total", "TEST", "Paid", "Year", "²", "1e999", "1,5", "1.500", "(5)"),
    *(0, -1, 0.5, 12, 1899, 2022, 45000, 202313, 1e18, 1e300, True, "2023Q4", "FY23", "3/4/22", "31/12/2023"),
    *("2150-12-31", "1902-01-01", "2023-06-15", "12:30", "9999-12-31", "9" * 30),
]  # fmt: skip


def spoiled(data, rng):
    """Bytes cut off, overwritten, lost or put in."""
    if rng.random() < 0.1:
        return data[: rng.randrange(len(data))]
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, new = rng.randrange(len(data) + 1), rng.choice([*BYTES, rng.randbytes(1), rng.randbytes(2)])
        data = data[:at] + new + data[at + (len(new) if rng.random() < 0.8 else rng.randrange(9)) :]
    return data


def mistyped(rows, rng):
    """Odd cells, an odd column, and rows lost or repeated."""
    rows = [list(row) for row in rows]
    for _ in range(rng.choice([1, 2, 4])):
        row, column, cell, kind = rng.randrange(len(rows)), rng.randrange(len(rows[0])), rng.choice(CELLS), rng.random()
        if kind < 0.2:
            rows[row : row + 1] = [list(rows[row]) for _ in range(rng.choice([0, 2]) if len(rows) > 2 else 2)]
        for own in rows[1:] if kind > 0.8 else [rows[row]] if kind >= 0.2 else []:
            own[column] = cell
    return rows


def damaged(table, form, seed):
    rng = random.Random(f"{table} {form} {seed}")
    data, options = written(table, form)
    if form in WRITERS and seed % 2:
        return WRITERS[form](mistyped(TABLES[table], rng)), options
    if data.startswith(b"PK") and rng.random() < 0.8:  # within the archive, or its checksums would stop nearly all
        parts = unzipped(data)
        name = rng.choice([name for name in parts if "sheet" in name or name == "content.xml"] * 8 + list(parts))
        return zipped({**parts, name: spoiled(parts[name] or b" ", rng)}), options
    return spoiled(data, rng), options


def read_and_use(table, path, options):
    with contextlib.suppress(ao.ActuarialError):
        found = READERS[table](path, **options)
        found.to_frame()
        if table in ("run", "history"):
            QualityShield().fit(found)
            found.triangle("paid", by="Line")
            found.triangle("open_count")
        return found


@pytest.mark.parametrize("table", READERS)
def test_every_format_gives_the_same_when_whole(tmp_path, table):
    results = []
    for form in FORMS:
        data, options = written(table, form)
        (tmp_path / "file").write_bytes(data)
        results.append(READERS[table](tmp_path / "file", **options))
    assert results == results[:1] * len(FORMS)


def test_an_error_cell_is_not_a_blank(tmp_path):
    (tmp_path / "book.xlsb").write_bytes(WRITERS["xlsb"]([["AY", 12, 24], [2021, 1, "#REF!"], [2022, 3]]))
    with pytest.raises(ao.DataError, match="row 2, column '24': '#REF!' is not a number"):
        ao.read_triangle(tmp_path / "book.xlsb")
    for form in ("xls", "ods"):
        (tmp_path / "book").write_bytes(written("errors", form)[0])
        with pytest.raises(ao.DataError, match="row 2, column '24': '#DIV/0!' is not a number"):
            ao.read_triangle(tmp_path / "book", sheet="errors")


def test_an_xlsb_keeps_the_zeros_that_its_format_shows(tmp_path):
    (tmp_path / "2023.xlsb").write_bytes(WRITERS["xlsb"]([["Claim", "DOL", "Paid"], [7, "2023-01-02", 5]]))
    assert ao.read_loss_run(tmp_path / "2023.xlsb").claim("007").paid == 5


def test_an_xls_whose_sectors_loop_is_refused(tmp_path):
    data = bytearray(written("run", "xls")[0])
    table, directory = (int.from_bytes(data[at : at + 4], "little") for at in (76, 48))
    data[512 + 512 * table + 4 * directory : 516 + 512 * table + 4 * directory] = data[48:52]
    (tmp_path / "book.xls").write_bytes(data)
    with pytest.raises(ao.DataError, match="sectors form a loop"):
        ao.read_loss_run(tmp_path / "book.xls", sheet="run")


def test_a_first_cell_below_the_last_is_refused(tmp_path):
    parts, name = unzipped(written("wide", "xlsx")[0]), "xl/worksheets/sheet1.xml"
    first_label = b"\xfd\x00\x0a\x00"
    for data in (
        zipped({**parts, name: parts[name].replace(b'<c r="A1"', b'<c r="A99"')}),
        written("wide", "xls")[0].replace(first_label + b"\x00", first_label + b"\xff", 1),
    ):
        (tmp_path / "book").write_bytes(data)
        with pytest.raises(ao.DataError, match="rows are out of order"):
            ao.read_triangle(tmp_path / "book", sheet=0)


@pytest.mark.parametrize(
    ("form", "sound", "spoilt"),
    [
        ("xls", b"\xfd\x00\x0a\x00\x00\x00\x00\x00", b"\xfd\x00\x0a\x00\x00\x00\xff\xff"),
        ("ods", b"</table:table-row>", b"</table:table-ro"),
        ("ods", b'office:value="12"', b'office:value="twelve"'),
    ],
)
def test_damage_in_one_sheet_does_not_stop_another(tmp_path, form, sound, spoilt):
    data, path = written("run", form)[0], tmp_path / "book"
    path.write_bytes(data)
    whole = ao.read_loss_run(path, sheet="run")
    if form == "ods":
        parts = unzipped(data)
        path.write_bytes(zipped({**parts, "content.xml": parts["content.xml"].replace(sound, spoilt, 1)}))
    else:
        path.write_bytes(data.replace(sound, spoilt, 1))
    assert ao.read_loss_run(path, sheet="run") == whole
    with pytest.raises(ao.DataError, match="sheet 'wide': cannot be read"):
        ao.read_triangle(path, sheet="wide")


def test_an_ods_cell_repeated_beyond_the_limit_is_refused(tmp_path):
    parts = unzipped(written("run", "ods")[0])
    repeated = b'<table:table-row table:number-rows-repeated="999999999" '
    parts["content.xml"] = parts["content.xml"].replace(b"<table:table-row ", repeated, 1)
    (tmp_path / "book.ods").write_bytes(zipped(parts))
    with pytest.raises(ao.DataError, match="sheet 'wide': the table spans 1,000,000,002 rows"):
        ao.read_triangle(tmp_path / "book.ods", sheet="wide")
    assert len(ao.read_loss_run(tmp_path / "book.ods", sheet="run")) == 3


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", READERS)
def test_a_damaged_file_gives_a_result_or_our_own_error(tmp_path, table, form):
    for seed in range(int(os.environ.get("ACTUARIAL_DAMAGED_FILES", 16 if form == "csv" else 6))):
        data, options = damaged(table, form, seed)
        (tmp_path / "file").write_bytes(data)
        read_and_use(table, tmp_path / "file", options)


def test_a_gzipped_file_is_read_unless_it_is_cut_short_or_too_large(tmp_path, monkeypatch):
    packed, path = gzip.compress(b"AY,12,24\n2022,100,150\n2023,110,\n"), tmp_path / "paid.csv.gz"
    path.write_bytes(packed)
    assert ao.read_triangle(path).latest().values.tolist() == [150, 110]
    path.write_bytes(packed[:-10])
    with pytest.raises(ao.ActuarialError, match="damaged or cut short"):
        ao.read_triangle(path)
    path.write_bytes(packed)
    monkeypatch.setattr("actuarial_objects.sources.limits.MAX_UNPACKED_BYTES", 10)
    with pytest.raises(ao.ActuarialError, match="unpacks to over"):
        ao.read_triangle(path)


@pytest.mark.parametrize("size", [10, 2**22])
def test_a_file_of_any_size_is_known_by_the_digest_of_its_bytes(tmp_path, size):
    (path := tmp_path / "claims.csv").write_bytes(b"x" * size)
    assert File(path).read_from == f"claims.csv (SHA-256 {hashlib.sha256(path.read_bytes()).hexdigest()})"

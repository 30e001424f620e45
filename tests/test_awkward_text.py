"""Text and files that are out of the ordinary, on their way in and out."""

import csv
import datetime as dt
import io
import os
import re
from xml.etree import ElementTree

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import typer

import actuarial_objects as ao
from actuarial_objects import cli, reports
from actuarial_objects.cli.windows import with_paths_expanded
from actuarial_objects.reports.drawing import canvas
from actuarial_objects.reports.sheets import over_rows
from actuarial_objects.repository import Repository
from actuarial_objects.study import read_study
from tests.support import rows

DAY = dt.date(2022, 5, 1)
PAYMENTS = {"origin": "loss", "date": "paid", "value": "amount", "valued_at": "2022-12-31"}


def test_on_windows_only_paths_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    for name in ("2022.csv", "2023.csv"):
        (tmp_path / name).touch()
    command = typer.main.get_command(cli.app)
    typed = ["--note", "~/5% higher in $HOME", "--totals", "--value", "*", "--name", "~draft"]
    words = with_paths_expanded(command, ["reserve", "20*.csv", *typed, "--report", "~/a.html", "--store", "~/s.db"])
    paths = ["--report", f"{tmp_path}/a.html", "--store", f"{tmp_path}/s.db"]
    assert words == ["reserve", "2022.csv", "2023.csv", *typed, *paths]
    assert with_paths_expanded(command, ["store", "show", "~/s.db", "20*"]) == ["store", "show", paths[-1], "20*"]


def test_control_characters_do_not_reach_the_terminal(actuarial):
    Repository("s.db").save("x", rows([[1, 2], [3]]).with_members(line="a\x1b[2J\x9b"), note="b\x1b[2J", source="\x07")
    for command in (["list"], ["show", "x"], ["history", "x"], ["lineage", "x"]):
        status, out, said = actuarial("store", command[0], "s.db", *command[1:])
        assert (status, set(out + said) & set("\x1b\x9b\x07"), "\\x" in out) == (0, set(), True)


def test_a_control_character_does_not_break_a_chart():
    figure, _ = canvas("Motor\x1bfleet")
    figure.savefig(out := io.BytesIO(), format="svg")
    assert ElementTree.fromstring(out.getvalue()).tag.endswith("svg")


def test_csv_keeps_line_ends_in_their_cells_and_a_named_index(tmp_path):
    lines = ["a\r=1+1", 'b"\r\n', "c"]
    reports.write_csv(pd.DataFrame({"line": lines, "paid": [1.0, 2, 3]}).groupby("line").sum(), tmp_path / "o.csv")
    text = (tmp_path / "o.csv").read_bytes().decode("utf-8-sig")
    expected = [["line", "paid"], *map(list, zip(lines, ["1.0", "2.0", "3.0"], strict=True))]
    assert (list(csv.reader(io.StringIO(text, newline=""))), text[-7:]) == (expected, "\nc,3.0\n")


def test_a_description_nested_too_deeply_gets_a_plain_error(tmp_path):
    (tmp_path / "s.toml").write_text("title = " + "[" * 5000 + "]" * 5000)
    with pytest.raises(ao.DataError, match="nested too deeply"):
        read_study(tmp_path / "s.toml")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-8"])
def test_a_mapping_is_read_in_the_encoding_that_it_was_saved_in(actuarial, tmp_path, encoding):
    (tmp_path / "2023-12-31.csv").write_text("Claim No,Date of Loss,Payé\nA,2023-03-01,10\n", encoding="utf-8")
    mapping = ao.read_loss_run("2023-12-31.csv", columns={"paid": "Payé"}).mapping
    (tmp_path / "m.json").write_text(mapping.to_json(), encoding=encoding)
    assert "claim rows: 1" in actuarial("check", "2023-12-31.csv", "--mapping", "m.json")[2]


def test_long_members_stay_apart_beside_a_null(engine):
    table = pa.table({"loss": [DAY] * 3, "paid": [DAY] * 3, "amount": [1.0, 2, 4], "policy": [2**53, 2**53 + 1, None]})
    table.to_pandas(integer_object_nulls=True).to_sql("payments", engine, index=False)
    for source, connection in ((table, None), (pl.from_arrow(table), None), ("payments", engine)):
        paid = ao.Triangle.from_transactions(source, by="policy", connection=connection, **PAYMENTS)
        found = dict(zip(map(str, paid.segments.members("policy")), paid.block[:, 0], strict=True))
        assert found == {str(2**53): 1, str(2**53 + 1): 2, "(blank)": 4}


def test_a_folder_of_parquet_is_read_without_unfinished_files(actuarial):
    for folder in ("out/_year=2022", "out/_temporary/0", "out/.staging"):
        os.makedirs(folder)
        pd.DataFrame({"loss": [DAY], "paid": [DAY], "amount": [100.0]}).to_parquet(f"{folder}/part-0.parquet")
    flags = [word for name, value in PAYMENTS.items() for word in (f"--{name.replace('_', '-')}", value)]
    out = actuarial(
        "reserve", "out", *flags, "--method", "chain-ladder", "--format", "csv", "--store", "s.db", "--name", "n"
    )[1]
    assert pd.read_csv(io.StringIO(out))["latest"].tolist() == [100]
    assert Repository("s.db").describe("n").read_from[0].startswith("out (SHA-256 ")


def test_no_formula_has_more_arguments_than_excel_takes():
    assert over_rows("SUM", 0, [0, 1, 2, 4], 1) == "SUM(B1:B3,B5)"
    calls = re.findall(r"COUNT\(([^()]*)\)", over_rows("COUNT", 0, range(0, 600, 2), 0))
    assert [call.count(",") + 1 for call in calls] == [255, 45]

"""A method from an installed package works everywhere that the library's own do."""

import io
import os
import subprocess
import sys

import openpyxl
import pandas as pd
import pytest

from tests.support import close

SOURCE = """
import actuarial_objects as ao
from actuarial_objects.reserving import ChainLadder, Development, ReserveResult


class LoadedResult(ReserveResult):
    pattern: ao.Pattern


class Loaded(ao.Method):
    "The chain ladder, with the development in each factor loaded by a share."

    load: float = 0.5

    def fit(self, triangle) -> LoadedResult:
        factors = Development().fit(triangle).factors
        pattern = ao.Pattern.from_factors(1 + (factors - 1) * (1 + self.load))
        plain = ChainLadder(development=pattern).fit(triangle)
        amounts = {"latest": plain.latest, "ultimate": plain.ultimate, "reserve": plain.reserve}
        return LoadedResult(method=self, inputs={"triangle": triangle}, pattern=pattern, **amounts)
"""
STUDY = """
data.paid = "paid.csv"
methods.Ours = { method = "loaded-ladder", load = 1.0 }
statement.discount = 0.25
"""


@pytest.fixture
def run(tmp_path):
    """Lays the package out as pip would, and runs the command in processes that have not imported it."""
    site = tmp_path / "site"
    (record := site / "acme-1.0.dist-info").mkdir(parents=True)
    (site / "acme.py").write_text(SOURCE)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[actuarial_objects.methods]\nloaded-ladder = acme:Loaded\n")
    (tmp_path / "paid.csv").write_text("AY,12,24,36\n2021,100,200,250\n2022,120,240,\n2023,80,,\n")
    (tmp_path / "next.csv").write_text(
        "AY,12,24,36,48\n2021,100,200,250,250\n2022,120,240,300,\n2023,80,200,,\n2024,50,,,\n"
    )
    (tmp_path / "study.toml").write_text(STUDY)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(site), os.getenv("PYTHONPATH")]))}

    def command(*arguments):
        ended = subprocess.run(
            [sys.executable, "-m", "actuarial_objects", *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert ended.returncode == 0, ended.stderr
        return ended.stdout

    return command


def test_it_serves_the_command_the_study_the_bridge_cash_flows_the_workbook_and_replay(run, tmp_path):
    # The factors 2 and 1.25 become 2.5 and 1.375 by default, and 3 and 1.5 in the study.
    reserves = pd.read_csv(io.StringIO(run("reserve", "paid.csv", "--method", "loaded-ladder", "--format", "csv")))
    close(reserves["ultimate"], [250, 330, 275])

    opened = run("close", "a.db", "book", "--study", "study.toml", "--report", "book.xlsx")
    assert f"{(120 + 160) / 1.25**0.5 + 120 / 1.25**1.5:,.2f}" in opened
    cells = [str(cell.value) for row in openpyxl.load_workbook(tmp_path / "book.xlsx")["Ours"].rows for cell in row]
    assert sum(text.startswith("=") and "*" in text for text in cells) >= 3

    bridge = pd.read_csv(io.StringIO(run("close", "a.db", "book", "next.csv", "--format", "csv")))
    close(bridge["experience"], [0, 300 - 360, 200 * 1.5 - 360, 0])
    run("store", "replay", "a.db", "book/close")

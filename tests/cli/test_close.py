import io

import pandas as pd
import pytest

from actuarial_objects.quality import RepairPlan
from actuarial_objects.repository import Repository
from actuarial_objects.reserving import UltimateSelection
from actuarial_objects.study import Statement
from tests.support import close, shared

STUDY = """
[data]
paid = "paid.csv"
exposure = "premium.csv"
[methods.BF]
method = "BornhuetterFerguson"
loss_ratio = 0.5
"""


def test_open_close_repeat_and_change_an_assumption(actuarial, tmp_path):
    files = {
        "study.toml": STUDY,
        "paid.csv": "AY,12,24\n2022,100,200\n2023,90,\n",
        "premium.csv": "AY,premium\n2022,400\n2023,400\n",
        "next.csv": "AY,paid\n2022,200\n2023,180\n2024,50\n",
        "more.csv": "AY,premium\n2024,600\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert "no store" in actuarial("close", "a.db", "motor", "next.csv")[2]
    assert "Saved as motor version 1" in actuarial("close", "a.db", "motor", "--study", "study.toml")[2]
    command = ["close", "a.db", "motor", "next.csv", "--valued-at", "2024-12-31", "--format", "csv"]
    status, _, err = actuarial(*command)
    assert (status, "exposure has no value for origin 2024" in err) == (1, True)

    status, out, err = actuarial(*command, "--exposure", "more.csv", "--report", "close.xlsx")
    close(pd.read_csv(io.StringIO(out))[["experience", "new_periods"]].values, [[0, 0], [-10, 0], [0, 200]])
    assert (status, "Saved as motor version 2" in err, (tmp_path / "close.xlsx").exists()) == (0, True, True)
    stored = (tmp_path / "a.db").read_bytes()
    assert "nothing was changed" in actuarial(*command, "--exposure", "more.csv")[2]
    assert (tmp_path / "a.db").read_bytes() == stored

    (tmp_path / "study.toml").write_text(STUDY + "tail = 1.25\n")
    out = actuarial(*command, "--study", "study.toml")[1]
    close(pd.read_csv(io.StringIO(out))["assumptions"], [40, 40, 0])


@pytest.mark.parametrize(
    ("report", "message"),
    [("out.pdf", "must end in"), ("no/out.html", "does not exist"), ("paid.csv", "one of the inputs")],
)
def test_a_bad_report_path_is_refused_before_anything_is_saved(actuarial, tmp_path, report, message):
    (tmp_path / "paid.csv").write_text("AY,12\n2022,1\n")
    status, _, err = actuarial("reserve", "paid.csv", "--store", "a.db", "--name", "x", "--report", report)
    assert (status, message in err, [path.name for path in tmp_path.iterdir()]) == (1, True, ["paid.csv"])


def test_public_loss_runs_close_from_the_command_line(actuarial, tmp_path):
    folder = shared("loss_runs/tpa")
    first = [str(folder / f"{year}-12-31.csv") for year in range(2011, 2019)]
    text = (
        f'[data.loss_runs]\nfile = {first!r}\n[grouping]\nby = ["coverage"]\n[methods.paid]\nmethod = "ChainLadder"\n'
    )
    (tmp_path / "study.toml").write_text(text)
    assert actuarial("close", "a.db", "tpa", "--study", "study.toml")[0] == 0
    for date in ("2019-04-30", "2019-08-31", "2019-12-31"):
        status, out, err = actuarial("close", "a.db", "tpa", folder / f"{date}.csv")
        assert (status, f"to {date}" in out) == (0, True), err
    with Repository(tmp_path / "a.db") as repo:
        assert repo.load("tpa/reserves").totals()["latest"].sum() == pytest.approx(52_897_073.03, abs=0.005)


def test_an_opening_fits_once_and_a_close_repairs_once(actuarial, tmp_path, monkeypatch):
    fits = []
    for method in (UltimateSelection, Statement, RepairPlan):

        def counted(self, *arguments, fit=method.fit, **keywords):
            fits.append(type(self))
            return fit(self, *arguments, **keywords)

        monkeypatch.setattr(method, "fit", counted)
    for year in (2022, 2023):
        rows = [f"C{each},{each}-03-01,{year}-12-31,{100 * (year - each + 1)}" for each in range(2021, year + 1)]
        (tmp_path / f"{year}.csv").write_text("\n".join(["claim_id,accident_date,valuation_date,paid", *rows, rows[0]]))
    (tmp_path / "premium.csv").write_text("AY,premium\n2021,400\n2022,400\n2023,400\n")
    more = '[[repairs]]\nmethod = "drop-duplicates"\n[statement]\ndiscount = 0.03\n'
    (tmp_path / "study.toml").write_text(STUDY.replace('paid = "paid.csv"', 'loss_runs = "2022.csv"') + more)
    reports = "--report", "a.html", "--report", "a.xlsx"
    assert actuarial("close", "a.db", "motor", "--study", "study.toml", *reports)[0] == 0
    assert fits == [RepairPlan, UltimateSelection, Statement]
    assert actuarial("close", "a.db", "motor", "2023.csv", "--exposure", "premium.csv", *reports)[0] == 0
    assert fits.count(RepairPlan) == 2

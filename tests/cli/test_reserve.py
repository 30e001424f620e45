import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from actuarial_objects.repository import Repository
from actuarial_objects.samples import raa, taylor_ashe
from tests.support import close, shared

PAID = "AY,12,24,36\n2021,100,150,180\n2022,110,165,\n2023,120,,\n"


def test_the_demo_reserves_raa_and_can_be_run_again(actuarial, tmp_path):
    for _ in range(2):
        status, out, said = actuarial("demo", "--out", "out")
        assert status == 0 and len(said.splitlines()) <= 8 and "actuarial workbench" in out.splitlines()[-1]
        assert "Total   160,987   213,122   52,135     26,909" in out
    with Repository(tmp_path / "out" / "demo.db") as repo:
        assert [len(repo.history(name)) for name in ("raa/mack", "book", "book/close")] == [1, 3, 2]
    assert "Simulated book" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "out" / "reserves.xlsx").read_bytes().startswith(b"PK")
    assert "26,909" in actuarial("reserve", "out/raa.csv")[1]


def test_csv_and_json_print_the_summary_alone(actuarial, tmp_path):
    (tmp_path / "paid.csv").write_text(PAID)
    status, out, err = actuarial(
        "reserve", "paid.csv", "--format", "csv", "--store", "a.db", "--name", "paid", "--notes"
    )
    frame = pd.read_csv(io.StringIO(out))
    assert (status, list(frame.columns)) == (0, ["origin", "latest", "ultimate", "reserve", "std_error"])
    close(frame["ultimate"], [180, 198, 216])
    assert "Note: Ages were read as months; --age-unit and --first-lag state this." in err
    assert "Saved as paid version 1 in a.db." in err
    assert actuarial("store", "show", "a.db", "paid", "--format", "csv")[1] == out
    rows = json.loads(
        actuarial("reserve", "paid.csv", "--format", "json", "--method", "chain-ladder", "--tail", 2, "--totals")[1]
    )
    assert rows == [pytest.approx({"latest": 465, "ultimate": 1188, "reserve": 723})]


def test_an_unknown_is_null_in_json(actuarial, tmp_path):
    (tmp_path / "paid.csv").write_text("AY,12,24\n2022,30,70\n2023,45,\n")
    assert [row["std_error"] for row in json.loads(actuarial("reserve", "paid.csv", "--format", "json")[1])] == [
        0,
        None,
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PAID.replace("165", "see note"), [], "paid.csv, row 3, column '24': 'see note' is not a number."),
        (PAID + "2023,125,,\n", [], "paid.csv, row 5: duplicate cell: row 4"),
        (
            "AY,valuation,paid\n2022,2021,5\n",
            [],
            "row 2, column 'valuation': the valuation 2021-12-31 is before origin 2022",
        ),
        (PAID.replace("2023", "9999"), [], "row 4, column 'AY': '9999'"),
        (PAID, ["--by", "line"], "paid.csv: there is no column 'line'"),
        ("", [], "paid.csv: the file is empty."),
        ("AY,valuation,paid\n2020,03/04/2021,5\n", [], "pass --date-order 'dmy' or 'mdy'"),
        (PAID, ["--last", 0], "last: this must be 1 or more, not 0"),
        (PAID, ["--tail", 0], "--tail must be a factor above zero"),
        (PAID, ["--average", "geometric"], "no variance for a geometric average"),
        (PAID, ["--tail", "inf"], "--tail must be a factor above zero"),
        (PAID, ["--seed", 1], "mack has no setting seed"),
        (PAID, ["--method", "cape-cod"], "cape-cod needs --exposure"),
        (PAID, ["--limit", 5], "--limit does not apply to a table of cells"),
        (PAID, ["--name", " "], "A name needs"),
    ],
)
def test_a_mistake_gets_a_plain_message_and_nothing_is_stored(actuarial, tmp_path, text, options, message):
    (tmp_path / "paid.csv").write_text(text)
    status, out, err = actuarial("reserve", "paid.csv", "--store", "a.db", "--name", "paid", *options)
    assert (status, out) == (1, "")
    assert message in err
    assert not (tmp_path / "a.db").exists()


def test_all_779_cas_triangles_are_reserved_and_reopen_in_another_process(actuarial):
    columns = "--origin AccidentYear --valuation DevelopmentYear --value CumPaidLoss --by GRCODE --by LOB"
    status, out, err = actuarial(
        "reserve", shared("triangles/cas_schedule_p.csv"), *f"{columns} --method mack --store cas.db --name cas".split()
    )
    assert (status, len(out.splitlines())) == (0, 780)
    assert len(err.splitlines()) <= 12
    command = [sys.executable, "-m", "actuarial_objects", "store", "show", "cas.db", "cas", "--format", "csv"]
    frame = pd.read_csv(io.StringIO(subprocess.run(command, capture_output=True, text=True, check=True).stdout))
    assert len(frame) == 7790
    assert np.isfinite(frame["ultimate"]).all()
    assert frame.query("GRCODE == 86 and LOB == 'wkcomp'")["reserve"].sum() == pytest.approx(193_320.13, abs=0.005)


@pytest.mark.parametrize(
    "method",
    [
        "mack",
        "chain-ladder",
        "ChainLadder",
        "bootstrap",
        "glm",
        "merz-wuthrich",
        "clark",
        "barnett-zehnwirth",
        "expected-loss",
        "bornhuetter-ferguson",
        "benktander",
        "cape-cod",
        "clark-cape-cod",
        "additive",
    ],
)
def test_every_offered_method_runs(actuarial, tmp_path, method):
    taylor_ashe().to_frame(wide=True).assign(premium=1e7).to_csv(tmp_path / "paid.csv", index=False)
    flags = ["--loss-ratio", 0.5] * (method in ("expected-loss", "bornhuetter-ferguson", "benktander"))
    flags += ["--exposure", "premium"] * bool(flags or "cape-cod" in method or method == "additive")
    status, out, err = actuarial("reserve", "paid.csv", "--method", method, *flags, "--totals", "--format", "json")
    assert status == 0, err
    assert 15e6 < json.loads(out)[0]["reserve"] < 40e6


def test_flags_reach_the_method(actuarial, tmp_path):
    (tmp_path / "paid.csv").write_text(PAID)
    (tmp_path / "premium.csv").write_text("AY,premium\n2021,300\n2022,300\n2023,300\n")
    flags = ["--method", "benktander", "--loss-ratio", 0.6, "--set", "iterations=1", "--exposure", "premium.csv"]
    close(
        [row["ultimate"] for row in json.loads(actuarial("reserve", "paid.csv", *flags, "--format", "json")[1])],
        [180, 195, 200],
    )


@pytest.mark.parametrize("name", ["payments.parquet", "payments.csv"])
def test_transactions(actuarial, tmp_path, name):
    frame = raa().incremental().to_frame().drop(columns="age").assign(line="gl")
    (frame.to_parquet if name.endswith("parquet") else frame.to_csv)(tmp_path / name, index=False)
    status, out, err = actuarial(
        "reserve", name, "--origin", "origin", "--date", "valuation", "--value", "value", "--by", "line"
    )
    assert (status, "26,909" in out) == (0, True), err


def test_all_eleven_public_loss_runs_go_from_folder_to_stored_reserves(actuarial, tmp_path):
    status, _, err = actuarial(
        "reserve",
        shared("loss_runs/tpa"),
        "--value",
        "incurred",
        "--by",
        "coverage",
        "--store",
        "a.db",
        "--name",
        "tpa",
    )
    assert (status, "Warning: the runs have" in err) == (0, True), err
    with Repository(tmp_path / "a.db") as repo:
        assert repo.load("tpa").totals()["latest"].sum() == pytest.approx(63_754_131.19, abs=0.005)


def test_a_bootstrap_takes_exposure_only_with_a_centre(actuarial):
    taylor_ashe().to_frame(wide=True).assign(premium=1e7).to_csv("paid.csv", index=False)
    command = ("reserve", "paid.csv", "--method", "bootstrap", "--simulations", 200, "--exposure", "premium")
    status, _, errors = actuarial(*command)
    assert (status, "uses no exposure unless it has a centre" in errors) == (1, True)
    status, _, errors = actuarial(*command, "--set", "centre.method=cape-cod")
    assert status == 0, errors

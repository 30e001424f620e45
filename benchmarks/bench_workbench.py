"""One edit in the workbench, from the request to the redrawn sheet, in a study of 779 segments and in one of 3."""

import itertools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd
from fastapi.testclient import TestClient

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.repository import Repository
from actuarial_objects.study import Study, close
from actuarial_objects.workbench import create_app

from .inputs import CAS_COLUMNS, cas_frame
from .measuring import Row, race

TOKEN = "a-token-for-the-benchmark"


def study_of(frame: pd.DataFrame) -> Study:
    paid, incurred = (
        ao.Triangle.from_frame(frame, **CAS_COLUMNS, value=v, cumulative=True) for v in ("CumPaidLoss", "IncurLoss")
    )
    premium = ao.Vector.from_frame(frame, origin="AccidentYear", value="EarnedPremNet", by=CAS_COLUMNS["by"])
    methods = {
        "Paid": r.Indication(method=r.ChainLadder(), pattern="paid"),
        "Incurred": r.Indication(method=r.ChainLadder(), pattern="incurred"),
        "BF": r.Indication(method=r.BornhuetterFerguson(loss_ratio=0.7), pattern="paid"),
    }
    patterns = {"paid": r.SelectedPattern(), "incurred": r.SelectedPattern(on="incurred")}
    return Study(
        selection=r.UltimateSelection(methods=methods, patterns=patterns),
        paid=paid,
        incurred=incurred,
        exposure=premium,
    )


def editing(client: TestClient, name: str, where: dict[str, object], segment: int) -> Callable[[], None]:
    factors = itertools.count(2, 0.001)

    def edit() -> None:
        one = {"what": "factor", "pattern": "paid", "where": where, "age": 12, "value": next(factors)}
        client.post("/api/draft", params={"name": name}, json={"version": 1, "edits": [one]}).raise_for_status()
        client.get("/part/sheet", params={"name": name, "segment": segment}).raise_for_status()

    return edit


def run() -> Iterator[Row]:
    frame, where = cas_frame(), {"GRCODE": 1767, "LOB": "comauto"}
    few = frame[(frame["GRCODE"] == 1767) & frame["LOB"].isin(["comauto", "ppauto", "wkcomp"])]
    with tempfile.TemporaryDirectory() as folder, Repository(Path(folder, "store.db")) as repo:
        app = create_app(repo, token=TOKEN, port=8000, drafts=folder)
        with TestClient(app, base_url="http://127.0.0.1:8000", headers={"authorization": f"Bearer {TOKEN}"}) as client:
            jobs = []
            for name, study in (("large", study_of(frame)), ("small", study_of(few))):
                close(repo, name, study)
                jobs.append(editing(client, name, where, study.paid.segments.rows.index(tuple(where.values()))))
            large, small = race(*jobs)
    yield Row("One edit in the workbench, 779 segments", large, "3 segments", small, at_most=2)

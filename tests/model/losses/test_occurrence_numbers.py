"""Runs whose only identifier is the occurrence number."""

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.policies import Cession, OccurrencePolicy


def run_of(numbers, **options):
    frame = pd.DataFrame({"Occurrence No": numbers, "loss_date": "2023-03-01", "paid": [80, 70, 130]})
    return ao.LossRun.from_frame(frame, valued_at="2023-12-31", **options)


@pytest.mark.parametrize("options", [{}, {"columns": {"occurrence_id": "Occurrence No"}}])
def test_it_serves_as_both_numbers(options):
    run = run_of(["K7", "K9", "K12"], **options)
    assert run.column("claim_id").tolist() == ["K7", "K9", "K12"]
    assert run.triangle("paid", limit=100, per="occurrence").cells.tolist() == [250]


@pytest.mark.parametrize("options", [{}, {"columns": {"occurrence_id": "Occurrence No"}}])
def test_rows_of_one_occurrence_share_its_limit(options):
    run = run_of(["K7", "K7", "K12"], **options)
    assert run.triangle("paid", limit=100, per="occurrence").cells.tolist() == [200]
    ceded = Cession(cover=OccurrencePolicy(retention=100), amount="paid").fit(run).claims.to_frame()["ceded"]
    assert ceded.sum() == pytest.approx(80)

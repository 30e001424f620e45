"""What may mislead is a warning, and what is only the record is not."""

import pandas as pd

import actuarial_objects as ao
from actuarial_objects.credibility import LimitedFluctuation
from actuarial_objects.distributions import MaximumLikelihood
from actuarial_objects.policies import Cession, OccurrencePolicy
from actuarial_objects.pricing import OneWay


def test_a_misspelt_coverage_is_a_warning_and_a_missing_occurrence_is_a_note():
    frame = pd.DataFrame({"accident_date": ["2023-03-05"], "incurred": 9, "coverage": "GL"})
    result = Cession(cover=OccurrencePolicy(coverages="LG")).fit(ao.LossRun.from_frame(frame, valued_at="2023-12-31"))
    assert [text[:26] for text in result.warnings] == ["No claim has the coverage "]
    assert any("no occurrence_id" in note for note in result.notes)


def test_losses_left_out_come_before_a_relativity_of_zero():
    frame = pd.DataFrame({"zone": list("ABB"), "cars": [10, 5, 0], "loss": [9, 0, 4], "count": [2, None, 1]})
    experience = ao.Experience.from_frame(frame, by="zone", exposure="cars", loss="loss", count="count")
    *_, left_out, nil = OneWay().fit(experience).warnings
    assert "A loss of 4" in left_out and "relativity 0" in nil
    assert "An unknown count adds no credibility: zone=B." in LimitedFluctuation().fit(experience).warnings


def test_a_poor_fit_is_a_warning():
    fit = MaximumLikelihood(family="exponential").fit(range(1000, 1200))
    assert any("fits poorly" in text for text in fit.warnings)

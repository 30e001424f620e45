import inspect

import numpy as np
import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.repository import Repository, StoreError
from actuarial_objects.samples import simulated_book
from actuarial_objects.study import Close, Study, close
from tests.study.every_method import Loaded, close_with_every_method
from tests.support import close as near
from tests.support import noted, rows, segmented, shared

# The old factors are 2 and 1.25, so the old chain ladder gives 250, 300, 200.
OLD = rows([[100, 200, 250], [120, 240], [80]])
PREMIUM = ao.Vector.from_values([400] * 4, first_origin=2021)
CAUSES = ["restatement", "experience", "assumptions", "new_periods"]


def study_of(method=None, paid=OLD, **settings):
    return Study(
        selection=r.UltimateSelection(methods={"only": method or r.ChainLadder()}, **settings),
        paid=paid,
        exposure=PREMIUM,
    )


def diagonal(*values, valued_at=2024):
    return ao.Diagonal.from_values(values, first_origin=2021, valued_at=valued_at)


def closed(study, new, **changes):
    return Close().fit(study, study.roll_forward(new, **changes))


def test_development_as_expected_changes_nothing_but_the_new_period():
    result = closed(study_of(), diagonal(250, 300, 160, 50))
    near(result.totals()[["prior_ultimate", *CAUSES, "ultimate"]].values, [[750, 0, 0, 0, 125, 875]])
    near(result.actual_versus_expected(by_origin=True)[["expected", "actual"]].values, [[0, 0], [60, 60], [80, 80]])
    assert not result.ranking.to_frame()["needs_a_look"].any()
    assert len(result.restatements) == len(result.findings) == 0


def test_each_cause_worked_by_hand():
    # 2022's second value is restated to 262, so the first factor becomes 2.1; and 2023 then reaches 210 against 168.
    result = closed(study_of(), rows([[100, 200, 250, 250], [120, 262, 327.5], [80, 210], [50]]))
    first = (200 + 262 + 210) / 300
    expected = [[0, 0, 0, 0], [27.5, 0, 0, 0], [10, 42 * 1.25, 0, 0], [0, 0, 0, 50 * first * 1.25]]
    near(result.summary()[CAUSES].values, expected)
    assert result.restatements.to_frame()[["origin", "age", "before", "after"]].values.tolist() == [
        [2022, 24, 240, 262]
    ]
    near(result.actual_versus_expected(by_origin=True)["difference"], [0, 0, 42])
    assert noted(result, "restated in 1 cell.")


def test_factors_estimated_or_selected_anew_are_assumptions():
    result = closed(study_of(), diagonal(250, 344, 160, 0))
    near(result.summary()[["experience", "assumptions"]].values[1:3], [[44, 0], [0, 160 * (594 / 440 - 1.25)]])
    with_tail = r.UltimateSelection(methods={"renamed": r.ChainLadder(tail=r.ConstantTail(factor=1.1))})
    near(closed(study_of(), diagonal(250, 300, 160, 0), selection=with_tail).totals()[CAUSES].values, [[0, 0, 75, 0]])


@pytest.mark.parametrize(
    ("method", "experience"),
    [
        (r.ExpectedLoss(loss_ratio=0.5), 0),
        (r.BornhuetterFerguson(loss_ratio=0.5), 200 - 80 - 0.4 * 200),
        (r.CapeCod(), 200 - 80 - 0.4 * 400 * 570 / 880),
        (r.Benktander(loss_ratio=0.5), 200 + 0.2 * (200 + 0.2 * 200) - (80 + 0.6 * (80 + 0.6 * 200))),
    ],
)
def test_experience_under_the_exposure_methods(method, experience):
    near(closed(study_of(method), diagonal(250, 300, 200, 0)).bridge["experience"][2023], experience)


def test_restated_exposure_is_a_restatement():
    more = ao.Vector.from_values([500, 600], first_origin=2023)
    result = closed(study_of(r.BornhuetterFerguson(loss_ratio=0.5)), diagonal(250, 300, 160, 0), exposure=more)
    near(result.bridge["restatement"].values, [0, 0, 100 * 0.5 * 0.6, 0])
    near(result.study.exposure.values, [400, 400, 500, 600])


def test_interim_closes_on_a_yearly_triangle():
    study = study_of().roll_forward(diagonal(250, 255, 100, 5, valued_at="2024-03-31"))
    result = closed(study, diagonal(250, 270, 120, 20, valued_at="2024-06-30"))
    assert [str(date) for date in result.study.paid.valuations[-2:]] == ["2023-12-31", "2024-06-30"]
    near(result.actual_versus_expected(by_origin=True)[["expected", "actual"]].values[1:3], [[15, 15], [20, 20]])
    near(result.totals()[["restatement", "new_periods"]].values, [[0, 0]])


def test_years_valued_each_june_and_then_each_september_restate_nothing():
    payments = [(f"{year}-01-15", f"{year}-{month}-15", 10) for year in (2022, 2023) for month in ("02", "08", "11")]
    frame = pd.DataFrame([*payments, ("2022-01-15", "2023-08-15", 7)], columns=["loss", "date", "amount"])
    june, september = (
        ao.Triangle.from_transactions(
            frame[frame["date"] < at], origin="loss", date="date", value="amount", valued_at=at
        )
        for at in ("2023-06-30", "2023-09-30")
    )
    result = closed(Study(selection=study_of().selection, paid=june), september)
    # June's factor is 3, so the share developed runs from 1/3 at age 6 to 1/2 at age 9. September's is 37/20.
    near(result.summary()[CAUSES].values, [[0, 7, 0, 0], [0, 20 * 2 - 30, 37 - 40, 0]])
    assert (len(result.restatements), noted(result, "could not be checked")) == (0, True)


def test_an_origin_that_leaves_a_rolling_window_is_not_favourable_development():
    result = closed(study_of(), rows([[120, 240, 300], [80, 160], [50]], 2022))
    near(result.summary()[CAUSES].values, [[0, 0, 0, -250], [0] * 4, [0] * 4, [0, 0, 0, 125]])
    assert (len(result.restatements), result.ranking.to_frame()["needs_a_look"].any()) == (0, False)


def test_cumulative_amounts_can_follow_an_incremental_study():
    result = closed(study_of(paid=OLD.incremental()), diagonal(250, 300, 160, 50))
    near(result.totals()[CAUSES].values, [[0, 0, 0, 125]])


QUARTERS = ao.Pattern.from_factors([2.5, 2, 2], ages=[3, 6, 9, 24])


@pytest.mark.parametrize(
    ("method", "experience"),
    [
        (r.ChainLadder(development=QUARTERS, covers="earned"), 3 * 2 * 0.75),
        (r.BornhuetterFerguson(loss_ratio=0.5, development=QUARTERS, covers="earned"), 3),
    ],
)
def test_the_part_of_a_year_that_is_newly_earned_is_a_new_period(method, experience):
    # The year will cost 100, of which half is earned by June. By September 25 more should be paid, and 28 is.
    june, september = (rows([paid], 2023, development_grain="quarter") for paid in ([10, 25], [10, 25, 53]))
    study = study_of(method, paid=june).replace(exposure=ao.Vector.from_values([100], first_origin=2023))
    result = closed(study, september, exposure=ao.Vector.from_values([150], first_origin=2023))
    near(result.totals()[["prior_ultimate", *CAUSES]].values, [[50, 0, experience, 0, 25]])
    near(result.actual_versus_expected(by_origin=True)[["expected", "actual"]].values, [[25, 28]])
    assert len(result.findings) == 0
    assert closed(study, september).findings.to_frame()["rule"].tolist() == ["exposure_unchanged"]


def test_weights_that_move_with_age_and_a_lifted_override_are_assumptions():
    methods = {"CL": r.ChainLadder(), "plan": r.ExpectedLoss(loss_ratio=0.6)}
    young = r.OriginWeights(to_age=12, weights={"CL": 1, "plan": 3})
    selection = r.UltimateSelection(methods=methods, weights={"CL": 1}, by_origin=[young])
    override = r.UltimateOverride(origin=2022, ultimate=320, reason="a large claim")
    study = Study(selection=selection.replace(overrides=[override]), paid=OLD, exposure=PREMIUM)
    result = closed(study, diagonal(250, 300, 176, 0), selection=selection)
    # For 2023 the chain ladder goes from 200 to 220 with a quarter of the weight, and then takes it all from 240.
    near(result.summary()[CAUSES].values[1:], [[0, 0, -20, 0], [0, 5, 220 - 235, 0], [0, 0, 0, 180]])


def test_a_changed_setting_is_an_assumption_under_a_users_own_method():
    selection = study_of(Loaded(loss_ratio=1.5)).selection
    result = closed(study_of(Loaded(loss_ratio=1.25)), diagonal(250, 300, 160, 0), selection=selection)
    near(result.totals()[CAUSES].values, [[0, 1.25 * 140, 0.25 * 710, 0]])


def test_each_segment_expects_what_its_own_method_does():
    slow = r.ChainLadder(development=ao.Pattern.from_factors([1.5, 2]))
    selection = r.UltimateSelection(
        methods={"own": r.ChainLadder(), "slow": slow},
        weights={"own": 1},
        by_origin=[r.OriginWeights(where={"line": "c"}, weights={"slow": 1})],
    )
    old, new = (segmented(dict.fromkeys("abc", each)) for each in (OLD, OLD.append(diagonal(250, 300, 160, 0))))
    result = closed(Study(selection=selection, paid=old), new)
    near(result.actual_versus_expected()["expected"], [60 + 80, 60 + 80, 240 + 40])


def test_a_new_segment_needs_no_pattern_in_the_old_selection():
    old, grown = segmented({"a": OLD}), OLD.append(diagonal(250, 300, 160, 0))
    study = Study(selection=study_of(r.ChainLadder(development=r.Development().fit(old).pattern)).selection, paid=old)
    result = closed(study, segmented({"a": grown, "b": grown}), selection=study_of().selection)
    near(result.totals()[["prior_ultimate", "ultimate"]].values, [[750, 750], [0, 750]])


def test_a_study_closes_with_every_method():
    result = close_with_every_method()
    bridge = result.summary()
    near(bridge["prior_ultimate"] + bridge[CAUSES].sum(axis=1), bridge["ultimate"], rel=0, absolute=0.001)
    near(bridge["restatement"], np.zeros(len(bridge)))
    named = {type(each.method) for each in result.study.selection.methods.values()}
    for name in r.__all__:
        kind = getattr(r, name)
        gives = inspect.signature(kind.fit).return_annotation if hasattr(kind, "fit") else ""
        of_reserves = gives and "reserves" in inspect.signature(kind.fit).parameters
        assert kind in named or of_reserves or not issubclass(getattr(r, gives, object), r.ReserveResult), name


@pytest.mark.parametrize("method", [r.MerzWuthrich(), r.Bootstrap(simulations=20, seed=1)])
def test_methods_that_rest_on_the_chain_ladder_have_its_experience(method):
    old = rows([[100, 210, 250], [120, 230], [80]])
    result = closed(study_of(method, paid=old), diagonal(250, 300, 170, 50))
    near(result.bridge["experience"].values, [0, 300 - 230 * 250 / 210, 10 * 250 / 210, 0])


def test_selections_are_carried_over_and_flagged():
    development = r.Development(
        selected=[{"age": 12, "factor": 2, "reason": "steady"}, {"age": 24, "factor": 1.25, "reason": "sound"}]
    )
    ratios = ao.Vector.from_values([0.5, 0.6, 0.7], first_origin=2021, unit="ratio")
    method = r.BornhuetterFerguson(loss_ratio=ratios, development=development, tail=r.ConstantTail(factor=1.05))
    overrides = [r.UltimateOverride(origin=2022, ultimate=290, reason="a settlement")]
    result = closed(study_of(method, overrides=overrides), diagonal(250, 300, 240, 10))
    carried = result.carried.to_frame().set_index("selection")
    assert carried["revisit"].to_dict() == {
        "ultimate 290 for origin 2022": True,
        "factor 2 at age 12": True,
        "tail 1.05": True,
        "loss ratio": True,
        "factor 1.25 at age 24": False,
    }
    assert carried.loc["factor 2 at age 12", "why"] == "The average went from 2.0000 to 2.2667."
    assert (result.reserves.results["only"].loss_ratio[2024], result.reserves.ultimate[2022]) == (0.7, 290)


def test_segments_are_ranked_and_a_new_one_is_reported():
    old = Study(selection=study_of().selection, paid=segmented({"calm": OLD * 10, "odd": OLD, "wild": OLD}))
    grown = {"calm": (2500, 3000, 1600, 0), "odd": (249, 300, 160, 0), "wild": (250, 300, 300, 0)}
    new = {name: old.paid.select(line=name).sum().append(diagonal(*values)) for name, values in grown.items()}
    result = closed(old, segmented({**new, "new": rows([[7]], 2024)}))
    assert result.ranking.to_frame()[["line", "needs_a_look"]].values.tolist()[:3] == [
        ["wild", True],
        ["odd", True],
        ["calm", False],
    ]
    assert result.findings.to_frame()[["rule", "segment"]].values.tolist() == [
        ["decreasing_paid", "line=odd"],
        ["new_segment", "line=new"],
    ]


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (diagonal(250, None, 160, 50), "no amount for origin 2022"),
        (diagonal(250_000, 300_000, 160_000, 50_000), "another unit"),
        (diagonal(0, 60, 80, 50), "the period's payments"),
        (diagonal(0, 60, 80, 50).classify(cumulative=False), "give the amounts to date"),
        (OLD.as_of(2022), "before the study's"),
        (diagonal(250, 300, 160, 50).classify(unit="count"), "money and count"),
        (OLD.to_frame(), "must be a Triangle or a Diagonal"),
        (diagonal(1, 1, 1, 1, 1, valued_at=2025), None),
    ],
)
def test_a_failed_close_leaves_the_store_as_it_was(new, message):
    with Repository(":memory:") as repo:
        close(repo, "study", study_of(r.BornhuetterFerguson(loss_ratio=0.5)))
        before = repo.find()
        with pytest.raises(ao.ActuarialError, match=message):
            close(repo, "study", new)
        assert repo.find() == before


def test_a_failure_at_the_last_save_undoes_the_first(repo):
    close(repo, "study", study_of())
    repo.retire("study/reserves")
    with pytest.raises(StoreError, match="retired"):
        close(repo, "study", diagonal(250, 300, 160, 50))
    assert ("study/close" in repo, len(repo.history("study"))) == (False, 1)


@pytest.mark.parametrize("method", [r.ChainLadder(), r.Bootstrap(simulations=20)])
def test_running_it_twice_changes_nothing_and_a_correction_redoes_the_close(repo, method):
    opening = study_of(method, paid=rows([[100, 200, 250], [120, 230], [80]]))
    for new in (opening, diagonal(250, 300, 160, 50)):
        first = close(repo, "study", new)
        before = repo.find()
        assert close(repo, "study", new) == first
        assert repo.find() == before
    redone = close(repo, "study", diagonal(250, 300, 170, 50))
    assert redone.bridge["prior_ultimate"] == first.bridge["prior_ultimate"]
    assert [(found.name, found.version) for found in repo.find()] == [
        ("study", 3),
        ("study/close", 2),
        ("study/reserves", 3),
    ]
    assert repo.replay("study/close").matches


def test_the_simulated_book_shows_its_restatement_and_its_storm():
    old, new = simulated_book("2025-09-30"), simulated_book()
    study = Study(selection=study_of().selection, paid=old.paid, incurred=old.incurred)
    result = closed(study, new.paid, incurred=new.incurred)
    assert set(result.restatements.to_frame()["change"].round()) == {-60_000, 60_000}
    assert "incurred against expected +" in result.ranking.to_frame().set_index("line").loc["Property", "why"]
    with pytest.raises(ao.DataError, match="needs the new incurred"):
        study.roll_forward(new.paid)


def test_public_loss_runs_close_year_after_year_to_the_cent(tmp_path):
    folder = shared("loss_runs/tpa")
    runs = {year: ao.read_loss_run(folder / f"{year}-12-31.csv") for year in range(2011, 2020)}
    payroll = ao.read_vector(
        shared("loss_runs/tpa_exposures.csv"), origin="program_year", value="payroll", add=True, unit="exposure"
    )
    methods = {
        "paid": r.ChainLadder(),
        "incurred": r.Indication(method=r.Mack(), on="incurred"),
        "Cape Cod": r.CapeCod(),
    }
    with Repository(tmp_path / "tpa.db") as repo:
        history = ao.LossHistory([runs[year] for year in range(2011, 2015)])
        prior = close(
            repo, "tpa", Study.from_loss_runs(history, r.UltimateSelection(methods=methods), exposure=payroll)
        )
        for year in range(2015, 2020):
            result = close(repo, "tpa", runs[year])
            bridge = result.summary()
            near(bridge["prior_ultimate"] + bridge[CAUSES].sum(axis=1), bridge["ultimate"], rel=0, absolute=0.001)
            near(bridge["prior_ultimate"].values[:-1], prior.ultimate.values, rel=0, absolute=0)
            near(bridge["ultimate"], result.reserves.ultimate.values, rel=0, absolute=0)
            paid = [
                pd.read_csv(folder / f"{each}-12-31.csv", sep="\t").query(f"loss_date < '{year}'")["total_paid"].sum()
                for each in (year - 1, year)
            ]
            near(np.nansum(result.actual["paid"].values), paid[1] - paid[0], rel=0, absolute=0.01)
            prior = result.reserves
        assert (result.findings.to_frame()["rule"] == "disappearing_claim").sum() == 2
        assert (repo.replay("tpa/close").matches, repo.verify()) == (True, [])
        with pytest.raises(ao.DataError, match="errors, so nothing was saved"):
            close(repo, "tpa", runs[2019], strict=True)


@pytest.mark.parametrize(
    ("premium", "found"),
    [
        ([400, 400, 400, 500], []),
        ([400, 400, 440, 400], [["exposure_restated", "warning", "2023"]]),
        ([400, 400, 400, 0.4], [["exposure_jump", "warning", "2024"]]),
        ([400_000] * 4, [["exposure_restated", "error", str(year)] for year in (2021, 2022, 2023)]),
    ],
)
def test_exposure_that_is_restated_or_changes_its_unit_is_found(premium, found):
    result = closed(study_of(), diagonal(250, 300, 160, 50), exposure=ao.Vector.from_values(premium, first_origin=2021))
    assert result.findings.to_frame()[["rule", "severity", "origin"]].values.tolist() == found
    assert any("The exposure" in text for text in result.warnings) == bool(found)


def test_a_loss_cost_selected_for_one_period_is_not_carried_to_the_next_in_silence():
    study = study_of().replace(statement={"funding": {"trend": 0.1, "loss_cost": 0.7}})
    result = closed(study, diagonal(250, 300, 160, 50))
    assert "selected for 2024 now funds 2025" in result.warnings[0] and result.carried.to_frame()["revisit"][0]


def test_an_override_of_the_part_earned_is_not_carried_to_the_whole_period_in_silence():
    cells = {"origin": [2022, 2022, 2023], "valuation": ["2022-12-31", "2023-06-30", "2023-06-30"], "value": [9, 12, 4]}
    override = r.UltimateOverride(origin=2023, ultimate=8, reason="half a year")
    paid = ao.Triangle.from_frame(pd.DataFrame(cells), cumulative=True)
    study = study_of(r.ChainLadder(covers="earned"), paid, overrides=[override])
    result = closed(study, ao.Diagonal.from_values([15, 7], first_origin=2022, valued_at=2023))
    assert any("part then earned" in text and "origin 2023" in text for text in result.warnings)


def test_the_last_diagonal_sent_again_under_a_new_date_is_found():
    paid = rows([[100, 200, 250, 260], [120, 240, 300], [80, 170], [90]])
    study = Study(selection=r.UltimateSelection(methods={"only": r.ChainLadder()}), paid=paid)
    result = closed(study, diagonal(260, 300, 170, 90, 50, valued_at=2025))
    assert "stale_diagonal" in result.findings.to_frame()["rule"].tolist()
    assert any("the diagonal before, again" in text for text in result.warnings)

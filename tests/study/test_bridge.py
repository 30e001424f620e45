"""The split between experience and assumptions, for each method that holds a pattern, against values found by hand."""

import pytest

import actuarial_objects as ao
from actuarial_objects import reserving as r
from actuarial_objects.study import Close, Study
from tests.support import close, rows

OLD = rows([[100, 205, 250, 262], [120, 235, 300], [80, 170], [90]])
NEW = [262, 330, 200, 210, 60]
PREMIUM = ao.Vector.from_values([400] * 5, first_origin=2021)
AGES, LATEST = [48, 36, 24, 12], [262, 300, 170, 90]
VOLUME = {48: 1, 36: 262 / 250, 24: 262 / 250 * 550 / 440, 12: 262 / 250 * 550 / 440 * 610 / 300, 60: 1}


def experience(method):
    study = Study(selection=r.UltimateSelection(methods={"only": method}), paid=OLD, exposure=PREMIUM)
    later = study.roll_forward(ao.Diagonal.from_values(NEW, first_origin=2021, valued_at=2025))
    return Close().fit(study, later).bridge["experience"].values[:4]


def moved(ultimate):
    """The change in each old origin, where ``ultimate(latest, age)`` holds the old assumptions."""
    return [ultimate(now, age + 12) - ultimate(was, age) for was, now, age in zip(LATEST, NEW, AGES, strict=False)]


class Plain(r.ChainLadder):
    """A user's subclass, which changes nothing."""


@pytest.mark.parametrize(
    "method",
    [r.ChainLadder(), Plain(), r.Mack(), r.MerzWuthrich(), r.Bootstrap(simulations=20, seed=1)],
    ids=lambda method: type(method).__name__,
)
def test_the_chain_ladders_hold_their_factors(method):
    close(experience(method), moved(lambda latest, age: latest * VOLUME[age]))


CAPE_COD = sum(LATEST) / sum(400 / VOLUME[age] for age in AGES)


@pytest.mark.parametrize(
    ("method", "ratio", "steps"),
    [
        (r.ExpectedLoss(loss_ratio=0.7), 0.7, 0),
        (r.BornhuetterFerguson(loss_ratio=0.7), 0.7, 1),
        (r.Benktander(loss_ratio=0.7, iterations=3), 0.7, 3),
        (r.CapeCod(), CAPE_COD, 1),
    ],
)
def test_the_exposure_methods_hold_their_factors_and_loss_ratio(method, ratio, steps):
    def ultimate(latest, age):
        value = 400 * ratio
        for _ in range(steps):
            value = latest + (1 - 1 / VOLUME[age]) * value
        return value

    close(experience(method), moved(ultimate))


def growth(result):
    """Clark's log-logistic curve at the average age of a year's losses, cut off at 72 months.

    Past the last age, 48, the whole tail remains, and its shortening is an assumption.
    """
    omega, theta = float(result.omega.ravel()[0]), float(result.theta.ravel()[0])
    return lambda age: 1 / (1 + (theta / (age - 6)) ** omega)


def test_clarks_ldf_method_holds_its_curve():
    method = r.ClarkLDF(max_age=72)
    grown = growth(method.fit(OLD))
    close(experience(method), moved(lambda latest, age: latest * grown(72) / grown(min(age, 48))), rel=1e-9)


def test_clarks_cape_cod_holds_its_curve_and_loss_ratio():
    method = r.ClarkCapeCod(max_age=72)
    grown = growth(method.fit(OLD, PREMIUM))
    ratio = sum(LATEST) / sum(400 * grown(age) for age in AGES)
    close(
        experience(method),
        moved(lambda latest, age: latest + 400 * ratio * (grown(72) - grown(min(age, 48)))),
        rel=1e-6,
    )


@pytest.mark.parametrize(("change", "is_warned"), [(1e-7, False), (1, True)])
def test_a_signed_ultimate_that_is_not_found_again_is_a_warning_unless_only_late_digits_differ(change, is_warned):
    study = Study(paid=rows([[100, 200], [120]]), selection=r.UltimateSelection(methods={"paid": r.ChainLadder()}))
    signed = study.reserve()
    signed = signed.replace(ultimate=signed.ultimate + change)
    result = Close().fit(study, study.roll_forward(rows([[100, 200, 200], [120, 240], [90]])), signed)
    assert any("does not give the prior ultimate" in text for text in result.warnings) == is_warned

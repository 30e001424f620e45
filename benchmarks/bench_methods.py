"""Exposure methods, tails and Clark's curves, from a built triangle to its ultimates or factors."""

from collections.abc import Iterator

import chainladder as cl
import numpy as np

from actuarial_objects.reserving import BornhuetterFerguson, CapeCod, ChainLadder, ClarkLDF, CurveTail
from actuarial_objects.samples import taylor_ashe

from .inputs import cas_paid
from .measuring import Row, race


def run() -> Iterator[Row]:
    mine, theirs = cas_paid()
    exposure, weight = mine.latest_known() * 0 + 10_000, theirs.latest_diagonal * 0 + 10_000
    # The peer reads a zero as missing, so only triangles that are positive throughout can agree.
    positive = (mine.block > 0).all(axis=1)
    with_tail = ChainLadder(tail=CurveTail())
    tailed = positive & (with_tail.fit(mine).pattern.tail > 1)
    for name, ours, peer, comparable in (
        (
            "Bornhuetter-Ferguson",
            lambda: BornhuetterFerguson(loss_ratio=0.7).fit(mine, exposure),
            lambda: cl.BornhuetterFerguson(apriori=0.7).fit(theirs, sample_weight=weight),
            positive,
        ),
        (
            "Cape Cod",
            lambda: CapeCod(decay=0.8).fit(mine, exposure),
            lambda: cl.CapeCod(decay=0.8).fit(theirs, sample_weight=weight),
            positive,
        ),
        (
            "Exponential tail",
            lambda: with_tail.fit(mine),
            lambda: cl.Chainladder().fit(cl.TailCurve().fit_transform(theirs)),
            tailed,
        ),
    ):
        assert comparable.sum() > 300
        expected = peer().ultimate_.set_backend("numpy").values[:, 0, :, 0]
        np.testing.assert_allclose(ours().ultimate.values[comparable], expected[comparable], rtol=1e-9)
        fast, slow = race(ours, peer)
        yield Row(f"{name}, 779 CAS triangles", fast, "chainladder-python", slow, faster=5)

    one, other = taylor_ashe(), cl.load_sample("genins")
    np.testing.assert_allclose(ClarkLDF().fit(one).omega, cl.ClarkLDF().fit(other).omega_.values[0], rtol=1e-4)
    fast, slow = race(lambda: ClarkLDF().fit(one), lambda: cl.ClarkLDF().fit(other))
    yield Row("Clark, Taylor-Ashe (ours with errors)", fast, "chainladder-python", slow, faster=2)

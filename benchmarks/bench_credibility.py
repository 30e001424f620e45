"""Credibility on a million rows, from built experience to the summary table, against the least that it must do."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.credibility import BuhlmannStraub, RankZ

from .measuring import Row, race

ROWS, GROUPS = 1_000_000, 100_000


def summary(method: Any, experience: ao.Experience) -> Any:
    return method.fit(experience).summary()


def group_sum(frame: pd.DataFrame) -> Any:
    return frame.groupby("class")[["exposure", "loss"]].sum()


def run() -> Iterator[Row]:
    random = np.random.default_rng(1)
    classes, exposure = random.integers(GROUPS, size=ROWS), random.gamma(2, 50, ROWS)
    loss = exposure * random.gamma(10, 0.1, GROUPS)[classes] * random.gamma(2, 0.5, ROWS)
    frame = pd.DataFrame({"class": classes, "exposure": exposure, "loss": loss})
    build = partial(ao.Experience.from_frame, by="class", exposure="exposure", loss="loss")

    for name, rows in (
        ("100 classes", frame.assign(**{"class": classes % 100})),
        ("100,000 classes", frame),
        (
            "100 classes, 90% without loss",
            frame.assign(**{"class": classes % 100}, loss=loss * (random.random(ROWS) < 0.1)),
        ),
    ):
        ratios = (rows["loss"] / rows["exposure"]).to_numpy()
        ours, theirs = race(partial(summary, RankZ(), build(rows)), partial(np.argsort, ratios))
        yield Row(f"RankZ, 1 million rows, {name}", ours, "numpy.argsort", theirs, at_most=5)

    experience = build(frame)
    np.testing.assert_allclose(summary(BuhlmannStraub(), experience)["weight"], group_sum(frame)["exposure"])
    ours, building, theirs = race(
        partial(summary, BuhlmannStraub(), experience), partial(build, frame), partial(group_sum, frame)
    )
    yield Row("BuhlmannStraub, 1 million rows in 100,000 groups", ours, "pandas group-by sum", theirs, at_most=3)
    yield Row("Experience.from_frame of those rows", building, "pandas group-by sum", theirs)

"""One or more objects of every storable class of the model and of reserving."""

import datetime as dt

import numpy as np
import pandas as pd

import actuarial_objects as ao
from actuarial_objects.reserving import (
    AgeChoice,
    ChainLadder,
    ConstantTail,
    Development,
    Mack,
    ReserveResult,
    SelectedFactor,
    Strike,
)
from actuarial_objects.samples import raa
from tests.support import rows, segmented

#: A NaN with a payload, a negative NaN, minus zero and the smallest number.
ODD = np.array([0x7FF8000000000123, 0xFFF8000000000000, 0x8000000000000000, 1], dtype=np.uint64).view(np.float64)


class NoDevelopment(ao.Method):
    def fit(self, triangle):
        latest = triangle.latest_known()
        return ReserveResult(
            method=self, inputs={"triangle": triangle}, latest=latest, ultimate=latest, reserve=latest * 0
        )


def specimens():
    odd = rows([[1 / 3, *ODD[:2], 5], [ODD[2], 4, ODD[3]], [1, 2], [3]], "2021Q3", unit="count", basis="report")
    book = segmented({"auto": raa(), "wc": raa() * 1.1}).with_members(
        code=86, since=dt.date(2020, 1, 1), share=0.5, net=True
    )
    development = Development(
        last=7,
        exclude=[Strike(origin=1984, age=12, where={"line": ["wc"]}, reason="fire")],
        exclude_diagonals=[dt.date(1985, 12, 31)],
        by_age={24: AgeChoice(average="simple")},
        selected=[SelectedFactor(age=96, factor=1.02, reason="benchmark")],
    )
    chain_ladder = ChainLadder(development=ao.Pattern.from_factors([2, 1.5], tail=1.1)).fit(raa())
    frame = pd.DataFrame(
        {
            "float": ODD,
            "int": [1, 2, 3, 2**62],
            "nullable": pd.array([1, None, 3, 4], dtype="Int64"),
            "text": ["é", None, "007", ""],
            "objects": pd.Series(["a", None, "b", "c"], dtype=object),
            "category": pd.Categorical(["x", "y", None, "x"], categories=["y", "x", "unused"]),
            "band": pd.Categorical([3, 1, 1, 3], categories=[3, 2, 1], ordered=True),
            "day": np.array(["2020-01-01", "NaT", "1900-01-01", "2150-12-31"], dtype="datetime64[s]"),
            "flag": [True, False, True, True],
        }
    )
    return [
        odd,
        odd.latest(),
        odd.latest().to_vector("age").reverse(),
        odd.diagonals_to_rows(),
        book.age_to_age(),
        rows([[1, 2], [3]], 1).append(ao.Diagonal.from_values([4, 5, 6], first_origin=1, valued_at=2.5)),
        ao.Hierarchy(levels=["state", "region"], rows=[("CT", "East"), (6, "West")]),
        ao.Table(frame),
        ao.Table(frame.iloc[:0]),
        ao.Table(frame.set_index("int")),
        Mack(development=development, tail=ConstantTail(factor=1.05)).fit(book),
        Mack().fit(odd),
        ConstantTail(factor=1.05).fit(chain_ladder.pattern),
        chain_ladder,
        NoDevelopment().fit(raa()),
        ao.Draws(labels=pd.DataFrame({"origin": [2021]}), values=ODD[None]),
    ]

"""Classes such as an outside application would define, with public names only."""

import enum
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import BaseModel

import actuarial_objects as ao


class Stance(enum.Enum):
    PRUDENT = "prudent"


class Band(BaseModel):
    low: float
    high: float


class Ledger(ao.Triangle):
    pass


class Budget(ao.Record):
    stored_as: ClassVar[str] = "acme.Budget"
    amounts: list[float]
    extra: Any = None


class Loaded(ao.Result):
    ultimate: ao.Vector
    draws: np.ndarray

    def summary(self):
        return pd.DataFrame({"origin": self.ultimate.labels, "ultimate": self.ultimate.values})


class Loading(ao.RandomMethod):
    load: float
    stance: Stance = Stance.PRUDENT
    band: Band = Band(low=0, high=1)

    def fit(self, triangle, *, budget):
        method = self.seeded()
        return Loaded(
            method=method,
            inputs={"triangle": triangle, "budget": budget},
            ultimate=triangle.latest().to_vector() * self.load,
            draws=np.random.default_rng(method.seed).uniform(self.band.low, self.band.high, 3),
        )

"""``OneWay``: each dimension's relativities, found as if there were no other."""

from __future__ import annotations

import numpy as np

from ...model.experience import Experience
from .cells import Cells, RelativityMethod
from .results import RelativitiesResult


class OneWay(RelativityMethod):
    """A level's ratio over its base level's. Where dimensions are correlated, this counts their shared effect twice.

    The base rate is set to reproduce the total.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"use": ["work", "leisure"], "cars": [100, 400], "claims": [10, 20]})
    >>> OneWay().fit(Experience.from_frame(frame, by="use", exposure="cars", count="claims")).of("use")
    {'leisure': 1.0, 'work': 2.0}
    """

    def fit(self, experience: Experience) -> RelativitiesResult:
        cells = Cells(self, experience)
        factors = {name: cells.one_way(name) / cells.one_way(name)[base] for name, base in cells.base.items()}
        product = np.prod([factors[name][codes] for name, codes in cells.codes.items()], axis=0)
        return RelativitiesResult(
            method=self,
            base_rate=float(cells.amount.sum() / (cells.weight * product).sum()),
            **cells.fields({name: {"relativity": factor} for name, factor in factors.items()}),
        )

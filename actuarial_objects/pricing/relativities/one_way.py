"""``OneWay``: each dimension's relativities, found as if there were no other."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from ...model.experience import Experience
from ...model.experience.observations import look_up
from .cells import Cells, RelativityMethod
from .results import RelativitiesResult


class OneWay(RelativityMethod):
    """A level's ratio over its base level's. Where dimensions are correlated, this counts their shared effect twice.

    With loss ratios and the ``current`` relativities, a level's new relativity is its current one times its loss ratio
    over the base level's. The premium then allows for the other dimensions, as far as they are rightly rated.
    The base rate is set to reproduce the total.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"use": ["work", "leisure"], "cars": [100, 400], "claims": [10, 20]})
    >>> OneWay().fit(Experience.from_frame(frame, by="use", exposure="cars", count="claims")).of("use")
    {'leisure': 1.0, 'work': 2.0}
    """

    def fit(self, experience: Experience) -> RelativitiesResult:
        cells = Cells(self, experience)
        columns = {}
        for name, base in cells.base.items():
            weight = cells.total(name, cells.weight * self._other_relativities(cells, name))
            observed = cells.total(name, cells.amount) / weight
            columns[name] = {"weight": weight, "observed": observed, "relativity": observed / observed[base]}
        product = np.prod([columns[name]["relativity"][codes] for name, codes in cells.codes.items()], axis=0)
        return RelativitiesResult(
            method=self,
            base_rate=float(cells.amount.sum() / (cells.weight * product).sum()),
            **cells.fields(columns),
        )

    def _other_relativities(self, cells: Cells, name: str) -> Floats:
        """The cells' premium has every current relativity taken out, and those of the other dimensions belong in it."""
        product = np.ones(len(cells.weight))
        for other, current in (self.current or {}).items():
            if other != name:
                product *= look_up(current, cells.members[other], f"current[{other!r}]")[cells.codes[other]]
        return product

"""``RateIndication``: the change in rates, or the average rate, at which premium meets its costs and profit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.errors import DataError, check_type
from ...core.record import Record
from ...core.segments import Segments
from ...core.table import Table
from ...model.experience import Experience
from ...model.vector import Vector
from ...policies import PolicyBook
from ...reserving import ReserveResult
from .periods import Periods
from .rebalancing import RebalancingResult
from .results import RateIndicationResult
from .settings import IndicationSettings
from .working import Working

if TYPE_CHECKING:
    import pandas as pd


class RateIndication(IndicationSettings):
    """The indication of Werner and Modlin's *Basic Ratemaking*, chapter 8.

        change = (loss ratio + fixed costs) / (1 - variable expense - profit) - 1
        rate = (pure premium + fixed costs) / (1 - variable expense - profit)

    Any number among the settings may be a mapping by segment, as in ``profit={"auto": 0.05, "*": 0.07}``.

    >>> losses, premium = (Vector.from_values([amount] * 2, first_origin=2022) for amount in (770, 1000))
    >>> method = RateIndication(effective="2025-01-01", rate_changes=[], loss_trend=0, expenses=0.25, profit=0.05)
    >>> round(method.fit(losses, premium).change, 6)
    0.1
    """

    def fit(
        self,
        losses: Vector | ReserveResult | Record,
        premium: Vector | PolicyBook | None = None,
        *,
        exposure: Vector | None = None,
        count: Vector | float | None = None,
        excess: Vector | None = None,
        catastrophes: Vector | None = None,
        classes: Experience | PolicyBook | None = None,
    ) -> RateIndicationResult:
        """``losses`` are ultimates: a vector, a reserving result or a study. A book gives both premium and exposure.

        ``excess`` and ``catastrophes`` are the parts of the losses that are taken out and replaced by loads.
        ``classes`` weigh the rebalancing, and are by default the book.
        """
        import pandas as pd

        given = {"losses": losses, "premium": premium, "exposure": exposure, "count": count, "excess": excess}
        given |= {"catastrophes": catastrophes, "classes": classes}
        inputs = {name: value for name, value in given.items() if value is not None}
        work = Working(self, Periods(self, inputs))
        rebalanced = self._rebalanced(work, classes if classes is not None else premium)
        if classes is not None and rebalanced is None:
            raise DataError("classes= weigh a rebalancing, and the method has none.")
        segments, labels = work.data.segments, work.data.axis.labels
        meaning = work.data.ultimate.classification._changed(measure="projected losses")
        periods = {"origin": list(labels) * len(segments)} | {name: v.ravel() for name, v in work.columns.items()}
        return RateIndicationResult(
            method=self,
            inputs=inputs,
            **work.notes.fields(),
            projected_losses=Vector(work.columns["projected_losses"], work.data.axis, meaning, segments),
            periods=_table(segments, pd.DataFrame(periods)),
            figures=_table(segments, pd.DataFrame(work.figures)),
            provisions=_table(segments, work.provision_frame()),
            trends=_table(segments, work.trend_frame()),
            rebalanced=rebalanced,
        )

    def _rebalanced(self, work: Working, classes: Any) -> RebalancingResult | None:
        if (method := self.rebalancing) is None:
            return None
        if len(work.data.segments) > 1:
            raise DataError("A rating plan has one base rate, so rebalancing needs one segment; choose it by where=.")
        if method.change is None and np.isnan(change := work.figures.get("change", [np.nan])[0]):
            raise DataError("Rebalancing needs an indicated change, and so premium; or give it change= of its own.")
        check_type("classes", classes, Experience | PolicyBook, "an Experience or a PolicyBook, to weigh the classes")
        segments = work.data.segments
        own = {name: segments.members(name)[0] for name in segments.dimensions if name in classes.segments.dimensions}
        classes = classes.select(own) if own else classes
        stated = {
            "current": method.current or self.current,
            "change": change if method.change is None else method.change,
        }
        result = method.replace(**stated).fit(classes)
        work.notes.include(result, "Rebalancing")
        return result


def _table(segments: Segments, frame: pd.DataFrame) -> Table:
    """A frame that has the same number of rows for each segment, with their members in front."""
    import pandas as pd

    if taken := [name for name in segments.dimensions if name in frame]:
        raise DataError(f"The dimension {taken[0]!r} has the name of one of the indication's columns; rename it.")
    members = pd.DataFrame(segments._columns(len(frame) // len(segments)), index=frame.index)
    return Table(pd.concat([members, frame], axis=1) if segments.dimensions else frame)

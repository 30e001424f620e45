"""``ClaimMixScenario``: what savings and shifts between claim types do to primary and excess costs."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from ...core.arrays import divide
from ...core.errors import DataError, listing
from ...core.method import Method, Result, require
from ...core.record import FrozenDict
from .excess_ratios import ClaimMix, ClaimType, ExcessRatios, ExcessRatiosResult

if TYPE_CHECKING:
    import pandas as pd

Saving = Annotated[float, Field(le=1)]


class ClaimMixScenarioResult(Result):
    """The mix of claims after a scenario, and its effect on each layer."""

    method: ClaimMixScenario
    #: The claim types afterwards.
    mix: ClaimMix
    #: The reduction in total losses.
    saving: float
    before: ExcessRatiosResult | None = None
    after: ExcessRatiosResult | None = None

    def summary(self) -> pd.DataFrame:
        """A row for all losses, then for the primary and the excess layer at each limit."""
        import pandas as pd

        layers, limits, before, after = ["total"], [np.nan], [1.0], [1.0]
        if self.before and self.after:
            for limit, old, new in zip(
                self.before.method.limits, self.before.excess_ratios, self.after.excess_ratios, strict=True
            ):
                layers, limits = [*layers, "primary", "excess"], [*limits, limit, limit]
                before, after = [*before, 1 - old, old], [*after, 1 - new, new]
        expected = self.inputs["expected_loss"] or self.inputs["mix"].mean_severity
        costs = {"before": expected * np.array(before), "after": expected * (1 - self.saving) * np.array(after)}
        saving = 1 - divide(costs["after"], costs["before"])
        return pd.DataFrame({"layer": layers, "limit": limits, **costs, "saving": saving})

    def by_type(self) -> pd.DataFrame:
        """Each type's share of claims, severity and share of losses, before and after."""
        before: pd.DataFrame = self.inputs["mix"].to_frame()
        return before.merge(self.mix.to_frame(), on="claim_type", suffixes=("_before", "_after"))


class ClaimMixScenario(Method):
    """Managed care, a benefit reform or the like, after Brown and Stoeberl.

    The number of claims and the shape of each type's curve stay as they are. A claim that moves takes the severity of
    its new type.

    >>> kinds = [("minor", 0.9, 100), ("major", 0.1, 1100)]
    >>> mix = ClaimMix(types=[ClaimType(name=n, share=p, severity=s, curve=None) for n, p, s in kinds])
    >>> round(ClaimMixScenario(transfers=[("major", "minor", 0.02)]).fit(mix).saving, 6)
    0.1
    """

    #: By type, for the whole severity or by component: ``{"minor": {"medical": 0.2}}``. A rise in cost is negative.
    savings: Mapping[str, Saving | Mapping[str, Saving]] = Field(default_factory=FrozenDict)
    #: (from, to, share of all claims).
    transfers: tuple[tuple[str, str, Annotated[float, Field(ge=0, le=1)]], ...] = ()
    #: The limits at which to divide primary from excess.
    layers: ExcessRatios | None = None

    def fit(self, mix: ClaimMix, expected_loss: float | None = None) -> ClaimMixScenarioResult:
        """``expected_loss`` is the total beforehand. Without it, costs are for one claim."""
        require(self, "input", mix, ClaimMix)
        if expected_loss is not None and not (isinstance(expected_loss, Real) and 0 < expected_loss < np.inf):
            raise DataError(f"expected_loss must be an amount above zero, not {expected_loss!r}.")
        shares = {kind.name: kind.share for kind in mix.types}
        for name in (*self.savings, *(name for transfer in self.transfers for name in transfer[:2])):
            if name not in shares:
                raise DataError(f"There is no claim type {name!r}; the types are {listing(shares)}.")
        for source, target, share in self.transfers:
            shares[source] -= share
            shares[target] += share
        if shares[emptied := min(shares, key=shares.__getitem__)] < -1e-12:
            raise DataError(
                f"The transfers take more claims from {emptied!r} than it has; each is a share of all claims."
            )
        for kind in mix.types:
            left = self._severity(kind)
            if not (sum(left.values()) if isinstance(left, dict) else left):
                raise DataError(f"The savings leave {kind.name!r} no cost at all; 0.01 is a saving of 1%.")
        changed = ClaimMix(
            types=tuple(
                kind.replace(share=min(max(shares[kind.name], 0), 1), severity=self._severity(kind))
                for kind in mix.types
            )
        )
        before, after = (self.layers.fit(each) if self.layers else None for each in (mix, changed))
        return ClaimMixScenarioResult(
            method=self,
            inputs={"mix": mix, "expected_loss": None if expected_loss is None else float(expected_loss)},
            mix=changed,
            saving=1 - changed.mean_severity / mix.mean_severity,
            before=before,
            after=after,
            notes=after.notes if after else (),
        )

    def _severity(self, kind: ClaimType) -> float | dict[str, float]:
        saving = self.savings.get(kind.name, 0.0)
        parts = kind.severity if isinstance(kind.severity, Mapping) else {}
        if not isinstance(saving, Mapping):
            return {part: cost * (1 - saving) for part, cost in parts.items()} or kind.mean_severity * (1 - saving)
        if unknown := [part for part in saving if part not in parts]:
            known = f"its components are {listing(parts)}" if parts else "give its severity by component"
            raise DataError(f"The claim type {kind.name!r} has no component {unknown[0]!r}; {known}.")
        return {part: cost * (1 - saving.get(part, 0)) for part, cost in parts.items()} or kind.mean_severity

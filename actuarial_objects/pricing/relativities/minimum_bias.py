"""``MinimumBias``: the five iterative models in Holler, Sommer and Trahair (1999)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from ...core.arrays import Floats, divide
from ...core.errors import DataError, check_choice
from ...core.warnings import warning
from ...model.experience import Experience
from ...model.experience.observations import class_note, look_up
from .cells import Cells, RelativityMethod
from .results import RelativitiesResult


class MinimumBias(RelativityMethod):
    """Updates one dimension at a time, in the experience's order, until no factor moves.

    With n a cell's weight, r its ratio and y the product (or the sum) of its other factors, a level's factor is:

    - balance (Bailey's, and the Poisson model): sum nr / sum ny
    - least_squares: sum nry / sum ny^2
    - chi_square (Bailey and Simon): sqrt(sum (n r^2 / y) / sum ny)
    - exponential: the plain average of r / y, whatever the weights
    - additive, whose fitted value is 1 + x + y: sum n (r - y - 1) / sum n
    """

    model: Literal["balance", "least_squares", "chi_square", "exponential", "additive"] = "balance"
    #: Raw factors to start from, by dimension and level. They change the raw factors, and not the fitted rates.
    start: Mapping[str, Mapping[Any, float]] | None = None
    tolerance: float = Field(default=1e-10, gt=0)
    max_iterations: int = Field(default=1000, ge=1)

    @property
    def _additive(self) -> bool:
        return self.model == "additive"

    def fit(self, experience: Experience) -> RelativitiesResult:
        cells = Cells(self, experience)
        cells.check_separable()
        at_base = np.all([cells.codes[name] == level for name, level in cells.base.items()], axis=0)
        unit = float(abs(cells.ratio[at_base].sum()) or np.abs(cells.amount).sum() / cells.weight.sum())
        raw, history = self._start(cells), []
        for _ in range(self.max_iterations):
            before = np.concatenate(list(raw.values()))
            for name in cells.names:
                raw[name] = self._update(cells, name, cells.ratio / unit, self._combined(cells, raw, without=name))
            history.append(np.concatenate(list(raw.values())))
            size = np.abs(history[-1]).max() + 1 if self._additive else history[-1]
            if converged := bool((np.abs(history[-1] - before) <= self.tolerance * size).all()):
                break
        else:
            cells.notes.append(
                warning(f"The factors have not converged in {len(history):,} iterations; these are the last.")
            )

        bases = {name: float(raw[name][level]) for name, level in cells.base.items()}
        if self._additive:
            base_rate = unit * (1 + sum(bases.values()))
            relativities = {name: raw[name] - bases[name] for name in raw}
            negative = np.isin(np.arange(cells.seen.classes), cells.classes[1 + self._combined(cells, raw) < -1e-8])
            cells.notes += class_note(experience, warning("The additive model fits a negative rate"), negative)
        else:
            base_rate = unit * float(np.prod(list(bases.values())))
            relativities = {name: raw[name] / bases[name] for name in raw}
        return RelativitiesResult(
            method=self,
            form="additive" if self._additive else "multiplicative",
            base_rate=base_rate,
            unit=unit,
            converged=converged,
            history=np.array(history),
            **cells.fields({name: {"raw": raw[name], "relativity": relativities[name]} for name in raw}),
        )

    def _start(self, cells: Cells) -> dict[str, Floats]:
        raw = {name: np.full(len(members), float(not self._additive)) for name, members in cells.members.items()}
        for name, values in (self.start or {}).items():
            check_choice("start's dimension", name, cells.names)
            raw[name] = look_up(values, cells.members[name], f"start[{name!r}]")
            if not self._additive and (raw[name] <= 0).any():
                raise DataError(f"start[{name!r}] must hold factors above zero.")
        return raw

    def _combined(self, cells: Cells, raw: dict[str, Floats], without: str | None = None) -> Floats:
        combined = np.full(len(cells.weight), float(not self._additive))
        for name, codes in cells.codes.items():
            if name != without:
                combined = combined + raw[name][codes] if self._additive else combined * raw[name][codes]
        return combined

    def _update(self, cells: Cells, name: str, r: Floats, y: Floats) -> Floats:
        n = cells.weight
        match self.model:
            case "balance":
                top, bottom = n * r, n * y
            case "least_squares":
                top, bottom = n * r * y, n * y * y
            case "chi_square":
                top, bottom = divide(n * r * r, y), n * y
            case "exponential":
                top, bottom = divide(r, y), np.ones(len(r))
            case "additive":
                top, bottom = n * (r - y - 1), n
        # A cell in a level with no claims is fitted exactly by that level's zero, and says nothing of the others.
        top, bottom = (cells.total(name, np.where(cells.active, values, 0)) for values in (top, bottom))
        factor = np.nan_to_num(divide(top, bottom))
        return np.sqrt(factor) if self.model == "chi_square" else factor

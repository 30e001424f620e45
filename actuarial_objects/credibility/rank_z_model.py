"""``MultiplicativeRankZ``: a factor for each level of several fields, each with rank-based credibility."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, Ints
from ..core.errors import DataError, check_choice, listing
from ..core.method import Result, require
from ..core.warnings import warning
from ..model.experience import Experience
from ..model.experience.experience import Array
from ..model.experience.observations import class_frame, level_frame, observe
from .rank_z import ONE_ROW, RankSettings, decile_columns
from .variances import ALL_ZERO, NO_EXPOSURE

if TYPE_CHECKING:
    import pandas as pd


class MultiplicativeRankZResult(Result):
    """Expected ratio = base rate x the relativity of each field's level."""

    #: Set so that the model reproduces the total.
    base_rate: float
    #: For each field, the columns of ``RankZ``'s summary by level, with the other fields held at their relativities.
    fields: dict[str, dict[str, Array]]
    converged: bool
    #: The largest change in any relativity, in each sweep.
    changes: tuple[float, ...]

    def summary(self) -> pd.DataFrame:
        """A row for each level of each field."""
        levels = {name: self.inputs["experience"]._levels(name)[0] for name in self.fields}
        return level_frame(levels, self.fields)

    def fitted(self) -> Floats:
        """The expected ratio of each of the experience's rows."""
        levels = self.inputs["experience"]._levels
        factors = [columns["relativity"][levels(name)[1]] for name, columns in self.fields.items()]
        return np.asarray(self.base_rate * np.prod(factors, axis=0))

    def deciles(self, dimension: str) -> pd.DataFrame:
        """One field's decile table, in which a row's weight is its expected amount from all the other fields."""
        check_choice("dimension", dimension, self.fields)
        method: Any = self.method
        seen = observe(self.inputs["experience"], method.response)
        field = seen.experience.by(dimension)
        index = field.segment_index[seen.rows]
        expected = seen.weight * self.fitted()[seen.rows] / self.fields[dimension]["relativity"][index]
        weight = expected if self.base_rate else seen.weight
        return class_frame(field, decile_columns(method, seen.amount, weight, index, len(field.segments)), repeat=10)


class MultiplicativeRankZ(RankSettings):
    """Refits one field at a time by ``RankZ``, ranking each row's amount over what the other fields expect of it.

    Ranks move in steps, so the sweeps may circle without settling. The result then says that it has not converged.
    """

    tolerance: float = Field(default=1e-6, gt=0)
    max_iterations: int = Field(default=50, ge=1)

    def fit(self, experience: Experience) -> MultiplicativeRankZResult:
        require(self, "input", experience, Experience)
        if not experience.dimensions:
            raise DataError("The experience has no fields; name them with by= when making it.")
        seen = observe(experience, self.response)
        levels = {name: experience._levels(name) for name in experience.dimensions}
        index = {name: codes[seen.rows] for name, (_, codes) in levels.items()}
        factors = {name: np.ones(len(members)) for name, (members, _) in levels.items()}
        fields: dict[str, dict[str, Any]] = {}
        changes: list[float] = []
        while len(changes) < self.max_iterations and not (changes and changes[-1] <= self.tolerance):
            changes.append(0.0)
            for name, (members, _) in levels.items():
                others = _expected(seen.weight, {key: factors[key] for key in factors if key != name}, index)
                fields[name] = self._assess(seen.amount, others, index[name], len(members))
                new = fields[name]["relativity"]
                if (new <= 0).any():
                    raise DataError(f"The relativity of {name}={members[new.argmin()]} is not positive; regroup it.")
                changes[-1] = max(changes[-1], float(np.abs(new - factors[name]).max()))
                factors[name] = new

        notes = [*seen.notes, *([] if seen.amount.any() else [ALL_ZERO])]
        for name, found in fields.items():
            del found["collective"]
            for rows, text in enumerate((NO_EXPOSURE, ONE_ROW)):
                if few := [levels[name][0][level] for level in np.flatnonzero(found["rows"] == rows)]:
                    notes.append(f"{text}: {name}={listing(few)}.")
        if changes[-1] > self.tolerance:
            notes.append(
                warning(
                    f"The model has not converged: a relativity still moved by {changes[-1]:.2g} in sweep "
                    f"{len(changes)}, "
                    "whose values these are."
                )
            )
        return MultiplicativeRankZResult(
            method=self,
            inputs={"experience": experience},
            notes=tuple(notes),
            base_rate=float(seen.amount.sum() / _expected(seen.weight, factors, index).sum()),
            fields=fields,
            converged=changes[-1] <= self.tolerance,
            changes=tuple(changes),
        )


def _expected(weight: Floats, factors: dict[str, Floats], index: dict[str, Ints]) -> Floats:
    for name, factor in factors.items():
        weight = weight * factor[index[name]]
    return weight

"""``HierarchicalCredibility``: Jewell's model, in which each class leans on the group that holds it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import Ints
from ..core.errors import DataError, check_choice, listing
from ..core.method import Method, require
from ..model.experience import Experience
from ..model.experience.experience import Array
from ..model.experience.observations import Response, class_frame, class_note, observe
from ..model.hierarchy import Hierarchy
from .results import CredibilityResult
from .variances import (
    ALL_ZERO,
    NO_EXPOSURE,
    ClassMeans,
    Estimator,
    between_variance,
    credibility_of,
    no_variance_note,
    parent_means,
    within_variance,
)

if TYPE_CHECKING:
    import pandas as pd


class HierarchicalCredibilityResult(CredibilityResult):
    """Estimates for the narrowest classes; ``level`` gives those of the groups above them."""

    #: The experience, classed by the levels from the widest down.
    nested: Experience
    within_variance: float
    #: By level.
    between_variances: dict[str, float]
    #: For each level, its groups' weight, observed mean, credibility and estimate, as four rows.
    groups: dict[str, Array]

    @property
    def experience(self) -> Experience:
        return self.nested

    def level(self, name: str) -> pd.DataFrame:
        """A row for each group of one level. A group's weight is the sum of its members' credibilities."""
        levels = self.nested.dimensions
        check_choice("level", name, levels)
        columns = dict(zip(("weight", "observed", "credibility", "estimate"), self.groups[name], strict=True))
        return class_frame(self.nested.by(levels[: levels.index(name) + 1]), columns)


class HierarchicalCredibility(Method):
    """Each level's estimate is credibility x its own mean + (1 - credibility) x its parent's estimate (Jewell, 1975).

    A group's own mean weights its members by their credibility. Any number of levels may be nested. The unbiased
    estimator of a level's variance pools over its parents (Ohlsson's form).
    """

    response: Response | None = None
    #: The dimensions, widest first. By default, the hierarchy's levels or else the experience's own, in their order.
    levels: tuple[str, ...] | None = None
    #: Supplies generations that the experience lacks, such as each state's region.
    hierarchy: Hierarchy | None = None
    estimator: Estimator = "iterative"

    def fit(self, experience: Experience) -> HierarchicalCredibilityResult:
        require(self, "input", experience, Experience)
        levels = self.levels or (self.hierarchy.levels[::-1] if self.hierarchy else experience.dimensions)
        if not levels:
            raise DataError("The experience has no dimensions; name them with by=, widest first, when making it.")
        nested = experience.by(levels, self.hierarchy)
        seen = observe(nested, self.response)
        classes = ClassMeans.of(seen)
        within, remarks = within_variance(seen, classes)
        notes = [*seen.notes, *class_note(nested, NO_EXPOSURE, classes.weight == 0), *remarks]
        if ignored := [name for name in experience.dimensions if name not in levels]:
            notes.append(f"Rows that differ only in {listing(ignored)} were taken as observations of one class.")
        parents = _parents(nested)

        weight, mean, noise = classes.weight, classes.mean, within
        variances, upward = {}, {}
        for level, parent in reversed(list(zip(levels, parents, strict=True))):
            between = between_variance(mean, weight, parent, noise, self.estimator)
            if between is None:
                raise DataError(
                    f"No group has two members of {level!r} with exposure, so their variance cannot be estimated. "
                    f"The levels are {listing(levels)}; they must run from the widest to the narrowest."
                )
            if between <= 0:
                notes.append(no_variance_note(between, f"the members of {level}") if seen.amount.any() else ALL_ZERO)
            variances[level] = max(between, 0.0)
            credibility = credibility_of(weight, noise, variances[level])
            upward[level] = weight, mean, credibility
            # A level with no variance hands its members' own weights and noise to the level above.
            mean, weight = parent_means(mean, credibility if between > 0 else weight, parent)
            noise = between if between > 0 else noise

        collective, estimate = float(mean[0]), mean
        groups: dict[str, Any] = {}
        for level, parent in zip(levels, parents, strict=True):
            weight, mean, credibility = upward[level]
            estimate = estimate[parent] + credibility * (mean - estimate[parent])
            groups[level] = np.array([weight, np.where(weight > 0, mean, np.nan), credibility, estimate])
        return HierarchicalCredibilityResult(
            method=self,
            inputs={"experience": experience},
            notes=tuple(dict.fromkeys(notes)),
            nested=nested,
            weight=classes.weight,
            observed=classes.observed,
            credibility=credibility,
            estimate=estimate,
            collective=collective,
            within_variance=within,
            between_variances={level: variances[level] for level in levels},
            groups=groups,
        )


def _parents(nested: Experience) -> list[Ints]:
    """For each level from the widest down, each group's position in the level above."""
    rows, parents = nested.segments.rows, []
    above: dict[tuple[Any, ...], int] = {(): 0}
    for depth in range(1, len(nested.dimensions) + 1):
        groups = dict.fromkeys(row[:depth] for row in rows)
        parents.append(np.array([above[group[:-1]] for group in groups], dtype=np.intp))
        above = {group: position for position, group in enumerate(groups)}
    return parents

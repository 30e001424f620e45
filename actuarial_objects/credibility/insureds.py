"""Each insured's totals in an experience period, and in the one after it."""

from __future__ import annotations

from typing import Literal, NamedTuple

import numpy as np

from ..core.arrays import Floats, Mask
from ..core.errors import DataError, listing
from ..model.experience import Experience
from ..model.experience.observations import class_note, observe

Measure = Literal["count", "loss"]


class Insureds(NamedTuple):
    """Arrays that follow an experience's classes, each of which is one insured. No exposure means no information."""

    exposure: Floats
    claims: Floats
    notes: list[str]

    @classmethod
    def of(cls, experience: Experience, measure: Measure) -> Insureds:
        seen = observe(experience, "frequency" if measure == "count" else "pure_premium")
        claims = seen.by_class(seen.amount)
        if (claims < 0).any():
            raise DataError(f"The {measure} of {experience._describe(int(claims.argmin()))} is negative.")
        return cls(seen.by_class(seen.weight), claims, list(seen.notes))

    @classmethod
    def following(cls, prior: Experience, subsequent: Experience, measure: Measure) -> Insureds:
        """The subsequent experience of the prior's insureds."""
        if set(prior.dimensions) != set(subsequent.dimensions):
            raise DataError(
                f"The two periods need the same dimensions, not {listing(prior.dimensions) or 'none'} "
                f"and {listing(subsequent.dimensions) or 'none'}."
            )
        if shared := [period for period in prior.periods if period in subsequent.periods]:
            raise DataError(f"The prior and subsequent experience both hold {listing(shared)}, so one is no test.")
        later, position = cls.of(subsequent, measure), subsequent.segments._locate(prior.segments)
        exposure, claims = (np.append(values, 0)[position] for values in (later.exposure, later.claims))
        new: Mask = ~np.isin(np.arange(len(later.exposure)), position)
        notes = later.notes + class_note(subsequent, "An insured with no prior experience was left out", new)
        notes += class_note(prior, "An insured with no subsequent exposure tests nothing", exposure == 0)
        if not exposure.any():
            raise DataError("No insured has exposure in both periods.")
        return cls(exposure, claims, notes)


def rating_classes(experience: Experience, insured: str) -> Experience:
    """The experience classed by every dimension but the insured."""
    if insured not in experience.dimensions:
        known = listing(experience.dimensions) or "none"
        raise DataError(f"insured={insured!r} is not among the experience's dimensions, which are {known}.")
    return experience.by([name for name in experience.dimensions if name != insured])

"""What an allocation needs from a study: each member's losses and exposure, and its last contribution."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ..core.arrays import take
from ..core.errors import DataError
from ..core.segments import Segments
from ..finance import Allocation
from ..model.losses import LossHistory
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving.by_segment import Places
from ..reserving.projection import share_occurred
from ..sources.assumptions import nested
from .exposure_bases import Bases, exposure_of
from .statement import Statement, StatementResult


def member_data(
    allocation: Allocation, runs: LossHistory | None, grouping: Mapping[str, Any], bases: Bases | None, paid: Triangle
) -> dict[str, Vector]:
    """The arguments of ``Statement.fit``: the complete origins' incurred losses, and the exposure, by member."""
    by = allocation.by
    if runs is None:
        raise DataError(f"An allocation takes each {by}'s losses from the loss runs, and this study has none.")
    groups = [] if bases is None else Places("The exposure", paid.segments).groups(bases)
    if by in paid.dimensions or not groups or any(by not in base.amounts.dimensions for base, _ in groups):
        raise DataError(
            f"An allocation needs the exposure, but not the triangles, to be split by {by}. To add one to a "
            "stored study, close it from its study file with no other data, so that the exposure is read again. "
            f"In Python, give an ExposureBase whose amounts have the dimension {by!r}."
        )
    names, rows = (*paid.dimensions, by), []
    for base, positions in groups:
        shared = [name for name in base.amounts.dimensions if name in paid.dimensions]
        own = paid.segments._subset(positions)
        pairs = dict.fromkeys(
            zip(base.amounts.segments._project(shared), base.amounts.segments.members(by), strict=True)
        )
        for row, key in zip(own.rows, own._project(shared), strict=True):
            rows += [(*row, member) for other, member in pairs if list(map(str, other)) == list(map(str, key))]
    assert bases is not None
    exposure = exposure_of(bases, Segments._group(names, rows)[0])
    keywords = {**grouping, "by": names, **({} if allocation.limit is None else {"limit": allocation.limit})}
    measure = "incurred" if all("incurred" in run.fields for run in runs.runs) else "paid"
    losses = runs.triangle(measure, **keywords).latest_known()
    origins = paid.layout.origins
    complete = origins.with_keys(origins.array[(share_occurred(paid) == 1).all(axis=0)].tolist())
    if not len(complete):
        raise DataError("An allocation needs the experience of at least one origin period that has ended.")
    cells = take(losses.block, losses.axis.locate(complete.array), 1, 0.0)
    return {"member_losses": losses._like(cells, shape=complete, notes=()), "member_exposure": exposure}


def with_prior(
    new: Statement, old: Statement, before: Triangle, after: Triangle, stated: Callable[[], StatementResult]
) -> Statement:
    """The statement for the next close. Once the funded period moves on, the last allocation becomes the prior."""
    if new.allocation is None or old.allocation is None or new.funding is None or old.funding is None:
        return new
    if new.allocation.by != old.allocation.by or new.allocation.prior not in (None, old.allocation.prior):
        return new
    prior = old.allocation.prior
    moves_on = new.funding._period(after).keys > old.funding._period(before).keys
    if moves_on and (last := stated().allocation) is not None:
        prior = nested(last.contribution.segments, last.contribution.block[:, 0].tolist())
    return new.replace(allocation=new.allocation.replace(prior=prior))

"""``Close``: what changed between two valuations of a study, and why."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from pydantic import Field

from ..core.arrays import Floats, divide
from ..core.errors import ActuarialError, DataError
from ..core.html import readable
from ..core.method import Method, Result, require
from ..core.notes import Notes
from ..core.table import Table
from ..core.warnings import Concern
from ..model.losses import LossHistory
from ..model.triangle import Triangle
from ..model.vector import Vector
from ..reserving import UltimateSelectionResult
from .bridge import Movement, covers_part_earned
from .new_data import at_valuation_of, merged_exposure, still_earning, still_given, within
from .roll_forward import Judgement, review
from .stated_ages import refuse_other_ages, refuse_other_steps
from .statement import Statement, StatementResult
from .study import Study

if TYPE_CHECKING:
    import pandas as pd

#: What the change in ultimate is split into, in order.
CAUSES = ("restatement", "experience", "assumptions", "new_periods")


class CloseResult(Result):
    """The new reserves, and the bridge to them: the prior ultimate and the four causes add up to the ultimate."""

    #: The selection at the new valuation.
    reserves: UltimateSelectionResult
    #: "prior_ultimate", each of the causes, and "ultimate".
    bridge: Mapping[str, Vector]
    #: What emerged between the valuations and what the prior study expected to, for paid and for any incurred.
    actual: Mapping[str, Vector]
    expected: Mapping[str, Vector]
    #: Each old cell that the new data give differently.
    restatements: Table
    findings: Table
    #: Each selection carried over, whether to revisit it, and why.
    carried: Table
    #: The segments, those that moved most first, with whether each needs a look and why.
    ranking: Table
    #: The new study's statement, if it states more than the reserves.
    statement: StatementResult | None = None

    @property
    def study(self) -> Study:
        study: Study = self.inputs["current"]
        return study

    def liability(self) -> pd.DataFrame:
        """The statement's figures at the new valuation: a row for each segment, and one for their total."""
        return (self.statement or Statement().fit(self.reserves)).summary()

    def summary(self) -> pd.DataFrame:
        """The bridge, with a row for each segment and origin."""
        return _by_origin(self.bridge)

    def totals(self) -> pd.DataFrame:
        """The bridge, with a row for each segment."""
        frame = self.bridge["ultimate"].segments.to_frame()
        return readable(frame.assign(**{name: vector.block.sum(axis=1) for name, vector in self.bridge.items()}))

    def actual_versus_expected(self, *, by_origin: bool = False) -> pd.DataFrame:
        """A row for each measure and segment; or with ``by_origin``, for each old origin too."""
        import pandas as pd

        frames = []
        for measure, actual in self.actual.items():
            frame = _by_origin({"expected": self.expected[measure], "actual": actual}).dropna(
                subset=["expected", "actual"]
            )
            frame.insert(0, "measure", measure)
            if not by_origin:
                frame = (
                    frame.groupby(["measure", *actual.dimensions], sort=False)[["expected", "actual"]]
                    .sum()
                    .reset_index()
                )
            frames.append(frame.assign(difference=frame["actual"] - frame["expected"]))
        return readable(pd.concat(frames, ignore_index=True))

    def _shown(self) -> str:
        return self.totals().to_string(index=False, max_rows=30, float_format="{:z,.2f}".format)


def _by_origin(vectors: Mapping[str, Vector]) -> pd.DataFrame:
    frame = next(iter(vectors.values())).to_frame().drop(columns="value")
    return readable(frame.assign(**{name: vector.block.flatten() for name, vector in vectors.items()}))


class Close(Method):
    """Explain the change in ultimate by four steps, each from the one before.

    Restatement: the old selection, fitted to the old valuation as the new data now give it. Experience: the new
    amounts, with the old patterns, loss ratios, weights and overrides held. Assumptions: those estimated or selected
    anew. New periods: origins that had not begun, less any that have left the data; and under ``covers="earned"``,
    the part newly earned.
    """

    #: A move of more than this share deserves a look: of a segment's prior reserve, of an override, or of the
    #: development in a selected factor.
    threshold: float = Field(default=0.05, ge=0)

    def fit(self, previous: Study, current: Study, prior: UltimateSelectionResult | None = None) -> CloseResult:
        """``prior`` is the result that was signed for ``previous``, if it is kept."""
        import pandas as pd

        from .data_checks import findings, restatements

        require(self, "previous", previous, Study)
        require(self, "current", current, Study)
        if prior is not None:
            require(self, "prior", prior, UltimateSelectionResult)
            if prior.inputs["triangle"] != previous.paid:
                raise DataError("prior= must be the reserves of the previous study, and these are of other losses.")
        _check_follows(previous, current)
        triangles = {
            name: at_valuation_of(old, current.triangles()[name]) for name, old in previous.triangles().items()
        }
        found = findings(previous, triangles, current)
        refitted, reserves = previous.reserve(), current.reserve()
        # A random method has drawn its seed by now, and the studies must hold that to replay.
        previous, current = (
            s if s.selection == r.method else s.replace(selection=r.method)
            for s, r in ((previous, refitted), (current, reserves))
        )
        movement = Movement(prior or refitted, *_restated(previous, triangles, current), current, reserves)
        bridge = movement.bridge(refitted)
        emerged: dict[str, tuple[Floats, Floats]] = {
            name: movement.actual_and_expected(name) for name in ("paid", "incurred") if name in triangles
        }
        if not still_given(previous.paid, current.paid)[: previous.paid.layout.span(-1).start].all():
            movement.notes.add("The new data lack some earlier cells, which could not be checked for restatement.")
        if (was := previous.paid.development_grain) != (now := current.paid.development_grain):
            movement.notes.warn(
                f"Development was by {was} and is now by {now}, so an average of the last few ratios covers another "
                f"span. To keep it as it was, read the losses with development_grain={was!r}.",
                concern=Concern.ASSUMPTION,
            )
        changed, carried = restatements(previous, triangles), review(prior or refitted, reserves, self.threshold)
        for stale in _stale_loss_cost(previous, current):
            carried.insert(0, stale)
            movement.notes.warn(stale.why, concern=Concern.ASSUMPTION)
        _note_counts(movement.notes, changed, found, carried)

        def vector(values: Floats, measure: str) -> Vector:
            return Vector(
                values, movement.axis, reserves.ultimate.classification._changed(measure=measure), movement.segments
            )

        return CloseResult(
            method=self,
            inputs={"previous": previous, "current": current, **({} if prior is None else {"prior": prior})},
            reserves=reserves,
            statement=None if current.statement == Statement() else current.state(reserves),
            bridge={name: vector(values, name) for name, values in bridge.items()},
            actual={name: vector(pair[0], name) for name, pair in emerged.items()},
            expected={name: vector(pair[1], name) for name, pair in emerged.items()},
            restatements=Table(changed),
            findings=Table(found),
            carried=Table(
                pd.DataFrame(carried, columns=list(Judgement._fields)).astype(
                    dict.fromkeys(Judgement._fields, str) | {"revisit": bool}
                )
            ),
            ranking=Table(_ranking(movement, bridge, emerged, found, self.threshold)),
            **movement.notes.fields(),
        )


def _restated(
    previous: Study, triangles: Mapping[str, Triangle], current: Study
) -> tuple[Study, UltimateSelectionResult]:
    """The old study as the new data give it, and its reserves."""
    exposure = None if previous.exposure is None else merged_exposure(previous.exposure, current.exposure)
    if previous.exposure is not None and covers_part_earned(previous.selection):
        exposure = merged_exposure(exposure, still_earning(previous.exposure, previous.paid))
    others = {name: at_valuation_of(old, current.others.get(name, old)) for name, old in previous.others.items()}
    study = previous.replace(**triangles, others=others, exposure=exposure)
    if previous.history is not None and current.history is not None and "history" in previous._inputs():
        study = study.replace(
            history=cast(LossHistory, current.runs).as_of(previous.history.valued_at), repairs=(), paid=study.paid
        )
    try:
        return study, study.reserve()
    except ActuarialError as error:
        if study.paid.segments == previous.paid.segments:
            raise type(error)(f"The prior selection does not fit the restated history: {error}") from error
    # The old selection may have no loss ratio or pattern for a new segment.
    study = study.replace(**{name: within(each, previous.paid.segments) for name, each in triangles.items()})
    return study, study.reserve()


def _check_follows(previous: Study, current: Study) -> None:
    previous.paid.layout.origins.check_matches(current.paid.layout.origins)
    if current.paid.layout.valuation <= previous.paid.layout.valuation:
        raise DataError(f"The new study is valued at {current.valuation}, which is not after {previous.valuation}.")
    if dropped := [name for name in previous.triangles() if name not in current.triangles()]:
        raise DataError(f"The last study had {dropped[0]}, and the new one has none.")
    if previous.exposure is not None and current.exposure is None:
        raise DataError("The last study had exposure, and the new one has none.")
    for refuse in (refuse_other_steps, refuse_other_ages):
        refuse(previous.selection, previous.paid, current.selection, current.paid)


def _stale_loss_cost(previous: Study, current: Study) -> list[Judgement]:
    """A loss cost that was selected for one period's funding, and now serves a later one."""
    old, new = previous.statement.funding, current.statement.funding
    if old is None or new is None or new.loss_cost is None or new.loss_cost != old.loss_cost:
        return []
    was, now = old._period(previous.paid).labels[0], new._period(current.paid).labels[0]
    why = f"The loss cost that was selected for {was} now funds {now}, with no trend."
    return [Judgement("Funding", "loss cost", "", True, why)] * (was != now)


def _note_counts(notes: Notes, changed: pd.DataFrame, found: pd.DataFrame, carried: list[Judgement]) -> None:
    if len(changed):
        notes.warn(f"History is restated in {len(changed):,} cell{'s' * (len(changed) > 1)}.")
    if len(moved := found[found["rule"].isin(("exposure_restated", "exposure_jump", "stale_diagonal"))]):
        first = moved.iloc[0]
        place = ", ".join(filter(None, [first["segment"], first["origin"] and f"origin {first['origin']}"]))
        more = f" The findings have {len(moved) - 1:,} more." * (len(moved) > 1)
        notes.warn(f"{first['message']}{f' See {place}.' * bool(place)}{more}", concern=Concern.DATA)
    kinds = {"error": "error", "warning": "lesser finding", "info": "remark"}
    numbers = {kind: int((found["severity"] == severity).sum()) for severity, kind in kinds.items()}
    if counts := [f"{count:,} {kind}{'s' * (count > 1)}" for kind, count in numbers.items() if count]:
        say = notes.warn if (found["severity"] == "error").any() else notes.add
        say(f"The checks of the new data give {', '.join(counts)}.")
    if count := sum(judgement.revisit for judgement in carried):
        notes.add(f"Selections to revisit: {count:,} of the {len(carried):,} carried over.")


def _ranking(
    movement: Movement, bridge: Mapping[str, Floats], emerged: Mapping[str, Any], found: pd.DataFrame, threshold: float
) -> pd.DataFrame:
    reserve = np.nansum(movement.spread(movement.prior.reserve), axis=1)
    moves = {cause: bridge[cause].sum(axis=1) for cause in CAUSES[:-1]}
    change = moves["restatement"] + moves["experience"] + moves["assumptions"]
    moves |= {
        f"{name} against expected": np.nansum(actual - expected, axis=1) for name, (actual, expected) in emerged.items()
    }
    flagged, reasons = set(found.loc[found["severity"] != "info", "segment"]), []
    for segment, base in enumerate(np.abs(reserve)):
        large = [
            f"{name} {amounts[segment]:+,.0f}"
            for name, amounts in moves.items()
            if abs(amounts[segment]) > max(threshold * base, 0.005)
        ]
        if not large and abs(change[segment]) > max(threshold * base, 0.005):
            large = [f"all causes together {change[segment]:+,.0f}"]
        reasons.append(
            "; ".join([*large, *["findings in the data"] * (movement.segments.describe(segment) in flagged)])
        )
    frame = movement.segments.to_frame().assign(
        prior_reserve=reserve,
        change=change,
        change_of_reserve=divide(change, np.abs(reserve)),
        needs_a_look=list(map(bool, reasons)),
        why=reasons,
    )
    # Causes that offset one another still deserve the look, so the largest move counts and not the net one.
    size = np.abs([change, *moves.values()]).max(axis=0)
    return frame.iloc[np.lexsort((-size, ~frame["needs_a_look"].to_numpy()))].reset_index(drop=True)

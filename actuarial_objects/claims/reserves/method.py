"""``ClaimReserves``: a reserve for each claim, from a history of loss runs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from ...core.arrays import MAX_CELLS, Floats, divide, seal
from ...core.draws import Draws
from ...core.errors import DataError, check_type
from ...core.jobs import chunk_generator
from ...core.method import RandomMethod, require
from ...core.notes import Notes
from ...core.table import Table
from ...model.losses import LossHistory, LossRun
from ...model.pattern import Pattern
from ...model.triangle import Triangle
from ...model.vector import Vector
from ...policies import ExcessOfLoss
from ...reserving.development import Development
from ...reserving.earning import Covers, earned_share, policy_term
from ...reserving.other_inputs import exposure_for, with_origins_of
from ...reserving.projection import Projection, earning_months, months_passed, note_running_exposure
from ...reserving.ranges.bootstrap import draw_labels
from ...reserving.ranges.bootstrap_models import segment_stream
from .assumption_checks import note_fits
from .claim_draws import ClaimDraws
from .known import reserve_known
from .results import ClaimReservesResult
from .segment import PARTS, SegmentFit
from .tracks import dated_runs, follow
from .transitions import expected_payments
from .unreported import reserve_unreported


class ClaimReserves(RandomMethod):
    """Reserves each claim by what became of the older origins' claims that were like it at the same age.

    The oldest origin's case reserves are taken as right. For each younger origin in turn, its *peers* are the claims
    of the older ones as they stood at its present age, and a peer's outcome is what it has been paid since, plus its
    own reserve. Then

    - open claims cost their case reserves times the open peers' outcomes over their case reserves, adjusted and
      shared by a regression on case reserve and paid;
    - closed claims cost the closed peers' mean outcome;
    - unreported claims cost what late claims have lately cost for each unit of exposure.

    >>> import pandas as pd
    >>> rows = [("A", 2022, 2022, 0, 100), ("A", 2022, 2023, 300, 0), ("B", 2023, 2023, 0, 100)]
    >>> frame = pd.DataFrame(rows, columns=["claim_id", "year", "at", "paid", "case_reserve"])
    >>> frame = frame.assign(accident_date=frame.pop("year").astype(str) + "-06-01")
    >>> history = LossHistory.from_frame(frame.assign(valued_at=frame.pop("at").astype(str) + "-12-31"))
    >>> ClaimReserves(seed=1).fit(history).claims()["reserve"].tolist()  # (300 + 100) / (100 + 100) of its case reserve
    [0.0, 200.0]
    """

    #: What a unit of case reserve costs where no older claims show that, as in the oldest origin. By default 1.
    case_tail: float | None = Field(default=None, ge=0)
    #: Pure IBNR follows the claims that were reported late in so many of the latest years.
    ibnr_years: int = Field(default=3, ge=1)
    #: For an origin period that is still running: all of it, or only its accidents to date.
    covers: Covers = "whole"
    #: The standard deviation of a multiplier on the whole reserve, for changes of practice, law or inflation that
    #: resampling claims cannot show. It widens the range, and leaves the estimate alone.
    systemic_risk: float = Field(default=0.1, ge=0, le=1)
    #: The iterations behind the range.
    simulations: int = Field(default=5_000, ge=2)

    def fit(
        self, history: LossHistory, exposure: Vector | None = None, *, grouping: Mapping[str, Any] | None = None
    ) -> ClaimReservesResult:
        """``grouping`` holds keywords of ``LossHistory.triangle``, such as ``{"by": "coverage", "limit": 250_000}``."""
        method, (triangle, fits, notes) = self.seeded(), self._estimate(history, exposure, grouping)
        assert method.seed is not None
        segments, origins = len(fits), len(triangle.origins)
        if segments * origins * self.simulations > MAX_CELLS:
            raise DataError(f"{segments * origins:,} origins of all segments are too many; use fewer simulations.")
        generators = [chunk_generator(method.seed, 0, segment_stream(triangle.segments, at)) for at in range(segments)]
        claims = _claim_columns(fits)
        if (options := grouping or {}).get("attachment"):
            notes.add(
                "The claims were reserved from the ground up, and the layer's reserve is its mean over their draws."
            )
            risks = [fit.risks(generator, self.systemic_risk) for fit, generator in zip(fits, generators, strict=True)]
            layer = ExcessOfLoss(attachment=options["attachment"], limit=options.get("limit"))
            drawn = ClaimDraws(history.latest(), fits, risks, layer, by_occurrence=options.get("per") == "occurrence")
            settled = drawn.settle(self.simulations, method.seed)
            parts, draws = settled.by_part.reshape(len(PARTS), segments, origins), settled.ceded
            paid, incurred = drawn.ceded_paid, drawn.ceded_with(claims["case_reserve"])
            claims |= {"paid": paid, "case_reserve": incurred - paid, "reserve": settled.by_claim}
        else:
            parts = np.stack([fit.parts for fit in fits], axis=1)
            pairs = zip(fits, generators, strict=True)
            draws = np.concatenate([fit.simulate(own, self.systemic_risk, self.simulations) for fit, own in pairs])

        import pandas as pd

        vector, latest, reserve = triangle._origin_vector, np.nan_to_num(triangle._last_known()[0]), parts.sum(axis=0)
        case = np.bincount(claims["cell"], claims["case_reserve"], segments * origins).astype(np.float64)
        by_origin = draws.reshape(segments, origins, -1)
        return ClaimReservesResult(
            method=method,
            inputs={"history": history}
            | ({} if exposure is None else {"exposure": exposure})
            | ({"grouping": dict(grouping)} if grouping else {}),
            latest=vector(latest),
            ultimate=vector(latest + reserve, "ultimate"),
            reserve=vector(reserve, "reserve"),
            std_error=vector(by_origin.std(axis=2, ddof=1), "std_error"),
            total_std_error=seal(by_origin.sum(axis=1).std(axis=1, ddof=1)),
            paid=triangle,
            pattern=_pattern(triangle, latest + reserve),
            case_reserve=vector(case.reshape(segments, -1), "case_reserve"),
            **{name: vector(values, name) for name, values in zip(PARTS, parts, strict=True)},
            origin_draws=Draws(labels=draw_labels(triangle.segments, triangle), values=seal(draws)),
            claim_table=Table._owning(pd.DataFrame(claims, copy=False)),
            **notes.fields(),
        )

    def _estimate(
        self, history: LossHistory, exposure: Vector | None, grouping: Mapping[str, Any] | None
    ) -> tuple[Triangle, list[SegmentFit], Notes]:
        """The paid triangle and each segment's estimates, which for a layer above zero are from the ground up."""
        history = LossHistory([history]) if isinstance(history, LossRun) else history
        require(self, "history", history, LossHistory)
        if grouping is not None:
            check_type("grouping", grouping, Mapping, "a mapping, such as {'by': 'coverage'}")
        options: Any = dict(grouping or {})
        if len(history) == 1:
            dated_runs(history, 12)  # which refuses, and says how much is needed
        triangle = with_origins_of(exposure, history.triangle("paid", **options))
        notes = Notes(triangle.segments, triangle.notes)
        tracks = follow(history, triangle, options | ({"limit": None} if options.get("attachment") else {}))
        volumes = self._volumes(triangle, exposure, notes)
        with_case = "case_reserve" in history.latest().fields
        if not with_case:
            notes.warn(
                "The runs have no case reserves. In their place stands what open claims with like amounts paid have "
                "gone on to cost, which misses a large claim that has been paid little."
            )
        fits = []
        for position, own in enumerate(tracks):
            base = own.case if with_case else expected_payments(own)
            known = reserve_known(own, base, 1.0 if self.case_tail is None else self.case_tail)
            late = reserve_unreported(known, None if volumes is None else volumes[position], self.ibnr_years)
            fits.append(SegmentFit(known, late, self.covers == "whole"))
        note_fits(notes, fits, triangle, self.case_tail is not None or not with_case)
        if exposure is None:
            last = np.array([triangle.layout.origins.keys[own.origin.max(initial=0)] for own in tracks])
            notes.warn(
                "The newest origin has no claim yet, so it has no reserve; if the business goes on, give its exposure",
                last + triangle.layout.origins.months < triangle.layout.valuation,
            )
        if (months_passed(triangle) < earning_months(triangle)).any():
            whole = "covers the whole period" if self.covers == "whole" else "covers only its accidents to date"
            notes.add(f"The ultimate of an origin period that has not ended {whole}.")
        if triangle.classification.basis == "report":
            notes.add("By report period there is no pure IBNR: claims not yet reported belong to later origins.")
        return triangle, fits, notes

    def _volumes(self, triangle: Triangle, exposure: Vector | None, notes: Notes) -> Floats | None:
        """(segments, origins): the exposure of whole origin periods."""
        if exposure is None:
            notes.add("With no exposure, each origin's size is measured by its count of claims.")
            return None
        values = exposure_for(self, triangle, exposure, notes).block
        if len(wrong := np.argwhere(~(values >= 0))):
            place = f" of {triangle.segments.describe(int(wrong[0, 0]))}" if triangle.dimensions else ""
            raise DataError(f"The exposure of origin {triangle.origins[wrong[0, 1]]}{place} is unknown or negative.")
        note_running_exposure(triangle, self.covers, notes)
        if self.covers == "whole":
            return values
        term = policy_term(triangle.classification.basis)
        return values / earned_share(months_passed(triangle), triangle.layout.origins.months, term)


def _claim_columns(fits: list[SegmentFit]) -> dict[str, Any]:
    """The columns of the result's ``claim_table``."""
    pieces = []
    for segment, fit in enumerate(fits):
        tracks = fit.known.tracks
        columns: dict[str, Any] = {"row": tracks.row, "cell": segment * len(tracks.starts) + tracks.origin}
        columns |= {"is_open": tracks.is_open[-1], "paid": tracks.paid[-1], "case_reserve": tracks.case[-1]}
        columns |= {"reserve": fit.known.reserve}
        pieces.append({name: values[tracks.listed[-1]] for name, values in columns.items()})
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]} if fits[1:] else pieces[0]


def _pattern(triangle: Triangle, ultimate: Floats) -> Pattern:
    """The paid chain ladder's pattern, with the tail that takes each segment's oldest payments to their ultimate."""
    projection = Projection(triangle, Development(), None)
    oldest = (projection.latest > 0).argmax(axis=1)[:, None]
    tail = np.take_along_axis(divide(ultimate, projection.latest * projection.to_ultimate), oldest, axis=1)[:, 0]
    block = projection.pattern.block.copy()
    block[:, -1] *= np.where(tail > 1, tail, 1)
    return projection.pattern.replace(block=seal(block))

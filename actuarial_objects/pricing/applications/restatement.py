"""``TerritoryRestatement``: experience put on one vintage of geographic codes, through a crosswalk."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from ...core.arrays import Floats
from ...core.dates import DateOrder
from ...core.days import as_date, day_number
from ...core.errors import DataError, listing
from ...core.method import Method, require
from ...core.record import FrozenDict, Record
from ...core.segments import member_text
from ...core.warnings import Concern, warning
from ...model.experience import Experience
from ...policies.policy import Day, Share
from .territory_plans import ReclassedExperienceResult, period_days, rebuilt

if TYPE_CHECKING:
    import pandas as pd

Code = Annotated[str, BeforeValidator(member_text)]
Measure = Literal["exposure", "premium", "loss", "count"]


class Recoding(Record):
    """Part of one code passes to another. A new code, a deletion, a split and a transfer are all made of these."""

    model_config = ConfigDict(allow_inf_nan=False)

    old: Code
    new: Code
    effective: Annotated[Any, BeforeValidator(lambda value: as_date(value, "effective"))]
    #: Of the old code just before.
    share: Share = 1.0
    #: What the part makes up of the new code just after. Only restating to an earlier vintage needs it.
    share_of_new: Share | None = None


class Crosswalk(Record):
    """Every change to a set of codes."""

    recodings: tuple[Recoding, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _no_more_than_the_whole(self) -> Self:
        totals: dict[tuple[str, str, Any], float] = defaultdict(float)
        seen = set()
        for move in self.recodings:
            if (key := (move.old, move.new, move.effective)) in seen:
                raise ValueError(f"the move from {move.old} to {move.new} on {move.effective} is given twice")
            seen.add(key)
            if move.old == move.new:
                raise ValueError(f"{move.old} is recoded as itself; list only the parts that move")
            totals["out of", move.old, move.effective] += move.share
            totals["into", move.new, move.effective] += move.share_of_new or 0
        for (way, code, date), total in totals.items():
            if total > 1 + 1e-9:
                raise ValueError(f"the shares {way} {code} on {date} add to {total:g}, which is more than 1")
        return self

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, *, date_order: DateOrder | None = None) -> Self:
        """From the columns old, new, effective and share, and if it has one share_of_new."""
        from ...intake.columns import Columns
        from ...intake.days import day_numbers

        table = Columns(frame, date_order=date_order)
        columns = {name: table.find(name) for name in ("old", "new", "effective", "share")}
        if (optional := table.guess(["shareofnew"], "share_of_new")) is not None:
            columns["share_of_new"] = optional
        table.settle_date_order([columns["effective"]])
        cells: dict[str, Any] = {}
        for name, column in columns.items():
            if name == "effective":
                cells[name] = day_numbers(table, column).astype("datetime64[D]").tolist()
            elif name in ("old", "new"):
                if (blank := table.blanks(column)).any():
                    table.fail("the code is missing", int(blank.argmax()), column)
                values, codes = table.distinct(column)
                cells[name] = [member_text(values[code]).strip() for code in codes]
            else:
                cells[name] = [None if np.isnan(share) else share for share in table.numbers(column).tolist()]
        recodings = []
        for row in range(len(table)):
            try:
                recodings.append(Recoding.model_validate({name: values[row] for name, values in cells.items()}))
            except ValidationError as error:
                table.fail(_problem(error), row, columns[str(error.errors()[0]["loc"][0])])
        try:
            return cls(recodings=tuple(recodings))
        except ValidationError as error:
            table.fail(_problem(error))


def _problem(error: ValidationError) -> str:
    return error.errors()[0]["msg"].removeprefix("Value error, ").rstrip(".")


class TerritoryRestatement(Method):
    """Moves exposure, premium, losses and counts to the codes as they stand on one date, after Werner.

    Totals are kept for every period and every other dimension. The part that moves is taken to be like the rest of
    its code, and one crosswalk's changes apply in order of date.
    """

    crosswalk: Crosswalk
    dimension: str
    #: The vintage; by default, that after the last change.
    as_of: Day = None
    #: When in its period each amount takes its code: 0 is the start, as for premium written on a common renewal date,
    #: and 0.5 the middle. An amount that is not named is coded evenly through the period.
    coded_at: Mapping[Measure, Annotated[float, Field(ge=0, lt=1)]] = Field(default_factory=FrozenDict)
    year_end: int | None = Field(default=None, ge=1, le=12)

    def fit(self, experience: Experience) -> ReclassedExperienceResult:
        import pandas as pd

        require(self, "input", experience, Experience)
        members = {member_text(member): member for member in experience._levels(self.dimension)[0]}
        first, end = period_days(experience.periods, self.year_end)
        summed = experience.sum([*experience.dimensions, "period"])
        frame = summed.to_frame().assign(period=summed.period_index)
        frame[self.dimension] = frame[self.dimension].map(member_text)
        amounts = [name for name in frame.columns if name not in (*experience.dimensions, "period")]
        moves = self.crosswalk.recodings
        notes: list[str] = []
        touched = frame[self.dimension].isin({code for move in moves for code in (move.old, move.new)}).to_numpy()
        if not touched.any():
            notes.append(
                warning(f"No {self.dimension} of the experience is in the crosswalk, so nothing moved.", Concern.DATA)
            )
        frame, untouched = frame.iloc[np.flatnonzero(touched)], frame.iloc[np.flatnonzero(~touched)]
        dates = sorted({move.effective for move in moves})
        forward = [date for date in dates if self.as_of is None or date <= self.as_of]
        waiting = set(dates)
        for date in (*forward, *reversed(dates[len(forward) :])):
            waiting.remove(date)
            day, today = day_number(date), [move for move in moves if move.effective == date]
            early = np.array([self._coded_before(name, day, first, end) for name in amounts]).T
            if date in forward:
                steps, pending = [(move.old, move.new, move.share) for move in today], early
            else:
                if not (pending := 1 - early).any():
                    continue
                if lacking := [move for move in today if move.share_of_new is None]:
                    raise DataError(
                        f"To undo the move from {lacking[0].old} to {lacking[0].new} of {date}, give its share_of_new."
                    )
                steps = [(move.new, move.old, move.share_of_new or 0) for move in today]
            for period in np.flatnonzero(((pending > 0) & (pending < 1)).any(axis=1)):
                near = {other for other in waiting if first[period] < day_number(other) < end[period]}
                busy = {code for move in moves if move.effective in near for code in (move.old, move.new)}
                if tangled := sorted({step[0] for step in steps} & (busy | {step[1] for step in steps})):
                    notes.append(
                        warning(
                            f"{self.dimension} {listing(tangled)} changes in more than one way within "
                            f"{summed.periods[period]}, so that period's split is approximate; use shorter periods.",
                            Concern.ASSUMPTION,
                        )
                    )
            frame = self._moved(frame, steps, pending, amounts, notes)
        frame = pd.concat([frame, untouched], ignore_index=True)
        numbered = all(isinstance(member, int) for member in members.values())
        frame[self.dimension] = frame[self.dimension].map(
            lambda text: members.get(text, int(text) if numbered and text.isdigit() and text[0] != "0" else text)
        )
        frame["period"] = np.array(summed.periods, dtype=object)[frame["period"].to_numpy()]
        made = rebuilt(experience, frame, list(experience.dimensions)).sum([*experience.dimensions, "period"])
        return ReclassedExperienceResult(
            method=self, inputs={"experience": experience}, experience=made, notes=tuple(notes)
        )

    def _coded_before(self, amount: Any, day: int, first: Any, end: Any) -> Floats:
        """For each period, the part of this amount that took its code before the day."""
        passed = (day - first) / (end - first)
        return np.asarray(passed > self.coded_at[amount] if amount in self.coded_at else passed.clip(0, 1), np.float64)

    def _moved(
        self,
        frame: pd.DataFrame,
        steps: list[tuple[str, str, float]],
        pending: Floats,
        amounts: list[str],
        notes: list[str],
    ) -> pd.DataFrame:
        """One date's moves. ``pending`` is (periods, amounts): the part of each that does not yet show them."""
        import pandas as pd

        moves = pd.DataFrame(steps, columns=["source", "target", "share"])
        total = moves.groupby("source")["share"].sum()
        total = total.mask(total > 1 - 1e-9, 1.0)
        leaving = frame[self.dimension].map(total).fillna(0).to_numpy(np.float64)[:, None]
        part, values = pending[frame["period"].to_numpy()], frame[amounts].to_numpy()
        # The rest of the period is already without what left, so the record is smaller than the whole code.
        recorded = 1 - (1 - part) * leaving
        fraction = np.divide(part * leaving, recorded, out=np.zeros_like(part), where=recorded > 0)
        if (stale := ((recorded == 0) & (values != 0)).any(axis=1)).any():
            codes = listing(frame[self.dimension][stale].unique())
            notes.append(
                warning(
                    f"{self.dimension} {codes} has experience from when it did not exist, which stays with it.",
                    Concern.DATA,
                )
            )
        fraction = np.where(leaving == 1, part > 0, fraction)
        moving = np.flatnonzero(fraction.any(axis=1))
        pairs = pd.DataFrame({"row": moving, "source": frame[self.dimension].to_numpy()[moving]}).merge(moves)
        rows = pairs["row"].to_numpy()
        portion = (pairs["share"] / pairs.groupby("row")["share"].transform("sum")).to_numpy()[:, None]
        arrived, stayed = frame.iloc[rows].assign(**{self.dimension: pairs["target"].to_numpy()}), frame.copy()
        arrived[amounts] = np.where(fraction > 0, values * fraction, 0)[rows] * portion
        stayed[amounts] = np.where(fraction < 1, values * (1 - fraction), 0)
        both = pd.concat([stayed.iloc[np.flatnonzero((fraction < 1).any(axis=1))], arrived], ignore_index=True)
        # Rows of one class are added at once, or each further move would double them. An unknown part stays unknown.
        group = (
            both.groupby([name for name in both.columns if name not in amounts], sort=False).ngroup().to_numpy(np.intp)
        )
        firsts = both.iloc[np.unique(group, return_index=True)[1]]
        return firsts.assign(**{name: np.bincount(group, both[name]) for name in amounts})

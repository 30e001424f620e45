"""What a rule sees of a loss run, and how it reports."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from string import Formatter
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, get_args

import numpy as np

from ..core.arrays import Floats, Ints, Mask
from ..core.errors import DataError, check_choice
from ..core.record import Record
from ..intake.loss_runs.fields import own_name
from ..model.losses import LossHistory, LossRun

if TYPE_CHECKING:
    import pandas as pd

    from ..policies import PolicyBook

Severity = Literal["error", "warning", "info"]
Characteristic = Literal["accuracy", "completeness", "consistency", "timeliness", "uniqueness", "validity"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)
CHARACTERISTICS: tuple[Characteristic, ...] = get_args(Characteristic)


class QualityRule(Record):
    """The base of your own rules. Its fields are its settings, and are stored with the Shield's report.

    >>> class WithinAuthority(QualityRule):
    ...     name: ClassVar[str] = "over_authority"
    ...     authority: float
    ...     def check(self, run):
    ...         run.flag(run.claims["paid"] > self.authority, "Paid of {paid:,.2f} needs approval.", "warning")
    """

    name: ClassVar[str]
    characteristic: ClassVar[Characteristic] = "validity"

    @abstractmethod
    def check(self, run: Inspection) -> None:
        """Look at one run, and report by ``run.flag`` or ``run.flag_run``."""


class Flagged(NamedTuple):
    """Findings of one severity. A position is a row of ``of``, or -1 for that whole run."""

    of: LossRun
    positions: Ints
    source_rows: Ints
    severity: Severity
    amounts: Floats
    messages: list[str]


def runs_of(losses: object, who: str) -> tuple[LossRun, ...]:
    if isinstance(losses, LossRun):
        return (losses,)
    if not isinstance(losses, LossHistory):
        raise DataError(f"{who} needs a LossRun or a LossHistory, not a {type(losses).__name__}.")
    return losses.runs


def positions_in(ids: Any, others: Any) -> Ints:
    """For each identifier, its first position among the others, or -1."""
    import pyarrow.compute as pc

    from ..intake.arrow import arrow_text

    found = pc.index_in(arrow_text(ids), value_set=arrow_text(others), skip_nulls=True)
    return np.asarray(pc.fill_null(found, -1), dtype=np.intp)


class Inspection:
    """One run as a rule sees it, beside the run before."""

    def __init__(self, run: LossRun, previous: LossRun | None = None, earlier_rows: Ints | None = None) -> None:
        self.run = run
        #: The run before; None for the first, or if claims have no numbers to follow them by.
        self.previous = previous if previous is not None and run._is_identified and previous._is_identified else None
        #: Each claim's position in the run before, or -1.
        self._earlier_rows = np.full(len(run), -1) if self.previous is None or earlier_rows is None else earlier_rows
        self._arrays: dict[str, Any] = {}
        self._flagged: list[Flagged] = []
        self._policies: PolicyBook | None = None

    @property
    def claims(self) -> pd.DataFrame:
        """A row for each claim, as in ``LossRun.to_frame``."""
        return self.run.to_frame()

    def has(self, *columns: str) -> bool:
        return all(column in self.run.fields or column in self.run.dimensions for column in columns)

    def _holds(self, column: str) -> bool:
        """As ``has``, but by any spelling or by the source's own heading."""
        try:
            self[column]
        except DataError:
            return False
        return True

    def __getitem__(self, column: str) -> Any:
        """A column as an array, which must not be changed."""
        if column not in self._arrays:
            values = self.run.column(column)
            self._arrays[column] = values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array
        return self._arrays[column]

    def before(self, column: str) -> Any:
        """Each claim's value in the run before. It is missing for a new claim, and where there is no such run."""
        import pandas as pd

        known = self.previous is not None and own_name(column, (*self.previous.fields, *self.previous.dimensions))
        values = self.previous.column(column) if self.previous is not None and known else self.run.column(column)
        array: Any = values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array
        rows = self._earlier_rows if known else np.full(len(self.run), -1)
        return pd.api.extensions.take(array, rows, allow_fill=True)

    def flag(self, rows: Any, message: str, severity: Severity = "error", *, amount: Any = None, **values: Any) -> None:
        """Make a finding for each row of a mask.

        ``message`` is a format, whose names are the run's columns or the keywords given, each one value or one for
        each claim. ``amount`` is the money at stake for each claim, by default its incurred.
        """
        check_choice("severity", severity, SEVERITIES)
        mask: Mask = np.asarray(rows.fillna(False) if hasattr(rows, "fillna") else rows)
        if mask.shape != (len(self.run),) or mask.dtype != bool:
            raise DataError(f"A rule must flag a mask with True or False for each of the {len(self.run):,} claims.")
        if not len(positions := np.flatnonzero(mask)):
            return
        if amount is None:
            amount = next((self[name] for name in ("incurred", "paid") if self.has(name)), np.nan)
        names = {name for _, name, _, _ in Formatter().parse(message) if name}
        given = {"valued_at": self.run.valued_at, **values}
        shown = {name: _shown(given[name] if name in given else self[name], positions) for name in names}
        messages = [message.format_map({n: v[row] for n, v in shown.items()}) for row in range(len(positions))]
        amounts = np.abs(np.broadcast_to(np.asarray(amount, dtype=np.float64), mask.shape)[positions])
        self._flagged.append(Flagged(self.run, positions, self.run.source_rows[positions], severity, amounts, messages))

    def flag_run(
        self, message: str, severity: Severity = "error", *, amount: float = np.nan, source_row: int = -1
    ) -> None:
        """Make one finding about the whole run."""
        check_choice("severity", severity, SEVERITIES)
        rows, amounts = np.array([source_row]), np.array([abs(amount)], dtype=np.float64)
        self._flagged.append(Flagged(self.run, np.array([-1]), rows, severity, amounts, [message]))

    def _hand_over(self) -> list[Flagged]:
        """What has been flagged since the last call."""
        found, self._flagged = self._flagged, []
        return found


def inspections(runs: Sequence[LossRun]) -> Iterator[Inspection]:
    """Each run, beside the one before."""
    from ..intake.arrow import first_rows
    from ..model.losses.grouping import number_claims

    numbers = number_claims(runs)
    size = max(int(own.max(initial=0)) for own in numbers) + 1
    yield Inspection(runs[0])
    for place in range(1, len(runs)):
        yield Inspection(runs[place], runs[place - 1], first_rows(numbers[place - 1], size)[numbers[place]])


def _shown(values: Any, positions: Ints) -> list[Any]:
    """The values at some rows, as a message shows them."""
    import pandas as pd

    if np.ndim(values) == 0:
        return [values] * len(positions)
    chosen = pd.Series(values, copy=False).iloc[positions]
    if chosen.dtype.kind == "M":
        chosen = chosen.dt.strftime("%Y-%m-%d")
    return chosen.tolist() if chosen.dtype.kind in "fiub" else chosen.astype(object).fillna("(blank)").tolist()

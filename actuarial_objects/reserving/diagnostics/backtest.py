"""``Backtest``: refit methods as of earlier valuations, and score them on what emerged afterwards."""

from __future__ import annotations

import datetime as dt
import inspect
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Annotated, Any, cast

import numpy as np
from pydantic import Field, field_validator

from ...core.errors import DataError, listing
from ...core.jobs import run_jobs
from ...core.method import Method, RandomMethod, Result, require
from ...core.notes import Notes
from ...core.record import Record
from ...core.segments import as_names
from ...core.table import Table
from ...model.losses import LossHistory
from ...model.triangle import Triangle
from ..indications import takes_claims
from ..other_inputs import with_claim_free_origins
from ..ranges.odp import row_sums
from .outcomes import Trial, Verdict, judge
from .scores import ks_distance
from .windows import Window, cut_points, from_first_claim

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("method", "expected", "actual", "percentile", "crps")


class BacktestResult(Result):
    """What each method expected, and what happened."""

    totals_table: Table
    origins_table: Table

    def outcomes(self, *, by_origin: bool = False) -> pd.DataFrame:
        """A row for each method, valuation and segment, or also origin.

        It holds ``expected`` and ``actual``, and where a range can be scored its ``percentile`` and ``crps``.
        """
        frame = (self.origins_table if by_origin else self.totals_table).to_frame()
        return frame if "crps" in frame else frame.assign(crps=np.nan)  # as release 0.1.0 stored it

    def summary(self, by: str | Sequence[str] | None = None, *, by_origin: bool = False) -> pd.DataFrame:
        """A row for each method, and for each member of ``by``, which may name dimensions, "valuation" or "origin".

        A case is one segment's total at one valuation, or with ``by_origin`` one origin's. ``bias`` is the sum of
        expected less actual, and ``error`` the sum of its sizes, both over the sum of the actuals' sizes.
        ``median_error`` is the median case's, which large cases do not rule. Of the ``ranges`` that can be scored,
        ``held_90`` is the share whose middle 90% held the outcome. ``crps`` is the error of the whole distribution,
        over the sizes of those cases. ``ks_distance`` is how far the outcomes' percentiles are from an even spread.
        """
        return self._scores(*self._cases(by, by_origin))

    def best(self, by: str | Sequence[str] | None = None, *, by_origin: bool = False) -> pd.DataFrame:
        """The method with the least ``error``, and the one whose ranges have the least ``crps``, for each of ``by``.

        Methods are compared only on the cases that they all answered, so that none wins by passing over hard ones.
        A method that answered none of a group's cases is left out of that group.
        """
        frame, names = self._cases(by, by_origin)
        best = frame[names].drop_duplicates().sort_values(names) if names else frame.iloc[:1][[]]
        best = best.assign(_all=0)
        for answer, count, score, title in (
            ("expected", "cases", "error", "estimate"),
            ("crps", "ranges", "crps", "range"),
        ):
            scores = self._scores(_answered_by_all(frame, names, answer), names).assign(_all=0)
            least = scores.dropna(subset=score).sort_values(score, kind="stable").drop_duplicates([*names, "_all"])
            least = least[[*names, "_all", count, "method", score]].rename(columns={"method": f"best_{title}"})
            best = best.merge(least, how="left", on=[*names, "_all"]).fillna({count: 0}).astype({count: int})
        return best.drop(columns="_all")

    def _cases(self, by: str | Sequence[str] | None, by_origin: bool) -> tuple[pd.DataFrame, list[str]]:
        names, choices = list(as_names(by)), [*self.inputs["triangle"].dimensions, "valuation", "origin"]
        if unknown := [name for name in names if name not in choices]:
            raise DataError(f"by={unknown[0]!r} is not one of {listing(choices)}.")
        return self.outcomes(by_origin=by_origin or "origin" in names), names

    def _scores(self, frame: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        import pandas as pd

        method = cast(Backtest, self.method)
        known, percentile = frame["expected"].notna(), frame["percentile"]
        actual, miss = frame["actual"].where(known), frame["expected"] - frame["actual"]
        parts = {"cases": known, "unknown": ~known, "actual": actual, "expected": frame["expected"]}
        parts |= {"bias": miss, "error": miss.abs(), "size": actual.abs(), "ranges": percentile.notna()}
        levels = (*method.levels, 0.99)
        held = {f"held_{level * 100:g}": (percentile - 0.5).abs() <= level / 2 + 1e-12 for level in levels}
        ranged = {"crps": frame["crps"], "ranged_size": actual.abs().where(frame["crps"].notna())}
        labels = list(method.methods)
        keys = [frame["method"].map(labels.index), *(frame[name] for name in names)]
        sums = pd.DataFrame(parts | held | ranged).groupby(keys).sum()
        size, ranges = sums.pop("size").replace(0, np.nan), sums["ranges"].replace(0, np.nan)
        sums[["bias", "error"]] = sums[["bias", "error"]].div(size, axis=0)
        sums[list(held)] = sums[list(held)].div(ranges, axis=0)
        sums["crps"] /= sums.pop("ranged_size").replace(0, np.nan)
        sums["ks_distance"] = percentile.groupby(keys).agg(lambda each: ks_distance(each.to_numpy()))
        sums.loc[sums["cases"] == 0, ["actual", "expected"]] = np.nan
        relative = (miss / actual.replace(0, np.nan)).abs()
        sums.insert(list(sums).index("ranges"), "median_error", relative.groupby(keys).median())
        sums = sums.reset_index()
        return sums.assign(method=[labels[position] for position in sums["method"]])

    def _shown(self) -> str:
        best, text = self.best().iloc[0], super()._shown()
        if len(cast(Backtest, self.method).methods) > 1:
            for count, title in (("cases", "estimate"), ("ranges", "range")):
                if best[count]:
                    text += f"\nBest {title}: {best[f'best_{title}']}, on the cases in common ({best[count]:,})."
        return text


def _answered_by_all(frame: pd.DataFrame, names: list[str], answer: str) -> pd.DataFrame:
    """The outcomes, with ``answer`` unknown in any case that one of its group's methods passed over."""
    answered, case = frame[answer].notna(), frame.groupby("method").cumcount()
    takes_part = answered.groupby([frame[name] for name in ("method", *names)]).transform("any")
    common = (answered | ~takes_part).groupby(case).transform("all")
    return frame.assign(**{name: frame[name].where(common) for name in (answer, "percentile")})


class Backtest(Method):
    """Cut the data back, refit, and compare each reserve with what emerged up to the oldest age seen at the time.

    Where the data end before an origin reaches that age, the comparison is with the part of the reserve that the
    method's pattern puts in the time seen. A range is scored only on an outcome that is complete.

    >>> from actuarial_objects.reserving import ChainLadder
    >>> paid = Triangle.from_rows([[100, 150, 180], [110, 170], [120]], first_origin=2021)
    >>> result = Backtest(methods=[ChainLadder()], valuations=[2022]).fit(paid)
    >>> result.outcomes()[["expected", "actual"]].values.tolist()
    [[55.0, 60.0]]
    """

    #: By name; or a list, in which case each is named by its settings.
    methods: Mapping[str, Method] = Field(min_length=1)
    #: By default the last origin's first valuation if the data run on beyond it, or else five earlier diagonals.
    valuations: tuple[int | float | str | dt.date, ...] = ()
    #: The widths of the ranges to score. The 99% range is always scored too.
    levels: tuple[Annotated[float, Field(gt=0, lt=1)], ...] = (0.5, 0.9)

    @field_validator("methods", mode="before")
    @classmethod
    def _named(cls, methods: Any) -> Any:
        methods = [methods] if isinstance(methods, Method) else methods
        if not isinstance(methods, list | tuple):
            return methods
        names = [repr(method).removesuffix("()") for method in methods]
        names = [type(m).__name__ if "\n" in name else name for m, name in zip(methods, names, strict=True)]
        return {
            name if names.count(name) == 1 else f"{name} {number}": method
            for number, (name, method) in enumerate(zip(names, methods, strict=True), 1)
        }

    @field_validator("valuations", mode="before")
    @classmethod
    def _one_or_many(cls, valuations: Any) -> Any:
        return [valuations] if isinstance(valuations, int | float | str | dt.date) else valuations

    @with_claim_free_origins
    def fit(self, triangle: Triangle, *, executor: Executor | None = None, **others: Any) -> BacktestResult:
        """Each method gets those of the ``others``, such as ``exposure``, that its own ``fit`` names.

        A method that works claim by claim needs the ``history`` of runs, which is cut back too, and as ``grouping`` the
        keywords that made the paid triangle from it.
        """
        require(self, "input", triangle, Triangle)
        if taken := set(_COLUMNS).intersection(triangle.dimensions):
            raise DataError(f"A backtest uses {min(taken)!r} as a column, so the dimension needs another name.")
        method, notes = cast(Backtest, _seeded(self)), Notes(triangle.segments, triangle.notes)
        if "history" in others and any(map(takes_claims, self.methods.values())):
            require(self, "history", others["history"], LossHistory)
            others.setdefault("grouping", {"by": triangle.dimensions})
        wanted, whole = self._inputs_wanted(others), triangle.cumulative()
        cuts = {at: triangle.as_of(triangle.valuations[at]) for at in cut_points(triangle, self.valuations, notes)}
        windows = {at: Window.of(whole, from_first_claim(cut.cumulative())) for at, cut in cuts.items()}
        keys = [(name, at) for name in method.methods for at in cuts]
        trials = []
        for name, at in keys:
            given = {key: _as_of(others[key], triangle.valuations[at]) for key in wanted[name]}
            trials.append(Trial(method.methods[name], {"triangle": cuts[at], **given}, windows[at]))
        found = dict(zip(keys, run_jobs(judge, trials, executor, "Backtesting"), strict=True))

        if not any(window.open.any() for window in windows.values()):
            raise DataError("Nothing emerged after these valuations at an age seen by then; choose later ones.")
        notes.add("Development beyond the oldest age seen at each valuation is not tested, so nor is any tail.")
        scored = np.any([window.open.any(axis=1) for window in windows.values()], axis=0)
        notes.flag("A segment is not scored where nothing emerged at an age that it had reached by then", ~scored)
        for name, each in method.methods.items():
            if any(getattr(each, setting, None) is not None for setting in ("benchmark", "calibration")):
                notes.add(f"{name}'s benchmark or calibration is not cut back, so it should predate the valuations.")
            _note(notes, name, {triangle.valuations[at]: (found[name, at], windows[at]) for at in cuts})
        totals, origins = _tables(triangle, cuts, windows, found)
        return BacktestResult(
            method=method,
            inputs={"triangle": triangle, **others},
            totals_table=totals,
            origins_table=origins,
            **notes.fields(),
        )

    def _inputs_wanted(self, others: Mapping[str, Any]) -> dict[str, list[str]]:
        wanted = {}
        for name, method in self.methods.items():
            first, *rest = inspect.signature(method.fit).parameters.values()
            if takes_claims(method):
                rest.insert(0, first)
            elif first.name != "triangle":
                raise DataError(f"A backtest needs methods that are fitted to a triangle, which {name} is not.")
            for parameter in rest:
                named = parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
                if named and parameter.default is parameter.empty and parameter.name not in others:
                    raise DataError(f"{name} needs {parameter.name}; pass {parameter.name}= to the backtest's fit.")
            wanted[name] = [parameter.name for parameter in rest if parameter.name in others]
        if unused := set(others).difference(*wanted.values()):
            raise DataError(f"None of the methods takes an input called {min(unused)!r}.")
        return wanted


def _seeded(value: Any) -> Any:
    """The same settings with a seed for every random method among them, however deep, so that they replay."""
    if isinstance(value, Record):
        state = value.to_state()
        changes = {name: new for name, old in state.items() if (new := _seeded(old)) is not old}
        value = value.replace(**changes) if changes else value
        return value.seeded() if isinstance(value, RandomMethod) else value
    if isinstance(value, Mapping):
        changes = {key: new for key, old in value.items() if (new := _seeded(old)) is not old}
        return {**value, **changes} if changes else value
    if isinstance(value, tuple):
        items = tuple(map(_seeded, value))
        return value if all(new is old for new, old in zip(items, value, strict=True)) else items
    return value


def _as_of(value: Any, valuation: Any) -> Any:
    return value.as_of(valuation) if isinstance(value, Triangle | LossHistory) else value


def _note(notes: Notes, name: str, found: Mapping[Any, tuple[Verdict | str, Window]]) -> None:
    refusals = {date: verdict for date, (verdict, _) in found.items() if isinstance(verdict, str)}
    verdicts = [(verdict, window) for verdict, window in found.values() if not isinstance(verdict, str)]
    if not verdicts:
        date, reason = refusals.popitem()
        raise DataError(f"{name} could not be fitted at any valuation. At {date}: {reason}")
    if refusals:
        notes.add(f"{name} could not be fitted at {listing(refusals)}: {next(iter(refusals.values()))}")
    first = verdicts[0][0]
    unknown = np.any([np.isnan(verdict.expected[:, -1]) for verdict, _ in verdicts], axis=0)
    notes.flag(f"{name} gave no reserve for some cases, so is scored on fewer than the others", unknown)
    if not first.has_pattern:
        notes.add(f"{name} has no pattern, so its reserve is taken to emerge by the oldest age, as the chain ladder's.")
    if first.has_range is None:
        notes.add(f"{name} gives a range for one year, which is not scored against the whole run-off.")
    elif first.has_range:
        unscored = [np.isnan(verdict.percentile[:, -1]) & window.open.any(axis=1) for verdict, window in verdicts]
        notes.flag(
            f"{name}'s range for the total is not scored where it is unknown, where it and the outcome are nil, or "
            "where an origin has not run off; summary(by_origin=True) scores those that have",
            np.any(unscored, axis=0),
        )


def _tables(
    triangle: Triangle,
    cuts: Mapping[int, Triangle],
    windows: Mapping[int, Window],
    found: Mapping[tuple[str, int], Verdict | str],
) -> tuple[Table, Table]:
    """The outcomes of the totals, and of the origins."""
    import pandas as pd

    from ...model.frames import cell_labels

    segments, totals, origins = triangle.segments, [], []
    dates = cell_labels(triangle.layout)["valuation"][triangle.layout.offsets[:-1]]
    for (name, at), verdict in found.items():
        window, axis = windows[at], cuts[at].layout.origins
        blank = np.full((len(segments), len(axis) + 1), np.nan)
        expected, percentile, crps = (blank,) * 3 if isinstance(verdict, str) else verdict[:3]
        trial = {"method": name, "valuation": dates[at]}
        amounts = {"expected": expected[:, -1], "actual": row_sums(window.actual), "percentile": percentile[:, -1]}
        amounts["crps"] = crps[:, -1]
        totals.append(pd.DataFrame({**trial, **segments._columns(), **amounts}).loc[window.open.sum(axis=1) > 0, :])
        amounts = {"expected": expected[:, :-1], "actual": window.actual, "percentile": percentile[:, :-1]}
        amounts["crps"] = crps[:, :-1]
        labels = {**trial, **segments._columns(len(axis)), **cell_labels(axis, len(segments))}
        labels |= {key: values.ravel() for key, values in amounts.items()}
        origins.append(pd.DataFrame(labels).loc[window.open.ravel(), :])
    return Table(pd.concat(totals, ignore_index=True)), Table(pd.concat(origins, ignore_index=True))

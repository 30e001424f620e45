"""One segment's rate indication as formulas, from the experience to the change."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core.notes import Notes
from ..credibility import LimitedFluctuation
from ..pricing.rates.assumptions import by_segment
from ..pricing.rates.settings import PresentRates
from ..pricing.rates.timeline import as_day, in_months
from ..reserving.levels import _in_order
from .indication import BASES, label_of, rows_of
from .sheets import Formula, Sheet, address, column_range, number_style

_MONTHS = {"term": "Policy term, in months", "rate_period": "Months that the rates are in use"}
_PARTS = ("loss_load", "fixed_costs", "variable_expense")


def _in_years(date: str) -> str:
    return f"YEAR({date})+(MONTH({date})-1+(DAY({date})-1)/DAY(EOMONTH({date},0)))/12"


def _ramp(text: str, power: int) -> str:
    return f"({text}>0)*({text}){'^2' * (power == 2)}"


class IndicationBlock:
    """``cells`` has the address of each single figure, and ``columns`` the addresses of each column by period."""

    def __init__(self, sheet: Sheet, result: Any, segment: int) -> None:
        self.sheet, self.result, self.method, self.segment = sheet, result, result.method, segment
        self.cells: dict[str, str] = {}
        self.columns: dict[str, list[str]] = {}
        self.figures = rows_of(result, "figures", segment).iloc[0]
        self.all_periods = rows_of(result, "periods", segment)
        self.periods = self.all_periods[self.all_periods["weight"] > 0]
        if np.isnan(self.figures[self.method.response]):
            sheet.line(["There is no indication; see the notes."], "remark")
        else:
            self._assumptions()
            self._experience()
            self._projection(self._trends())
            self._provisions()
            self._indication()
        sheet.row += 2

    def _stated(self, value: Any) -> float:
        return float(by_segment(value, "", self.result.segments, Notes(self.result.segments))[self.segment])

    def _section(self, title: str) -> None:
        self.sheet.row += 1
        self.sheet.line([title], "section")

    def _line(self, name: str, label: str, value: Any, style: str = "") -> str:
        self.sheet.line([label])
        self.cells[name] = self.sheet.put(
            self.sheet.row - 1, 1, value, style + " input" * (not isinstance(value, Formula))
        )
        return self.cells[name]

    def _figure(self, name: str, text: str | None = None, style: str = "") -> str:
        """One of the result's own figures, as an input or a formula. ``text`` names other figures in braces."""
        value = float(self.figures[name])
        style += (
            " share"
            if self.result._is_share(name)
            else " amount"
            if abs(value) >= 10_000 or name == "claims"
            else " cents"
        )
        return self._line(
            name, label_of(name), value if text is None else Formula(text.format(**self.cells), value), style
        )

    def _table(self, columns: Mapping[str, tuple[str, Any, str | None, str]]) -> None:
        """A row for each period. A column has a heading, values, a formula unless it is an input, and a style."""
        sheet, origins = self.sheet, self.periods["origin"].tolist()
        sheet.headings(["Origin", *(column[0] for column in columns.values())])
        self.columns |= {
            name: [address(sheet.row + k, n) for k in range(len(origins))] for n, name in enumerate(columns, 1)
        }
        for row, origin in enumerate(origins):
            sheet.line([origin], "left")
            known = self.cells | {f"all_{name}": self._all(name) for name in self.columns}
            known |= {name: cells[row] for name, cells in self.columns.items()}
            for place, (_, values, text, style) in enumerate(columns.values(), 1):
                value = float(np.broadcast_to(values, len(origins))[row])
                cell = value if text is None else Formula(text.format(**known), value)
                sheet.put(
                    sheet.row - 1, place, cell, (style or number_style(np.asarray(values))) + " input" * (text is None)
                )

    def _all(self, name: str) -> str:
        return f"{self.columns[name][0]}:{self.columns[name][-1]}"

    def _column(self, name: str, text: str | None = None, style: str = "") -> dict[str, Any]:
        """One of the result's own columns, if it has that one."""
        return {name: (label_of(name), self.periods[name].to_numpy(), text, style)} if name in self.periods else {}

    def _assumptions(self) -> None:
        method = self.method
        self._section("Assumptions")
        date = self._line("date", "Effective date", method.effective)
        term, period = (self._line(name, label, getattr(method, name)) for name, label in _MONTHS.items())
        year = in_months(method.effective) / 12
        self.written = year + method.rate_period / 24
        start = self._line("effective", "Effective date, in years", Formula(_in_years(date), year), "factor")
        written = self._line(
            "to_premium", "Future average date of writing", Formula(f"{start}+{period}/24", self.written), "factor"
        )
        accident = Formula(f"{written}+{term}/24", self.written + method.term / 24)
        self._line("to_loss", "Future average date of accident", accident, "factor")
        for name in ("large_loss_load", "ulae", "profit"):
            self._figure(name)
        self._line("growth", "Annual growth of the book", self._stated(method.growth), "share")

    def _on_level(self) -> str | None:
        """Writes the changes of rate, and gives the parallelogram's formula; None where the factors are inputs."""
        stated, sheet = self.method.rate_changes, self.sheet
        if "premium" not in self.periods or not stated or any(change.in_force for change in stated):
            return None
        changes = [
            (date, change)
            for date, chosen, change in _in_order(stated, self.result._axis, self.result.segments)
            if self.segment in chosen
        ]
        if not changes:
            return None
        self._section("Changes of rate")
        sheet.headings(["Date", "Change", "In years", "Level", "Step"])
        top, before, level = sheet.row, "1", 1.0
        for date, change in changes:
            row = sheet.row
            day, size = sheet.put(row, 0, as_day(date), "input"), sheet.put(row, 1, change, "share input")
            sheet.put(row, 2, Formula(_in_years(day), date / 12), "factor")
            after = sheet.put(row, 3, Formula(f"{before}*(1+{size})", level * (1 + change)), "factor")
            sheet.put(row, 4, Formula(f"{after}-{before}", level * change), "factor")
            before, level, sheet.row = after, level * (1 + change), row + 1
        dates, steps = (column_range(top, len(changes), column) for column in (2, 4))
        opens, closes, term = f"{{begins}}-{dates}", f"{{begins}}+{{length}}-{dates}", "{term}/12"
        if self.result._by_policy:
            share = f"({_ramp(closes, 1)}-{_ramp(opens, 1)})"
        else:
            areas = (f"{_ramp(end, 2)}-{_ramp(f'{end}-{term}', 2)}" for end in (closes, opens))
            share = f"(({')-('.join(areas)}))/(2*{term})"
        return f"{before}/(1+SUMPRODUCT({steps}*{share})/{{length}})"

    def _experience(self) -> None:
        on_level, axis = self._on_level(), self.result._axis
        self._section("Experience")
        self.begins, self.length = axis.array[self.periods.index] / 12, axis.months / 12
        columns = {
            "begins": ("Begins", self.begins, None, "factor"),
            "length": ("Years long", self.length, None, "factor"),
        }
        columns |= self._column("exposure") | self._column("premium") | self._column("on_level", on_level, "factor")
        self._table(columns | self._column("losses") | self._column("excess") | self._column("catastrophes"))
        self.ordinary = (
            "({losses}" + "".join(f"-{{{n}}}" for n in ("excess", "catastrophes") if n in self.periods) + ")"
        )

    def _trends(self) -> dict[str, list[tuple[str, str]]]:
        """For each side, its trends' columns of factors and the cells of their future rates."""
        placed: dict[str, list[tuple[str, str]]] = {"premium": [], "loss": []}
        trends = rows_of(self.result, "trends", self.segment)
        for number, ((side, label), frame) in enumerate(trends.groupby(["of", "trend"], sort=False)):
            frame = frame.iloc[self.periods.index]
            self._section(str(label).capitalize())
            self._trend(str(side), f"factor_{number}", frame)
            placed[str(side)].append((f"factor_{number}", self.cells["future_rate"]))
        return placed

    def _trend(self, side: str, name: str, frame: pd.DataFrame) -> None:
        first, to = frame.iloc[0], f"{{to_{side}}}"
        lag = {1: "+{term}/24", 0: "", -1: "-{term}/24"}[self.result._by_policy - (side == "premium")]
        columns = {"starts": ("Average date", frame["starts"], f"{{begins}}+{{length}}/2{lag}", "factor")}
        if np.isnan(first["latest"]):
            self.cells["future_rate"] = self._line("trend_rate", "Annual rate", first["rate"], "share")
            step = "(1+{trend_rate})^{years}"
        else:
            self._line("latest", "Latest average", first["latest"], "cents")
            step = f"{{latest}}*{{exposure}}/{'({premium}*{on_level})' if side == 'premium' else self.ordinary}"
        years = first["step_ends"] - frame["starts"]
        if first["step_ends"] == first["ends"] and np.isnan(first["latest"]) and first["rate"] == first["future_rate"]:
            columns["years"] = ("Years", years, f"{to}-{{starts}}", "factor")
        else:
            self._line("step_ends", "End of the first step", first["step_ends"], "factor")
            self._line("future_rate", "Annual rate from then", first["future_rate"], "share")
            columns["years"] = ("Years, first step", years, "{step_ends}-{starts}", "factor")
            columns["more"] = (
                "Years, second step",
                first["ends"] - first["step_ends"],
                f"{to}-{{step_ends}}",
                "factor",
            )
            step += "*(1+{future_rate})^{more}"
        shifts: dict[str, Any] = (
            {"shift": ("Shifts", frame["shift"], None, "factor")} if (frame["shift"] != 1).any() else {}
        )
        self._table(columns | shifts | {name: ("Factor", frame["factor"], step + "*{shift}" * bool(shifts), "factor")})

    def _projection(self, trends: Mapping[str, Sequence[tuple[str, str]]]) -> None:
        premium, loss = ("*".join(f"{{{name}}}" for name, _ in trends[side]) or "1" for side in ("premium", "loss"))
        loss_rate, premium_rate = ("*".join(f"(1+{cell})" for _, cell in trends[s]) or "1" for s in ("loss", "premium"))
        self.net_trend = f"({loss_rate}/({premium_rate}))"
        volume = "projected_premium" if "loss_ratio" in self.periods else "exposure"
        projected = f"{self.ordinary}*{{loss_trend}}*(1+{{large_loss_load}})*(1+{{ulae}})"
        weight = f"{{{volume}}}/SUM({{all_{volume}}})" if self.method.weights is None else None
        self._section("At the future level")
        self._table(
            self._column("premium_trend", premium, "factor")
            | self._column("projected_premium", "{premium}*{on_level}*{premium_trend}")
            | self._column("loss_trend", loss, "factor")
            | self._column("projected_losses", projected)
            | self._column("loss_ratio", "{projected_losses}/{projected_premium}", "share")
            | self._column("pure_premium", "{projected_losses}/{exposure}")
            | self._column("weight", weight, "share")
        )
        self.sheet.row += 1
        for name in ("exposure", "projected_premium", "projected_losses"):
            if name in self.figures:
                self._figure(name, f"SUM({self._all(name)})")
        if "average_premium" in self.figures:
            self._figure("average_premium", "{projected_premium}/{exposure}")
        ratios, weights = self._all(self.method.response), self._all("weight")
        self._figure(self.method.response, f"SUMPRODUCT({ratios},{weights})/SUM({weights})")

    def _provisions(self) -> None:
        sheet, rows, cells = self.sheet, rows_of(self.result, "provisions", self.segment), self.cells
        by_ratio, axis = "loss_ratio" in self.periods, self.result._axis
        self._section("Provisions")
        middle = (axis.keys[-1] + axis.months / 2) / 12
        years = self._line(
            "cost_years",
            "Years of trend and growth",
            Formula(f"{cells['to_premium']}-{middle!r}", self.written - middle),
            "factor",
        )
        sheet.headings(["Provision", "Stated as", "Stated", "Fixed part", "Trend", *map(label_of, _PARTS)])
        top = sheet.row
        for each in rows.to_dict("records"):
            row, basis = sheet.row, each["basis"]
            sheet.line([each["provision"], BASES[basis]])
            stated = sheet.put(row, 2, each["stated"], "input " + ("share" if basis.startswith("of_") else "cents"))
            if basis == "of_losses":
                sheet.put(row, 5, Formula(stated, each["loss_load"]), "share")
                continue
            cost, is_money = (
                f"{stated}*(1+{sheet.put(row, 4, each['trend'], 'share input')})^{years}",
                basis != "of_premium",
            )
            if basis == "of_premium":
                fixed = sheet.put(row, 3, each["fixed"], "share input")
                sheet.put(row, 7, Formula(f"{stated}*(1-{fixed})", each["variable_expense"]), "share")
                cost += f"*{fixed}"
            elif basis == "amount":
                is_money = "exposure" in self.periods
                name = "exposure" if is_money else "projected_premium"
                is_shown = self.periods.index[-1] == self.all_periods.index[-1]
                volume = self.columns[name][-1] if is_shown else repr(float(self.all_periods[name].iloc[-1]))
                cost += f"/({volume}*{12 // axis.months}*(1+{cells['growth']})^{years})"
            if is_money == by_ratio:
                # Without both premium and exposure, the library refuses any such cost but nil.
                average = cells.get("average_premium")
                cost = f"{cost}{'/' if by_ratio else '*'}{average}" if average else f"IF({cost}=0,0,NA())"
            sheet.put(row, 6, Formula(cost, each["fixed_costs"]), "share" if by_ratio else "cents")
        self._section("Indication")
        for column, name in enumerate(_PARTS, 5):
            self._figure(name, f"SUM({column_range(top, len(rows), column)})" if len(rows) else None)

    def _indication(self) -> None:
        method, figures = self.method, self.figures
        margin, losses = "(1-{variable_expense}-{profit})", f"{{{method.response}}}"
        present = "1" if method.response == "loss_ratio" else "{average_premium}"

        def needed() -> str:
            return f"({losses}*(1+{{loss_load}})+{{fixed_costs}})/{margin}"

        if "permissible_loss_ratio" in figures:
            self._figure("permissible_loss_ratio", f"({margin}-{{fixed_costs}})/(1+{{loss_load}})")
        if "indicated_change" in figures:
            self._figure("indicated_change", f"{needed()}/{present}-1")
        if isinstance(rule := method.credibility, LimitedFluctuation):
            self._figure("claims")
            self._line(
                "standard", "Claims for full credibility", rule.standard(rule.response or method.response), "amount"
            )
            self._figure("credibility", "MIN(1,SQRT({claims}/{standard}))")
        elif "credibility" in figures:
            self._figure("credibility")
        if "complement" in figures:
            if "complement_change" in figures:
                self._figure("complement_change", self._present_rates())
                self._figure(
                    "complement", f"({present}*(1+{{complement_change}})*{margin}-{{fixed_costs}})/(1+{{loss_load}})"
                )
            else:
                self._figure("complement")
            self._figure("weighted_losses", f"{{credibility}}*{losses}+(1-{{credibility}})*{{complement}}")
            losses = "{weighted_losses}"
        if "rate" in figures:
            self._figure("rate", needed() + "*{average_premium}" * (method.response == "loss_ratio"), "total")
        if "change" in figures:
            self._figure("change", f"{needed()}/{present}-1", "total")

    def _present_rates(self) -> str | None:
        if not isinstance(last := self.method.complement, PresentRates):
            return None
        date = self._line("last_date", "Last review's effective date", last.effective)
        indicated = self._line("last_indicated", "Change that it indicated", self._stated(last.indicated), "share")
        taken = self._line("taken", "Change taken since", self._stated(last.taken), "share")
        return f"(1+{indicated})/(1+{taken})*{self.net_trend}^({{effective}}-({_in_years(date)}))-1"

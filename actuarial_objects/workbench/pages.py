"""The pages, which lay out what the API gives in the report's tables and styles."""

from importlib.resources import files
from typing import Any
from urllib.parse import urlencode

import jinja2
import pandas as pd
from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

from ..reports.page_tables import Grid, grid_of, number
from ..reports.subject import heading_of, segment_name
from ..repository import NotFoundError
from .api import Api, Description
from .uploads import LIMIT

_STATIC = {
    "report.css": "reports/templates",
    **dict.fromkeys(("workbench.css", "workbench.js", "sheet.js", "files.js"), "workbench/static"),
}


def _grid(rows: list[dict[str, Any]], without: tuple[str, ...] = (), **options: Any) -> Grid:
    """Columns that are empty throughout are left out."""
    cells = pd.DataFrame(rows, dtype=object).drop(columns=list(without))
    shown = cells.loc[:, (cells.notna() & (cells != "")).any()]
    amounts = [name for name, column in shown.items() if any(isinstance(each, float) for each in column)]
    return grid_of(shown.astype(dict.fromkeys(amounts, float)), **options)


def _figure(value: float | None, places: int = 0) -> str:
    return "" if value is None else number(value, places)


class Pages:
    def __init__(self, api: Api) -> None:
        self.api, self.desk = api, api.desk
        packages = [jinja2.PackageLoader(f"actuarial_objects.{name}") for name in ("workbench", "reports")]
        self.templates = jinja2.Environment(
            loader=jinja2.ChoiceLoader(packages), autoescape=True, trim_blocks=True, lstrip_blocks=True
        )
        self.templates.filters.update(grid=_grid, figure=_figure, heading=heading_of)
        self.templates.globals.update(link=lambda path, **query: f"{path}?{urlencode(query)}", limit=LIMIT)

    def router(self) -> APIRouter:
        router = APIRouter(include_in_schema=False)
        pages: dict[str, Any] = {"/": self.home, "/new": self.new, "/study": self.study, "/segment": self.segment}
        pages |= {"/close": self.close, "/history": self.history}
        pages |= {"/part/sheet": self.sheet, "/part/claims": self.claims, "/part/tables": self.tables}
        for path, function in pages.items():
            router.add_api_route(path, self.desk.in_turn(function))
        router.add_api_route("/part/trial", self.desk.in_turn(self.trial), methods=["POST"])
        router.add_api_route("/static/{name}", self.static)
        return router

    def _page(self, template: str, status: int = 200, **values: Any) -> Response:
        page = self.templates.get_template(f"{template}.html").render(store=self.desk.repo.location, **values)
        return HTMLResponse(page.encode(errors="replace"), status)

    def _of_study(self, template: str, name: str, **values: Any) -> Response:
        study = self.desk.working(name)[0].study
        segments = study.paid.segments
        names = [segment_name(segments, position) or "Selections" for position in range(len(segments))]
        about = {"name": name, "title": study.title, "valuation": study.valuation, "segments": names}
        return self._page(template, 200, draft=self.api.draft(name), page=template, **about, **values)

    def error(self, message: str, status: int) -> Response:
        return self._page("error", status, message=message)

    def static(self, name: str) -> Response:
        if name not in _STATIC:
            raise NotFoundError("There is no such file.")
        content = (files("actuarial_objects") / _STATIC[name] / name).read_bytes()
        return Response(content, media_type="text/css" if name.endswith(".css") else "text/javascript")

    def home(self) -> Response:
        return self._page("home", studies=self.api.studies())

    def new(self) -> Response:
        return self._page("new")

    def tables(self, upload: str) -> Response:
        return self._page("new_tables", found=self.api.proposal(upload))

    def trial(self, body: Description) -> Response:
        return self._page("new_trial", trial=self.api.trial(body))

    def study(self, name: str) -> Response:
        return self._of_study("study", name, study=self.api.study(name))

    def segment(self, name: str, segment: int = 0) -> Response:
        return self._of_study("segment", name, **self._sheet(name, segment))

    def sheet(self, name: str, segment: int = 0) -> Response:
        return self._page("sheet", name=name, draft=self.api.draft(name), **self._sheet(name, segment))

    def _sheet(self, name: str, segment: int) -> dict[str, Any]:
        view, study = self.api.segment(name, segment), self.desk.working(name)[0].study
        places = 0 if max(abs(each or 0) for each in view["by_origin"]["ultimate"]) >= 1000 else 2
        return {"segment": segment, "view": view, "places": places, "has_claims": study.history is not None}

    def claims(self, name: str, measure: str, origin: str, age: int, segment: int = 0) -> Response:
        moved = self.api.claims(name, measure, origin, age, segment)
        return self._page("claims", moved=moved, measure=measure, origin=origin, age=age)

    def close(self, name: str) -> Response:
        return self._of_study("close", name, close=self.api.last_close(name))

    def history(self, name: str, version: int | None = None) -> Response:
        return self._of_study("history", name, history=self.api.history(name, version))

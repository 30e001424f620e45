"""The front doors. Each imports its heavy library only when it is called."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .files import FilePath, replacing

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.figure import Figure

    from ..repository import Ancestor


def plot(thing: Any, where: Mapping[str, Any] | None = None) -> Figure:
    """A figure of a triangle, vector, pattern, reserve, close, simulation, distribution or credibility result.

    ``where`` picks segments. Amounts of several are added; their patterns are drawn together.
    """
    from .plots import figure_of

    return figure_of(thing, where or {})


def write_html(thing: Any, path: FilePath, *, title: str | None = None, lineage: Sequence[Ancestor] = ()) -> None:
    """Write one self-contained page for a result or a study. ``lineage`` is what ``Repository.lineage`` gives."""
    from .indication import is_indication
    from .indication_page import indication_page
    from .page import render
    from .subject import Subject

    page = (indication_page if is_indication(thing) else render)(Subject(thing, title, lineage))
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def write_excel(thing: Any, path: FilePath, *, title: str | None = None, lineage: Sequence[Ancestor] = ()) -> None:
    """Write a workbook for a result or a study. The chain ladder, the exposure methods and a selection are live."""
    from .indication import is_indication
    from .indication_workbook import indication_bytes
    from .subject import Subject
    from .workbook import workbook_bytes

    data = (indication_bytes if is_indication(thing) else workbook_bytes)(Subject(thing, title, lineage))
    with replacing(path) as scratch:
        scratch.write_bytes(data)

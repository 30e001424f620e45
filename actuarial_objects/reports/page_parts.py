"""What a page is made of, as plain data for the template."""

from __future__ import annotations

import base64
import io
import warnings
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from matplotlib import rc_context
from matplotlib.backends.backend_svg import FigureCanvasSVG

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Section:
    title: str
    #: Text, lists of text, tables, and the classes below.
    blocks: list[Any] = field(default_factory=list)
    #: Whether it begins a new sheet of paper.
    starts_page: bool = False


@dataclass
class Detail:
    """One segment, folded away unless it is among the largest."""

    name: str
    figures: str
    is_open: bool
    blocks: list[Any]
    starts_page: bool = False


@dataclass
class Heading:
    text: str


@dataclass
class Remark:
    """Small print beneath a table."""

    text: str


@dataclass
class Facts:
    """Labels with their values. The ``style`` is "basis", "headlines" or "terms"."""

    rows: list[tuple[str, str]]
    style: str


@dataclass
class Warnings:
    lines: list[str]


@dataclass
class SignOff:
    roles: tuple[str, ...]


@dataclass
class Picture:
    address: str
    description: str
    is_wide: bool


def picture(figure: Figure, wide: bool = True) -> Picture:
    """As an image, in which nothing can run; as wide as the page, or half of it."""
    out = io.BytesIO()
    figure.set_size_inches((10, 2.8) if wide else (5.2, 2.9))
    if wide and len(figure.axes) == 1:
        labels = figure.axes[0].get_xticklabels()
        for label in labels if sum(len(label.get_text()) for label in labels) <= 90 else ():
            label.set(rotation=0, ha="center")
    # Text is left to the browser's fonts, so a glyph that matplotlib's lacks does no harm.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "report"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        # savefig would draw everything twice.
        canvas: Any = FigureCanvasSVG(figure)
        canvas.print_svg(out, metadata={"Date": None, "Creator": None})
    address = f"data:image/svg+xml;base64,{base64.b64encode(out.getvalue()).decode()}"
    return Picture(address, figure.get_suptitle(), wide)

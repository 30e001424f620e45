"""The look that all figures share. They are made without pyplot, so they open no window and change no settings."""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ..core.errors import printable

NAVY, BLUE, ORANGE, GREEN, RED, GREY = "#1f3a5f", "#6a9fcf", "#d9822b", "#3d8c6b", "#b5413c", "#8a929b"
PALE = "#d5dbe2"
COLOURS = (BLUE, ORANGE, GREEN, RED, "#8064a2", GREY, "#c9a227", "#4aa3a2")


class Chart(Figure):
    """A figure that shows itself in a notebook even where pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        out = io.BytesIO()
        self.savefig(out, format="png")
        return out.getvalue()


def plain(text: object) -> str:
    """A user's text, which matplotlib would read as mathematics between dollar signs."""
    shown = printable(str(text))
    return (shown if len(shown) <= 90 else f"{shown[:87]}...").replace("$", r"\$")


def canvas(title: str, panels: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    figure = Chart(figsize=(7.2 if panels == 1 else 9.6, 3.8 if panels == 1 else 3.4), layout="constrained", dpi=110)
    figure.suptitle(plain(title), x=0.01, ha="left", fontsize=11, fontweight="bold", color=NAVY)
    all_axes = list(figure.subplots(1, panels, squeeze=False, **options)[0])
    for axes in all_axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GREY)
        axes.grid(axis="y", color="#e4e7eb")
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=9, color=GREY)
    return figure, all_axes


def in_amounts(axis: Any) -> None:
    def amount(value: float, _: object) -> str:
        in_millions = np.abs(axis.get_view_interval()).max() >= 2e6 and (
            abs(value) >= 1e5 or axis.get_scale() == "linear"
        )
        return f"{value / 1e6:,.6g}m" if in_millions and value else f"{value:z,.7g}"

    axis.set_major_formatter(FuncFormatter(amount))


def in_percent(axis: Any) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:z.4g}%"))


def label_places(axes: Axes, labels: Sequence[Any], most: int = 12) -> None:
    """Name positions 0, 1, 2... along the bottom, thinning the names where there are many."""
    places = np.arange(len(labels))[:: -int(np.ceil(len(labels) / most))][::-1]
    texts = [plain(labels[place])[:24] for place in places]
    slanted = sum(map(len, texts)) > (60 if most >= 12 else 30)
    axes.set_xticks(places, texts, rotation=40 if slanted else 0, ha="right" if slanted else "center")


def by_age(count: int) -> list[Any]:
    """Colours from light, for the oldest origin, to dark."""
    return list(colormaps["YlGnBu"](np.linspace(0.3, 1, count)))


def legend(axes: Axes, **options: Any) -> None:
    columns = -(-len(axes.get_legend_handles_labels()[1]) // 12)
    axes.legend(frameon=False, fontsize=8, ncols=max(columns, 1), loc="upper left", bbox_to_anchor=(1, 1), **options)

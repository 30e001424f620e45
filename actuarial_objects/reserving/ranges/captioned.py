"""A data frame that shows a line of text under its figures."""

from __future__ import annotations

from html import escape
from typing import Any

import pandas as pd


class _Captioned(pd.DataFrame):
    """Whatever is computed from it is a plain frame again."""

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n{self.attrs.get('caption', '')}"

    def _repr_html_(self) -> Any:
        table = pd.DataFrame(self)._repr_html_()  # type: ignore[operator]
        return table and f"{table}<p>{escape(self.attrs.get('caption', ''))}</p>"


def captioned(frame: pd.DataFrame, caption: str) -> pd.DataFrame:
    made = _Captioned(frame)
    made.attrs["caption"] = caption
    return made

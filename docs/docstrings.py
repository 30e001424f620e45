"""Turns the docstrings' examples and cross-references into Markdown, for the API reference."""

import re
from typing import Any

import griffe


class AsMarkdown(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            text = re.sub(r":(?:class|meth|func):`", "`", obj.docstring.value)
            obj.docstring.value = re.sub(r"(?m)^>>> .*(?:\n.+)*", r"```pycon\n\g<0>\n```", text)

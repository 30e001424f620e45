"""The examples, the docstrings' examples and the manual's code all run; and the packaging is complete."""

import doctest
import importlib
import re
import runpy
import shlex
import sys
import tomllib

import pytest

from tests.support import ROOT

FOLDERS = {
    "actuarial_objects": "actuarial_objects",
    "repository": "actuarial_objects.repository",
    "migrations": "actuarial_objects.migrations",
}


def module_name(path):
    first, *rest = path.relative_to(ROOT).with_suffix("").parts
    return ".".join([FOLDERS[first], *rest]).removesuffix(".__init__")


SOURCES = sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py"))


@pytest.mark.parametrize("name", [module_name(path) for path in SOURCES if ">>>" in path.read_text(encoding="utf-8")])
def test_docstring_examples(name):
    failed, attempted = doctest.testmod(importlib.import_module(name))
    assert (failed, attempted > 0) == (0, True)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.name)
def test_examples(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(path)])
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


PAGES = [
    path
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    if "```python" in path.read_text(encoding="utf-8")
]


def shown_after(language, page):
    """Each block of code that has a block marked as output right after it, with that output."""
    return re.findall(rf"```{language}\n([^`]*)```\s*```output\n(.*?)```", page, re.DOTALL)


def words(text):
    return f" {' '.join(text.split())} "


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_manuals_code(path, tmp_path, monkeypatch, capsys, actuarial):
    """A page's Python blocks run as one program, hold their own assertions, and print the output that it shows."""
    monkeypatch.chdir(tmp_path)
    page, script = path.read_text(encoding="utf-8"), tmp_path / "page.py"
    script.write_text("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), encoding="utf-8")
    assert "assert" in script.read_text(encoding="utf-8") or shown_after("python", page)
    runpy.run_path(str(script), run_name="__main__")
    printed = words(capsys.readouterr().out)
    for _, output in shown_after("python", page):
        assert words(output) in printed
    for command, output in shown_after("sh", page):
        status, out, said = actuarial(*shlex.split(command.replace("\\\n", ""))[1:])
        assert status == 0, said
        assert [line for line in output.splitlines() if line.strip() and words(line) not in words(out + said)] == []


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
    assert sorted(listed) == sorted(module_name(path) for path in SOURCES if path.name == "__init__.py")

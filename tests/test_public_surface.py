"""What users' programs may rely on: the public names, their signatures, and the command's flags.

Each line of public_surface.txt is a promise. Add to it with ``python -m tests.test_public_surface``; take nothing away.
"""

import importlib
import inspect
import re
import subprocess
import sys
from enum import EnumType
from functools import cached_property
from pathlib import Path
from typing import get_args, get_type_hints

import typer
from pydantic import BaseModel

from actuarial_objects.cli import app
from actuarial_objects.core.lookup import command_name, find_method, gives_reserves
from actuarial_objects.repository import Repository
from actuarial_objects.workbench import create_app

PINNED = Path(__file__).with_name("public_surface.txt")
FAMILIES = "claims credibility distributions finance policies pricing quality reports repository reserving samples"
FAMILIES += " study workbench"
PACKAGES = ["actuarial_objects", *(f"actuarial_objects.{name}" for name in FAMILIES.split())]


def default(value):
    if value is inspect.Parameter.empty:
        return ""
    return f"={value!r}" if isinstance(value, str | int | float | tuple | BaseModel | None) else "=..."


def parameters(function):
    """Positional parameters make one promise, since their order matters; each keyword makes its own."""
    positional, keywords = [], []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.VAR_KEYWORD:
            options = typed_keywords(function, str(each.annotation))
            keywords += [f"{name}=..." for name in options] or [f"**{each.name}"]
        elif each.name not in ("self", "cls"):
            (keywords if each.kind is each.KEYWORD_ONLY else positional).append(each.name + default(each.default))
    return [f"({', '.join(positional)})", *(f"(*, {keyword})" for keyword in keywords)]


def typed_keywords(function, annotation):
    """The keys of ``**options: Unpack[Options]``. A module may import its TypedDict for type checkers alone."""
    if not (named := re.search(r"Unpack\[(?:\w+\.)*(\w+)\]", annotation)):
        return ()
    modules = [
        sys.modules[function.__module__],
        *(sys.modules[name] for name in sorted(sys.modules) if "actuarial_objects" in name),
    ]
    return next(getattr(module, named[1]) for module in modules if hasattr(module, named[1])).__annotations__


def members(cls):
    """What the class itself adds to its nearest public bases."""
    bases = [base for base in cls.__mro__[1:] if base in PUBLIC.values()]
    yield from (f" is a {base.__name__}" for base in bases[:1])
    ours = [
        each
        for each in cls.__mro__
        if each.__module__.startswith("actuarial_objects") and not any(issubclass(base, each) for base in bases)
    ]
    for name in sorted({name for each in ours for name in [*vars(each), *vars(each).get("__annotations__", ())]}):
        member = inspect.getattr_static(cls, name, None)
        if issubclass(cls, BaseModel) and name in cls.model_fields:
            field = cls.model_fields[name]
            yield f".{name}" + ("" if field.is_required() else default(field.get_default(call_default_factory=True)))
        elif (
            name.startswith(("_", "model_")) and (name != "__init__" or issubclass(cls, PUBLIC["ao.Result"]))
        ) or name == "stored_as":
            continue
        elif callable(getattr(cls, name, None)) and not isinstance(member, property | cached_property | type):
            yield from (f".{name}{text}" for text in parameters(getattr(cls, name)))
        else:
            yield f".{name}"


def flags(command, name):
    hints = get_type_hints(inspect.unwrap(command.callback)) if command.callback else {}
    for parameter in command.params:
        yield from (f"{name} {flag}" for flag in [*parameter.opts, *parameter.secondary_opts])
        for kind in (hints[parameter.name], *get_args(hints[parameter.name])):
            if isinstance(kind, EnumType):
                yield from (f"{name} {parameter.opts[0]} {choice.value}" for choice in kind)
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(inner, f"{name} {word}")


PUBLIC = {
    f"{package.replace('actuarial_objects', 'ao')}.{name}": getattr(module, name)
    for package in PACKAGES
    for module in [importlib.import_module(package)]
    for name in module.__all__
}


def routes():
    """The workbench's API: each route, its parameters, and the fields of its body."""
    with Repository(":memory:") as repo:
        described = create_app(repo, token="x" * 16, port=1).openapi()
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            yield (start := f"{method.upper()} {path}")
            yield from (f"{start} {each['name']}" for each in route.get("parameters", ()))
            if body := route.get("requestBody"):
                model = body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
                yield from (f"{start} body.{name}" for name in described["components"]["schemas"][model]["properties"])


def surface():
    importlib.import_module("actuarial_objects.intake.options")
    lines = set(flags(typer.main.get_command(app), "actuarial"))
    methods = [each for each in PUBLIC.values() if inspect.isclass(each) and issubclass(each, PUBLIC["ao.Method"])]
    names = [command_name(each) for each in methods if not inspect.isabstract(each) and gives_reserves(each)]
    lines |= {f"actuarial reserve --method {name}" for name in names if find_method(name)}
    lines |= set(routes())
    for name, thing in PUBLIC.items():
        details = members(thing) if inspect.isclass(thing) else parameters(thing) if callable(thing) else ()
        lines |= {name, *(name + detail for detail in details)}
    return lines


def test_every_promise_is_kept_and_every_public_name_is_promised():
    pinned, found = set(PINNED.read_text(encoding="utf-8").splitlines()), surface()
    assert sorted(pinned - found) == [], "these were promised"
    assert sorted(found - pinned) == [], "pin these, or make them private"


def test_every_public_class_and_function_is_documented():
    assert [name for name, thing in PUBLIC.items() if callable(thing) and not (thing.__doc__ or "").strip()] == []


def test_importing_a_family_imports_no_heavy_library():
    imports = "; ".join(f"import {package}" for package in PACKAGES if not package.endswith("repository"))
    heavy = {"pandas", "scipy", "sqlalchemy", "pyarrow", "matplotlib", "narwhals", "statsmodels"}
    script = (
        f"import sys; {imports}; actuarial_objects.reserving.Mack().fit(actuarial_objects.samples.raa()); "
        f"print(sorted({heavy} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


if __name__ == "__main__":
    kept = PINNED.read_text(encoding="utf-8").splitlines() if PINNED.exists() else ()
    PINNED.write_text("\n".join(sorted({*kept, *surface()})) + "\n", encoding="utf-8")

"""``draft_study``: a first description of a study, with comments that say what to decide next."""

from __future__ import annotations

import datetime as dt
import json
import re
import textwrap
import tomllib
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core.errors import ActuarialError, DataError
from ..finance.cash_flows.payments import holds_incurred
from .file_data import FilePath, is_one_source, read_losses, read_runs, sources_in
from .proposal import Proposal, propose
from .study import Study
from .study_file import as_keys, study_of

_LIMIT = """\
# limit = 250000       # the most that counts for one claim; add per = "occurrence" for an occurrence
# origin = "..."       # a column of programme or policy years, in place of the accident date
"""
_PATTERNS = """\
# A benchmark gives the share of ultimate at 12, 24, 36... months. It may serve as a tail, or as a whole pattern.
# [benchmarks.industry]
# developed = [0.25, 0.5, 0.7, 0.82, 0.9, 0.94, 0.96, 0.975, 0.985, 0.99]

# Each pattern is selected once, and feeds every method that names it. As it stands there is no tail, so nothing is
# reserved beyond the oldest age. Any assumption may differ by segment, as in tail = { WC = 1.05, "*" = 1 }.
[patterns.paid]
development.average = "volume"
# development.last = 5
# development.exclude = [{ origin = ORIGIN, age = AGE, reason = "one large settlement" }]
# development.selected = [{ age = AGE, factor = 2.1, reason = "claims now settle sooner" }]
# tail = 1.05          # or { benchmark = "industry" }, or { method = "curve-tail" }
"""
_INCURRED = """
[patterns.incurred]
on = "incurred"
development.average = "volume"

[methods."Incurred development"]
method = "chain-ladder"
pattern = "incurred"
"""
_PAID = """
[methods."Paid development"]
method = "chain-ladder"
pattern = "paid"
"""
_CAPE_COD = """
[methods."Cape Cod"]
method = "cape-cod"
pattern = "PATTERN"
trend = 0.0            # the annual trend of losses against the exposure, such as 0.04

# [methods."Bornhuetter-Ferguson"]
# method = "bornhuetter-ferguson"
# pattern = "PATTERN"
# loss_ratio = { value = 0.65, origin = LATEST, trend = 0.04 }   # the expected loss for each unit of exposure
"""
_STATEMENT = """
# What is stated beside the unpaid losses.
[statement]
# unallocated = 0.06   # claim handling, as a share of losses
# discount = 0.03
# confidence = 0.75
# funding = { trend = 0.04 }
# allocation = { by = "member", cap = 0.15 }
"""
#: For some of the Shield's rules, the repair that usually answers them.
_REPAIRS = {"duplicate_claim": "drop-duplicates", "disappearing_claim": "restore-claims", "changed_date": "carry-back"}


def draft_study(files: Sequence[FilePath], path: FilePath = "study.toml") -> Study:
    """Look at loss runs, triangles and exposure, and write a commented description that runs as it stands.

    The selections in it are a start, and no judgement. It gives the study, and never replaces a file.
    """
    return write_draft([files] if isinstance(files, str | Path) else files, Path(path))[0]


def write_draft(files: Sequence[FilePath], path: Path) -> tuple[Study, list[str]]:
    """The study, and the remarks on what it reads."""
    if path.exists():
        raise DataError(f"{path} exists, and was left as it is. Give the new description another name.")
    proposal = propose(files, path.parent)
    try:
        text, study = drafted(proposal, path)
    except ActuarialError as error:
        # Only the actuary can answer what the reader asks, and the answer needs a file to go in.
        reason = as_keys(str(error).removeprefix(f"{path}: "))
        start = _tables("data", proposal.data) + _grouping(proposal) + _PAID.replace('pattern = "paid"\n', "")
        shown = "\n".join(line for line in start.splitlines() if line and not line.startswith("#"))
        raise DataError(
            f"{reason}\nNothing was written. Mend the data, or save these lines as {path} and mend them:\n{shown}"
        ) from None
    path.write_text(text, encoding="utf-8")
    return study, proposal.remarks


def drafted(proposal: Proposal, path: Path, title: str = "Reserve study") -> tuple[str, Study]:
    """The text, and the study that it describes. A source that does not fit the losses is left in a comment."""
    _settle_states(proposal, path.parent)
    findings = _findings(proposal, path.parent) if "loss_runs" in proposal.data else ""
    opening = _opening(proposal, title) + findings

    def text_of(names: Collection[str], idle: str = "") -> str:
        used = {name: how for name, how in proposal.data.items() if name in names}
        exposure = _tables("data", {"exposure": used.pop("exposure")}) if "exposure" in used else ""
        data = opening + _tables("data", used) + _grouping(proposal)
        plain = study_of(tomllib.loads(data + _PAID.replace('pattern = "paid"', "")), path)
        return data + exposure + idle + _judgements(plain, bool(exposure))

    with suppress(ActuarialError):
        return _tried(text_of(proposal.data), path)
    kept, idle = ["paid", "loss_runs"], ""
    _tried(text_of(kept), path)
    for name in (name for name in proposal.data if name not in kept):
        try:
            _tried(text_of([*kept, name]), path)
            kept.append(name)
        except ActuarialError as error:
            reason = str(error).removeprefix(f"{path}: ")
            proposal.remarks.append(f"The {name.replace('_', ' ')} is not used yet. {reason}")
            table = _tables("data", {name: proposal.data[name]}).lstrip()
            idle += f"\n{_comment(proposal.remarks[-1])}{textwrap.indent(table, '# ')}"
    return _tried(text_of(kept, idle), path)


def _settle_states(proposal: Proposal, folder: Path) -> None:
    """Incurred losses may rise or fall, and so not show whether they are cumulative. They follow the paid."""
    if {"paid", "incurred"} <= set(proposal.data):
        for paid, incurred in zip(*(sources_in(proposal.data[name]) for name in ("paid", "incurred")), strict=False):
            _settle_state(proposal, paid, incurred, folder)


def _settle_state(proposal: Proposal, paid: Any, incurred: Any, folder: Path) -> None:
    if "cumulative" in incurred or paid.get("file") != incurred.get("file"):
        return
    with suppress(ActuarialError):  # Any other fault is met again, and reported, when the study is read.
        try:
            read_losses("incurred", proposal.grouping | incurred, folder)
        except DataError as error:
            if "cumulative=" in str(error) and read_losses("paid", proposal.grouping | paid, folder).is_cumulative:
                incurred["cumulative"] = True
                remark = "The incurred losses are taken to be cumulative, as the paid are."
                proposal.remarks += [remark] * (remark not in proposal.remarks)


def _tried(text: str, path: Path) -> tuple[str, Study]:
    study = study_of(tomllib.loads(text), path)
    study.reserve()
    return text, study


def _opening(proposal: Proposal, title: str) -> str:
    text = _comment("A first draft. Check what is read, then make your selections. A line that starts with # is idle.")
    text += "".join(map(_comment, proposal.remarks))
    text += f"\ntitle = {_value(title)}\n# valued_at = 2024-12-31   # leaves out later data\n"
    return text + 'interpolation = "curved"   # how a pattern is read between its ages, at an interim valuation\n'


def _findings(proposal: Proposal, folder: Path) -> str:
    """Exact copies of a row are dropped, since no triangle can be made with them. The rest is the actuary's choice."""
    from ..quality import DropDuplicates, QualityShield

    history = read_runs(proposal.data["loss_runs"], folder, None)
    found = QualityShield().fit(history).findings.to_frame()
    errors = Counter(found.loc[found["severity"] == "error", "rule"])
    counts = ", ".join(f"{count:,} {rule}" for rule, count in errors.items()) or "none"
    text = "\n" + _comment(
        f"Errors that the Shield finds in the runs: {counts}. `actuarial check` lists them, with the warnings. "
        "Each repair below is made at this and every later close."
    )
    copies = len(DropDuplicates().fit(history).log) > 0
    for rule, repair in _REPAIRS.items():
        table = f'[[repairs]]\nmethod = "{repair}"\n'
        if repair == "drop-duplicates" and copies:
            text += table + 'reason = "exact copies of a row"\n'
        elif rule in errors:
            text += textwrap.indent(table + 'reason = "..."\n', "# ")
    return text


def _grouping(proposal: Proposal) -> str:
    if "loss_runs" not in proposal.data:
        return _tables("", {"grouping": proposal.grouping}) if proposal.grouping else ""
    by = "" if "by" in proposal.grouping else '# by = ["..."]          # columns whose members are reserved apart\n'
    return _tables("", {"grouping": proposal.grouping}) + by + _LIMIT


def _judgements(study: Study, has_exposure: bool) -> str:
    both, paid = study.incurred is not None, study.paid
    text = "\n" + _PATTERNS + _PAID + _INCURRED * both + _CAPE_COD * has_exposure
    weights = dict.fromkeys(["Paid development", *["Incurred development"] * both], 1)
    text += f"\n[selection]\nweights = {_value(weights)}\n"
    if has_exposure:
        text += 'by_origin = [{ to_age = 12, weights = { "Cape Cod" = 1 }, reason = "too young to develop" }]\n'
    where = dict(zip(paid.dimensions, paid.segments.rows[0], strict=True))
    override = {"origin": paid.origins[0], **({"where": where} if where else {}), "ultimate": 1200000, "reason": "..."}
    text += f"# overrides = [{_value(override)}]\n"
    # Only the steps that these data allow are suggested.
    lacking = {"unallocated": not both, "funding": not has_exposure}
    lacking["allocation"] = not has_exposure or study.history is None
    text += "".join(line for line in _STATEMENT.splitlines(True) if not lacking.get(line[2:].partition(" =")[0]))
    if holds_incurred(paid) and not both:
        text = text.replace("Paid development", "Incurred development")
    words = {"ORIGIN": _value(paid.origins[0]), "LATEST": _value(paid.origins[-1]), "AGE": str(paid.layout.grid[0])}
    words["PATTERN"] = "incurred" if both else "paid"
    return re.sub(rf"(?<== )({'|'.join(words)})\b|(?<== \")PATTERN", lambda found: words[found[0]], text)


def _tables(above: str, tables: Mapping[str, Any]) -> str:
    text = ""
    for name, table in tables.items():
        heading = ".".join(filter(None, [above, _key(name)]))
        if heading.startswith("data.") and not is_one_source(table):
            text += _tables(heading, table)
        else:
            given = {key: value for key, value in table.items() if value is not None}
            text += f"\n[{heading}]\n" + "".join(f"{_key(key)} = {_value(value)}\n" for key, value in given.items())
    return text


def _key(key: Any) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _value(str(key))


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dt.date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return textwrap.fill(re.sub(r"[\x00-\x1f\x7f]", " ", text), 118, initial_indent="# ", subsequent_indent="# ") + "\n"

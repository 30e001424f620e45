"""The section on the data: the runs, the repairs made to them, and what the checks found."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..model.losses import LossHistory
from ..study import Study
from .page_parts import Heading, Remark, Section
from .page_tables import Column, Grid, grid_of, table_of
from .subject import Subject, heading_of
from .wording import name_in_words

_SEVERITIES = ("error", "warning", "info")


def data_section(subject: Subject) -> Section:
    study, close, blocks = subject.study, subject.close, list[Any]()
    if study is not None and (runs := study.runs) is not None:
        first, last, count = runs.runs[0], runs.runs[-1], len(runs.runs)
        span = f"{count:,} loss runs, valued from {first.valued_at} to" if count > 1 else "one loss run, valued at"
        blocks += [f"The triangles come from {span} {last.valued_at}. The latest has {len(last):,} claims."]
        blocks += [Heading("Repairs"), *_repairs(study, last.valued_at, subject.places)]
        if close is None:
            blocks += [Heading("Findings in the latest run"), *_summarised(_latest_findings(runs))]
    if close is not None:
        blocks += [Heading("Findings in the new data"), *_summarised(close.findings.to_frame())]
        blocks += [Remark("An appendix lists them.")] * bool(len(close.findings))
        restated = grid_of(close.restatements.to_frame()) if len(close.restatements) else "No history is restated."
        blocks += [Heading("Restated history"), restated]
    return Section("Data", blocks)


def findings_appendix(subject: Subject) -> list[Section]:
    if subject.close is None or not len(subject.close.findings):
        return []
    findings = subject.close.findings.to_frame()
    findings = findings.loc[:, (findings != "").any()].assign(rule=findings["rule"].map(heading_of))
    return [Section("Appendix: findings", [grid_of(findings)])]


def _repairs(study: Study, date: Any, places: int) -> list[Any]:
    if not study.repairs:
        return ["None was made: the runs are used as they were received."]
    log = study.repair_log().fillna({"field": "", "reason": ""})
    if log.empty:
        return ["The study's repairs found nothing to change."]
    log["latest"] = log["amount"].where(pd.to_datetime(log["valued_at"]) == pd.Timestamp(date))
    groups = log.groupby(["repair", "action", "field", "reason"], sort=False, dropna=False, observed=True)
    frame = groups.agg(rows=("action", "size"), claims=("claim_id", "nunique"), amount=("latest", "sum")).reset_index()
    columns = [
        Column("Repair", [name_in_words(str(name).partition("(")[0]) for name in frame["repair"]]),
        Column(
            "Change",
            [f"{action} {field}".strip().replace("_", " ") for action, field in frame[["action", "field"]].values],
        ),
        Column("Reason", frame["reason"].tolist()),
        *(Column(heading_of(name), frame[name].to_numpy(float), "{:,.0f}".format) for name in ("rows", "claims")),
        Column("Amount", frame["amount"].to_numpy(float)),
    ]
    remark = f"Rows and claims are counted over all the runs. The amount is the change in the run at {date}."
    remark += " For a whole row it is the change in incurred." * bool((log["action"] != "changed").any())
    return [table_of(columns, places, add=False), Remark(remark)]


def _latest_findings(runs: LossHistory) -> pd.DataFrame:
    """Of the repaired run, by itself and against the one before."""
    from ..quality import QualityShield

    frame = QualityShield().fit(LossHistory(runs.runs[-2:])).summary()
    return frame[pd.to_datetime(frame["valued_at"]) == pd.Timestamp(runs.valued_at)]


def _summarised(findings: pd.DataFrame) -> list[str | Grid]:
    """A row for each kind of finding, with its count and its first case."""
    if findings.empty:
        return ["The checks found nothing."]
    rows = []
    for (severity, rule), found in findings.groupby(["severity", "rule"], observed=True):
        first = found.fillna({"claim_id": ""}).iloc[0]
        claim = f"Claim {first['claim_id']}" if first["claim_id"] else ""
        place = ", ".join(filter(None, [first.get("segment"), first.get("origin"), claim]))
        example = f"{place}: {first['message']}" if place else first["message"]
        rows.append([heading_of(rule), str(severity), f"{len(found):,}", example])
    rows.sort(key=lambda row: _SEVERITIES.index(row[1]) if row[1] in _SEVERITIES else len(_SEVERITIES))
    return [Grid(["Finding", "Severity", "Count", "For example"], rows, [True, True, False, True])]

"""What differs between two versions of a study, in an actuary's words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from ..core.record import Record, same
from ..reserving import OriginWeights, SelectedFactor, SelectedLossRatio, Strike, UltimateOverride, UltimateSelection
from ..reserving.selected import EditedDevelopment, EditedTail, SelectedTail
from .study import Study

_KINDS: dict[type, str] = {
    Strike: "link ratio",
    SelectedFactor: "factor",
    SelectedTail: "tail",
    SelectedLossRatio: "loss ratio",
    OriginWeights: "weights",
    UltimateOverride: "ultimate",
}


def records_in(value: Any) -> Iterator[Record]:
    """Every record among some settings, at any depth."""
    if isinstance(value, Record):
        yield value
        value = value.to_state()
    for part in value.values() if isinstance(value, Mapping) else value if isinstance(value, tuple) else ():
        yield from records_in(part)


def _judgements(settings: Any) -> list[Any]:
    return [each for each in records_in(settings) if type(each) in _KINDS]


def _owners(selection: UltimateSelection) -> dict[str, Any]:
    patterns = {f"the {name} pattern's": each for name, each in selection.patterns.items()}
    return patterns | {f"{name}'s": each for name, each in selection.methods.items()}


def selections_in(selection: UltimateSelection) -> dict[str, str]:
    """Each strike, factor, tail, loss ratio, set of weights and override: where it is, and what and why it is."""
    return {
        _place(owner, each): _value(each.to_state()) + f" ({each.reason})" * bool(each.reason)
        for owner, settings in (*_owners(selection).items(), ("the", (selection.by_origin, selection.overrides)))
        for each in _judgements(settings)
    }


def _place(owner: str, judgement: Any) -> str:
    """In the words of ``Edit.place``."""
    state, parts = judgement.to_state(), [owner, _KINDS[type(judgement)]]
    if origins := ", ".join(map(str, state.get("origins") or [state.get("origin", "")])):
        parts.append(f"of {origins}")
    if state.get("from_age") or state.get("to_age"):
        parts.append(f"at ages {state['from_age'] or 0} to {state['to_age'] or 'the last'}")
    if "age" in state:
        parts.append(f"at age {state['age']}")
    if judgement.where:
        parts.append(f"for {', '.join(map(str, judgement.where.values()))}")
    return " ".join(parts)


def _value(state: Mapping[str, Any]) -> str:
    if "weights" in state:
        return ", ".join(f"{name} {weight:g}" for name, weight in state["weights"].items() if weight)
    return next((f"{state[name]:,.10g}" for name in ("factor", "loss_ratio", "ultimate") if name in state), "struck")


def _bare(value: Any) -> Any:
    """Settings as plain values, without their judgements or the layers that only hold some."""
    if isinstance(value, EditedTail | EditedDevelopment):
        return _bare(value.tail if isinstance(value, EditedTail) else value.development)
    if isinstance(value, Record):
        return type(value).__name__, _bare(value.to_state())
    if isinstance(value, Mapping):
        return {key: _bare(each) for key, each in value.items()}
    return tuple(_bare(each) for each in value if type(each) not in _KINDS) if isinstance(value, tuple) else value


def changes_between(old: Study, new: Study) -> list[tuple[str, str, str]]:
    """Each thing that differs, with what it was and what it is. Settings other than selections are only named."""
    rows = [("the valuation", str(old.valuation), str(new.valuation))] * (old.valuation != new.valuation)
    was, now = selections_in(old.selection), selections_in(new.selection)
    rows += [(place, was.get(place, ""), now.get(place, "")) for place in was | now if was.get(place) != now.get(place)]

    def settings(study: Study) -> dict[str, Any]:
        owned = {f"{owner} other settings": each for owner, each in _owners(study.selection).items()}
        owned |= {"the usual weights": study.selection.weights, "the interpolation": study.selection.interpolation}
        owned |= {"the repairs": study.repairs, "the statement": study.statement, "the exposure": study.exposure}
        return owned | {"the losses": study.triangles() if old.valuation == new.valuation else None}

    before, after = settings(old), settings(new)
    for name in before | after:
        if not same(_bare(before.get(name)), _bare(after.get(name))):
            rows.append((name, "", "added" if name not in before else "changed" if name in after else "removed"))
    return rows

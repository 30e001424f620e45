"""``close``: the whole close of a stored study, in one transaction."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..core.errors import DataError
from ..core.method import RandomMethod
from ..reserving import UltimateSelectionResult
from .closing import Close, CloseResult
from .statement import Statement
from .study import NewLosses, Study

if TYPE_CHECKING:
    from contextlib import AbstractContextManager
    from typing import Protocol

    class Store(Protocol):
        """What is needed of a ``Repository``."""

        def transaction(self) -> AbstractContextManager[Any]: ...
        def __contains__(self, name: str) -> bool: ...
        def load(self, name: str) -> Any: ...
        def save(self, name: str, thing: Any, *, note: str, if_changed: bool) -> Any: ...


def close(
    repo: Store,
    name: str,
    new: Study | NewLosses,
    *,
    note: str = "",
    strict: bool = False,
    threshold: float = 0.05,
    **changes: Any,
) -> CloseResult | UltimateSelectionResult:
    """Close the study ``name`` at a new valuation, and save it as ``name``, ``name/reserves`` and ``name/close``.

    A study that states more than its reserves also saves ``name/statement``.

    ``new`` is the next data, with ``Study.roll_forward``'s keywords; or a whole study. The first call, with a study,
    opens it and returns its reserves. A call at the stored valuation redoes that close, and changes nothing if the
    data and selections are the same. With ``strict``, a finding of severity error stops the close.
    """
    if not hasattr(repo, "transaction"):
        raise DataError(f"close needs a Repository, such as Repository('reserves.db'), not a {type(repo).__name__}.")
    if isinstance(new, Study) and changes:
        raise DataError(f"A whole study was given, so {min(changes)}= has nothing to change.")
    with repo.transaction():
        stored = repo.load(name) if name in repo else None
        if stored is not None and not isinstance(stored, Study):
            raise DataError(f"{name!r} is a {type(stored).__name__}, not a study.")
        if isinstance(new, Study):
            study = new if stored is None else _with_seeds_of(stored, new._following(stored))
        elif stored is None:
            raise DataError(f"The store has no study {name!r}. Open it by closing a whole study first.")
        else:
            study = _with_seeds_of(stored, stored.roll_forward(new, **changes))
        last: CloseResult | None = (
            repo.load(f"{name}/close") if stored is not None and f"{name}/close" in repo else None
        )
        redone = stored is not None and study.paid.layout.valuation == stored.paid.layout.valuation

        outcome: CloseResult | UltimateSelectionResult
        if stored is None or (redone and (last is None or last.study.valuation != stored.valuation)):
            outcome = reserves = study.reserve()
            study = study if study.selection == reserves.method else study.replace(selection=reserves.method)
        else:
            previous, prior = (
                (last.inputs["previous"], last.inputs.get("prior"))
                if redone and last
                else (stored, _signed(repo, name, stored))
            )
            outcome = Close(threshold=threshold).fit(previous, study, prior)
            study, reserves = outcome.study, outcome.reserves
            _refuse_errors(outcome, strict)
            if redone and last and (last.study, last.method) == (study, outcome.method) and study == stored:
                return last
            repo.save(f"{name}/close", outcome, note=note, if_changed=True)
        repo.save(name, study, note=note, if_changed=True)
        repo.save(f"{name}/reserves", reserves, note=note, if_changed=True)
        if study.statement != Statement() or f"{name}/statement" in repo:
            stated = getattr(outcome, "statement", None) or study.state(reserves)
            repo.save(f"{name}/statement", stated, note=note, if_changed=True)
    return outcome


def _with_seeds_of(stored: Study, study: Study) -> Study:
    """A random method with no seed keeps the one drawn for it before, or no close could be repeated."""
    methods = dict(study.selection.methods)
    for name, indication in methods.items():
        drawn = getattr(getattr(stored.selection.methods.get(name), "method", None), "seed", None)
        if isinstance(indication.method, RandomMethod) and indication.method.seed is None and drawn is not None:
            methods[name] = indication.replace(method=indication.method.replace(seed=drawn))
    unchanged = methods == study.selection.methods
    return study if unchanged else study.replace(selection=study.selection.replace(methods=methods))


def _signed(repo: Store, name: str, study: Study) -> UltimateSelectionResult | None:
    """The stored reserves, unless the study has been saved by hand since they were."""
    reserves = repo.load(f"{name}/reserves") if f"{name}/reserves" in repo else None
    if not isinstance(reserves, UltimateSelectionResult) or reserves.method != study.selection:
        return None
    return reserves if dict(reserves.inputs) == study._inputs() else None


def _refuse_errors(outcome: CloseResult, strict: bool) -> None:
    findings = outcome.findings.to_frame()
    errors = findings[findings["severity"] == "error"]
    if strict and len(errors):
        raise DataError(
            f"The new data have {len(errors):,} errors, so nothing was saved. The first: {errors['message'].iloc[0]}"
        )

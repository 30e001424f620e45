"""``close``: the whole close of a stored study. It is worked out with no lock held, and saved in one transaction."""

from __future__ import annotations

from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from ..core.errors import DataError
from ..core.method import RandomMethod
from ..reserving import UltimateSelectionResult
from .closing import Close, CloseResult
from .statement import Statement
from .study import NewLosses, Study

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping
    from contextlib import AbstractContextManager
    from typing import Protocol

    class Workspace(Protocol):
        """Some of a store's objects, as they stood at one moment."""

        def __contains__(self, name: str) -> bool: ...
        def load(self, name: str) -> Any: ...
        def expect(self, name: str, version: int | None) -> None: ...
        def is_current(self) -> bool: ...
        def saving(self, things: Iterable[Any]) -> AbstractContextManager[Any]: ...

    class Store(Protocol):
        """What is needed of a ``Repository``."""

        def transaction(self) -> AbstractContextManager[Any]: ...
        def _workspace(self, names: Iterable[str]) -> Workspace: ...
        def save(self, name: str, thing: Any, *, note: str, if_changed: bool) -> Any: ...


#: How often a close is worked out anew because someone else saved the study meanwhile, before it keeps them waiting.
_ATTEMPTS = 3


def close(
    repo: Store,
    name: str,
    new: Study | NewLosses,
    *,
    note: str = "",
    strict: bool = False,
    threshold: float = 0.05,
    expected_version: int | None = None,
    **changes: Any,
) -> CloseResult | UltimateSelectionResult:
    """Close the study ``name`` at a new valuation, and save it as ``name``, ``name/reserves`` and ``name/close``.

    A study that states more than its reserves also saves ``name/statement``.

    ``new`` is the next data, with ``Study.roll_forward``'s keywords; or a whole study. The first call, with a study,
    opens it and returns its reserves. A call at the stored valuation redoes that close, and changes nothing if the
    data and selections are the same. With ``strict``, a finding of severity error stops the close.

    With ``expected_version``, the close raises ``ConflictError`` and saves nothing unless that is still the study's
    newest version. Without it, a close during which someone else saves the study starts again from their version.
    """
    return close_study(repo, name, new, changes, note, strict, threshold, expected_version)[0]


def close_study(
    repo: Store,
    name: str,
    new: Study | NewLosses,
    changes: Mapping[str, Any],
    note: str,
    strict: bool,
    threshold: float,
    expected_version: int | None = None,
) -> tuple[CloseResult | UltimateSelectionResult, Study]:
    """What ``close`` gives, and the study as it was saved."""
    if not hasattr(repo, "transaction"):
        raise DataError(f"close needs a Repository, such as Repository('reserves.db'), not a {type(repo).__name__}.")
    if isinstance(new, Study) and changes:
        raise DataError(f"A whole study was given, so {min(changes)}= has nothing to change.")
    attempts = 0
    while True:
        with nullcontext() if (attempts := attempts + 1) <= _ATTEMPTS else repo.transaction():
            held = repo._workspace(name + part for part in ("", "/close", "/reserves", "/statement"))
            held.expect(name, expected_version)
            outcome, things = _work_out(held, name, new, changes, strict, threshold)
            with held.saving(things.values()):
                if held.is_current():
                    for each, thing in things.items():
                        repo.save(each, thing, note=note, if_changed=True)
                    return outcome, outcome.study if isinstance(outcome, CloseResult) else things[name]


def _work_out(
    held: Workspace, name: str, new: Study | NewLosses, changes: Mapping[str, Any], strict: bool, threshold: float
) -> tuple[CloseResult | UltimateSelectionResult, dict[str, Any]]:
    """The outcome, and by name all that is to be saved."""
    stored = held.load(name)
    if stored is not None and not isinstance(stored, Study):
        raise DataError(f"{name!r} is a {type(stored).__name__}, not a study.")
    if isinstance(new, Study):
        study = new if stored is None else _with_seeds_of(stored, new._following(stored))
    elif stored is None:
        raise DataError(f"The store has no study {name!r}. Open it by closing a whole study first.")
    else:
        study = _with_seeds_of(stored, stored.roll_forward(new, **changes))
    redone = stored is not None and study.paid.layout.valuation == stored.paid.layout.valuation
    last: CloseResult | None = held.load(f"{name}/close") if redone else None

    outcome: CloseResult | UltimateSelectionResult
    things: dict[str, Any] = {}
    if stored is None or (redone and (last is None or last.study.valuation != stored.valuation)):
        study = study._with_seeds_drawn()
        outcome = reserves = study._reserves
    else:
        previous, prior = (
            (last.inputs["previous"], last.inputs.get("prior")) if last else (stored, _signed(held, name, stored))
        )
        outcome = things[f"{name}/close"] = Close(threshold=threshold).fit(previous, study, prior)
        study, reserves = outcome.study, outcome.reserves
        _refuse_errors(outcome, strict)
        if last and (last.study, last.method) == (study, outcome.method) and study == stored:
            return last, {}
    things |= {name: study, f"{name}/reserves": reserves}
    if study.statement != Statement() or f"{name}/statement" in held:
        stated = outcome.statement or study.state(reserves) if isinstance(outcome, CloseResult) else study._stated
        things[f"{name}/statement"] = stated
    return outcome, things


def _with_seeds_of(stored: Study, study: Study) -> Study:
    """A random method with no seed keeps the one drawn for it before, or no close could be repeated."""
    methods = dict(study.selection.methods)
    for name, indication in methods.items():
        drawn = getattr(getattr(stored.selection.methods.get(name), "method", None), "seed", None)
        if isinstance(indication.method, RandomMethod) and indication.method.seed is None and drawn is not None:
            methods[name] = indication.replace(method=indication.method.replace(seed=drawn))
    unchanged = methods == study.selection.methods
    return study if unchanged else study.replace(selection=study.selection.replace(methods=methods))


def _signed(held: Workspace, name: str, study: Study) -> UltimateSelectionResult | None:
    """The stored reserves, unless the study has been saved by hand since they were."""
    reserves = held.load(f"{name}/reserves")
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

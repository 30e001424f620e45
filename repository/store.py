"""``Repository``: the one door to a store. The work is done in the modules beside it."""

from __future__ import annotations

import getpass
import os
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sqlalchemy import Connection, Engine

from ..core.segments import as_names
from ..core.storable import Storable
from . import catalog, lineage, loading, publishing, rollup, schema, search, transfer, upgrading
from .backup import copy_sqlite, new_file
from .catalog import Action, Event, Moment, Reference, Version
from .comparison import differences
from .database import Database
from .errors import DamagedError, NotFoundError, StoreError
from .lineage import Ancestor, Dependent
from .locations import Location, Target
from .replaying import Replay, replay
from .saving import Preparation, Save
from .search import Match
from .unpacking import Loader
from .verification import Verifier
from .workspace import Workspace

if TYPE_CHECKING:
    import pandas as pd

References = Reference | Iterable[Reference]


def _several(references: References) -> list[Reference]:
    if isinstance(references, str | Version) or not isinstance(references, Iterable):
        return [references]
    return list(references)


def _login() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


class Repository:
    """An append-only store of objects and results, in a SQLite file or a PostgreSQL database.

    Wherever a method takes a name, it also takes an identifier, or a ``Version`` that another method returned.

    >>> from actuarial_objects.samples import raa
    >>> with Repository(":memory:") as repo:
    ...     print(repo.save("raa", raa(), note="as published"), repo.load("raa") == raa())
    raa version 1 True
    """

    def __init__(self, target: Target, *, create: bool = True, author: str | None = None, timeout: float = 60) -> None:
        """``timeout`` is how many seconds to wait for another writer.

        ``create=False`` refuses to make a store, and upgrades an older one only when something is written to it.
        """
        catalog.check_text("author", author)
        self.author = author or _login()
        self._database = Database(Location(target), create, timeout)
        self._preparing = threading.local()
        try:
            self._revision = upgrading.prepare(self._database, create, writing=False)
        except BaseException:
            self.close()
            raise
        self._head = upgrading.known_revisions()[-1]

    def close(self) -> None:
        self._database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Repository({self.location!r})"

    @property
    def location(self) -> str:
        """The path or URL, without its password."""
        return str(self._database.location)

    @contextmanager
    def _reading(self) -> Iterator[Connection]:
        self._revision = self._revision or upgrading.prepare(self._database, create=False, writing=False)
        with self._database.reading() as connection:
            yield connection

    def _make_current(self) -> None:
        if self._revision != self._head:
            self._revision = upgrading.prepare(self._database, create=True, writing=True)

    @contextmanager
    def _writing(self) -> Iterator[Connection]:
        self._make_current()
        with self._database.writing() as connection:
            if (revision := schema.stored_revision(connection)) != self._head:
                if revision not in upgrading.known_revisions():
                    raise upgrading.too_new(self._database, revision)
                self._revision = revision
                raise StoreError(
                    f"{self.location} has been restored from an older backup. Nothing was saved; try again."
                )
            yield connection

    def _workspace(self, names: Iterable[str]) -> Workspace:
        @contextmanager
        def saving(preparation: Preparation) -> Iterator[None]:
            self._preparing.preparation = preparation
            try:
                with self.transaction():
                    yield
            finally:
                self._preparing.preparation = None

        self._make_current()
        return Workspace(names, self._reading, saving)

    @contextmanager
    def transaction(self) -> Iterator[Self]:
        """Keep all that this thread saves in the block, or none of it if the block raises. Other writers wait."""
        with self._writing():
            yield self

    def save(
        self,
        name: Reference,
        thing: Storable,
        *,
        note: str = "",
        author: str | None = None,
        source: str | None = None,
        confidentiality: str | None = None,
        expected_version: int | None = None,
        if_changed: bool = False,
        derived_from: References = (),
    ) -> Version:
        """Add a version. A result takes its method and its inputs with it.

        ``expected_version`` refuses the save unless that is the newest version, with 0 for a new name. ``if_changed``
        adds nothing when the newest version has this content. ``derived_from`` names sources that the library could
        not see, such as a triangle whose cells were worked on outside it. ``source`` is by default the files or queries
        that the data were read from.
        """
        if not isinstance(name, str | Version):
            catalog.check_name(name)
        fields = {
            "note": note or "",
            "author": author or self.author,
            "source": source,
            "confidentiality": confidentiality,
        }
        for argument, text in fields.items():
            catalog.check_text(argument, text)
        self._make_current()
        preparation = getattr(self._preparing, "preparation", None) or Preparation(self._reading)
        save = Save(name, thing, preparation, if_changed)
        with self._writing() as connection:
            return save.write(connection, fields, expected_version, _several(derived_from))

    def load(
        self,
        name: Reference,
        version: int | None = None,
        *,
        as_of: Moment | None = None,
        signed_off: bool = False,
        part: str | None = None,
        where: Mapping[str, Any] | None = None,
        latest: bool = False,
        hierarchy: Reference | None = None,
    ) -> Any:
        """The newest version; or the one numbered, the newest ``as_of`` a date, or the newest that is ``signed_off``.

        ``part`` ("ultimate", "inputs.triangle"), ``where`` (members or generations) and ``latest`` (the last diagonal)
        fetch only those bytes. An object whose class is not imported comes back as an ``Unavailable``.
        """
        with self._reading() as connection:
            found = catalog.resolve(connection, name, version, as_of, signed_off)
            return loading.load(connection, found, part, where, latest, hierarchy)

    def describe(self, name: Reference, version: int | None = None, *, as_of: Moment | None = None) -> Version:
        """The record of the version that ``load`` would give."""
        with self._reading() as connection:
            return catalog.resolve(connection, name, version, as_of)

    def __contains__(self, name: Reference) -> bool:
        """Whether an object, retired or not, has this name or identifier."""
        try:
            self._revision = self._revision or upgrading.prepare(self._database, create=False, writing=False)
        except NotFoundError:  # another program's file, in which nothing has been saved yet
            return False
        with self._reading() as connection:
            return catalog.find_object(connection, name) is not None

    def history(self, name: Reference) -> list[Version]:
        """Every version, oldest first."""
        with self._reading() as connection:
            return catalog.read_versions(connection, schema.versions.c.oid == catalog.get_object(connection, name).oid)

    def events(self, name: Reference) -> list[Event]:
        """The object's creation, renamings, retirements and sign-offs, oldest first."""
        with self._reading() as connection:
            return list(
                map(catalog.as_event, catalog.event_rows(connection, [catalog.get_object(connection, name).oid]))
            )

    def rename(self, name: Reference, new_name: str, *, note: str = "") -> None:
        """The identifier and the history stay, and ``load(as_of=)`` still knows the old name."""
        catalog.check_name(new_name)
        self._record(name, "renamed", note, new_name)

    def retire(self, name: Reference, *, note: str = "") -> None:
        """Hide an object from ``find`` and refuse new versions. Its history stays, and so does its hold on the name."""
        self._record(name, "retired", note)

    def restore(self, name: Reference, *, note: str = "") -> None:
        """Undo ``retire``."""
        self._record(name, "restored", note)

    def _record(self, name: Reference, action: Action, note: str, new_name: str | None = None) -> None:
        with self._writing() as connection:
            row = catalog.get_object(connection, name)
            catalog.add_event(connection, row.oid, action, new_name or row.name, None, self.author, note)

    def sign_off(
        self, name: Reference, version: int | None = None, *, author: str | None = None, note: str = ""
    ) -> Version:
        """Record that someone stands behind a version. It must be named, lest a newer one be signed unseen."""
        if version is None and not isinstance(name, Version):
            raise StoreError(f"Say which version is signed off, as in sign_off({name!r}, 2).")
        with self._writing() as connection:
            found = catalog.resolve(connection, name, version)
            catalog.add_event(
                connection, found.oid, "signed off", found.name, found.version, author or self.author, note
            )
            return catalog.resolve(connection, found)

    def find(
        self,
        where: Mapping[str, Any] | None = None,
        /,
        *,
        kind: str | type[Storable] | None = None,
        measure: str | None = None,
        hierarchy: Reference | None = None,
        retired: bool = False,
        **members: Any,
    ) -> list[Match]:
        """The newest version of each object that has a segment with these members, or within these generations.

        ``kind`` takes subclasses too. A dimension whose name is one of the keywords goes in the ``where`` mapping.
        """
        with self._reading() as connection:
            found = search.search(connection, {**(where or {}), **members}, kind, measure, hierarchy, retired)
            return [match for match, _ in found]

    def roll_up(
        self,
        names: References | None = None,
        *,
        by: str | Sequence[str] | None = None,
        where: Mapping[str, Any] | None = None,
        kind: str | type[Storable] = "Triangle",
        measure: str | None = None,
        hierarchy: Reference | None = None,
    ) -> Any:
        """Add the named objects, or all that ``find`` gives, keeping the dimensions or generations in ``by``."""
        with self._reading() as connection:
            references = None if names is None else _several(names)
            return rollup.roll_up(connection, references, as_names(by), where or {}, kind, measure, hierarchy)

    def lineage(self, name: Reference, version: int | None = None) -> list[Ancestor]:
        """What a version rests on, all the way up."""
        with self._reading() as connection:
            return lineage.ancestors(connection, catalog.resolve(connection, name, version))

    def dependents(self, name: Reference, *, every_version: bool = False) -> list[Dependent]:
        """The objects whose newest versions rest on any version of this one, and whether each is stale."""
        history = self.history(name)
        with self._reading() as connection:
            return lineage.dependents(connection, history, every_version)

    def replay(self, name: Reference, version: int | None = None, *, tolerance: float = 0.0) -> Replay:
        """Compute a stored result again from its stored method and inputs, and report any difference."""
        with self._reading() as connection:
            found, loader = catalog.resolve(connection, name, version), Loader(connection)
            with loading.naming(found):
                stored = loader.part(found.digest)
        return replay(found, stored, loader.missing, tolerance)

    def diff(self, name: Reference, before: int | None = None, after: int | None = None) -> pd.DataFrame:
        """The cells and settings that differ between two versions: by default the newest and the one before it."""
        later = self.describe(name, after)
        if before is None and later.version == 1:
            raise StoreError(f"{later} is the first, so there is nothing before it to compare with.")
        return differences(self.load(later, later.version - 1 if before is None else before), self.load(later))

    def verify(self) -> list[str]:
        """Check every byte against what was saved. The list of problems is empty when the store is sound."""
        if self._revision and self._database.location.path and not self._database.in_transaction:
            # A reader of SQLite keeps others from saving, so a copy is checked wherever one can be made.
            with suppress(StoreError, OSError), tempfile.TemporaryDirectory() as folder:
                copy_sqlite(self._database, Path(folder, "copy.db"))
                return self._problems_of(Path(folder, "copy.db"))
        with self._reading() as connection:
            return Verifier(connection, self._database.location).problems()

    def _problems_of(self, copy: Path) -> list[str]:
        with Database(Location(copy), False, 0).reading() as connection:
            return Verifier(connection, self._database.location).problems()

    def export(self, names: References, path: str | os.PathLike[str], *, overwrite: bool = False) -> list[Version]:
        """Write a bundle of these versions, their earlier ones, and all that they rest on. Returns what it holds."""
        with self._reading() as connection:
            starts = [catalog.resolve(connection, reference) for reference in _several(names)]
            return self._copy_to_file(connection, transfer.with_all_it_rests_on(connection, starts), path, overwrite)

    def import_bundle(self, source: Target, *, prefix: str = "") -> list[Version]:
        """Add all of a bundle, or of another store, that is not here yet, and return it. New names get ``prefix``."""
        catalog.check_text("prefix", prefix)
        with Repository(source, create=False) as bundle:
            own, other = self._database.location.path, bundle._database.location.path
            if own and other and own.samefile(other):
                raise StoreError(f"{other} is this store itself.")
            with self._writing() as ours, bundle._reading() as theirs:
                return transfer.copy(theirs, ours, transfer.everything(theirs), prefix, self.author)

    def backup(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Copy the store, as it stands at one moment, to a SQLite file, while others go on using it.

        The copy is checked before it takes the place of an earlier one. ``restore_backup`` puts it back.
        """
        if self._database.in_transaction:
            raise StoreError("A backup cannot be taken inside a transaction, whose saves may yet be undone.")
        with self._reading() as connection:
            if not self._database.location.is_sqlite:
                self._copy_to_file(connection, transfer.everything(connection), path, overwrite)
                return
        with new_file(self._database, path, overwrite) as scratch:
            copy_sqlite(self._database, scratch)
            if problems := self._problems_of(scratch):
                raise DamagedError(f"{self.location} is damaged, so no backup was written. {problems[0]}")

    def _copy_to_file(
        self, connection: Connection, wanted: Mapping[str, int], path: str | os.PathLike[str], overwrite: bool
    ) -> list[Version]:
        with (
            new_file(self._database, path, overwrite) as scratch,
            Repository(scratch) as copy,
            copy._writing() as target,
        ):
            return transfer.copy(connection, target, wanted)

    def publish(
        self,
        target: Target | Engine,
        names: References | None = None,
        *,
        prefix: str = "actuarial_",
        claims: bool = False,
    ) -> list[Version]:
        """Write cells, results and loss runs as plain tables in any SQLAlchemy database: the named ones, or else all.

        Claims can identify people, so loss runs are published only if they are named, or with ``claims``. A repair's
        result or a study gives its repaired runs. The rows of retired objects are removed.
        """
        if prefix.lower().startswith("ao_"):
            raise StoreError("The prefix ao_ belongs to the store's own tables; choose another.")
        with self._reading() as connection:
            items = publishing.gather(connection, None if names is None else _several(names), claims)
            retired = publishing.retired(connection)
        return publishing.publish(target, items, prefix, retired)

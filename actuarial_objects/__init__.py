"""Triangles, reserving methods and an auditable store for property and casualty actuaries.

The nouns are here. The verbs are in a package for each family, such as ``reserving``, and the store in ``repository``.
"""

import os as _os
import typing as _typing
from importlib import import_module as _import_module

from .core.lazy import on_first_use as _on_first_use
from .intake.groupers import FETCHERS as _FETCHERS
from .intake.groupers import GROUPERS as _GROUPERS
from .version import __version__

if _typing.TYPE_CHECKING:
    from .core.classification import Classification
    from .core.draws import Draws
    from .core.errors import ActuarialError, DataError, IncompatibleError
    from .core.method import Method, RandomMethod, Result
    from .core.record import Record
    from .core.segments import Segments
    from .core.storable import Storable
    from .core.table import Table
    from .model.diagonal import Diagonal
    from .model.experience import Experience
    from .model.hierarchy import Hierarchy
    from .model.link_ratios import LinkRatios
    from .model.losses import Claim, ColumnMapping, LossHistory, LossRun
    from .model.matrix import Matrix
    from .model.pattern import Pattern
    from .model.triangle import Triangle
    from .model.vector import Vector
    from .sources.assumptions import read_assumption
    from .sources.chainladder_python import from_chainladder, to_chainladder
    from .sources.experience import read_experience
    from .sources.finding import find_tables
    from .sources.losses import read_loss_history, read_loss_run
    from .sources.triangles import read_triangle
    from .sources.vectors import read_vector

#: The same names by module. Each is imported when first used, so that the command starts quickly.
_NAMES = {
    "core.classification": "Classification",
    "core.draws": "Draws",
    "core.errors": "ActuarialError DataError IncompatibleError",
    "core.method": "Method RandomMethod Result",
    "core.record": "Record",
    "core.segments": "Segments",
    "core.storable": "Storable",
    "core.table": "Table",
    "model.diagonal": "Diagonal",
    "model.experience": "Experience",
    "model.hierarchy": "Hierarchy",
    "model.link_ratios": "LinkRatios",
    "model.losses": "Claim ColumnMapping LossHistory LossRun",
    "model.matrix": "Matrix",
    "model.pattern": "Pattern",
    "model.triangle": "Triangle",
    "model.vector": "Vector",
    "sources.assumptions": "read_assumption",
    "sources.chainladder_python": "from_chainladder to_chainladder",
    "sources.experience": "read_experience",
    "sources.finding": "find_tables",
    "sources.losses": "read_loss_history read_loss_run",
    "sources.triangles": "read_triangle",
    "sources.vectors": "read_vector",
}

# In a checkout, `repository` and `migrations` lie beside this package rather than in it. Python started there finds
# this copy before the installed one, so it must be able to find them too.
if not _os.path.isdir(_os.path.join(__path__[0], "repository")):
    __path__.append(_os.path.dirname(__path__[0]))

_GROUPERS.append(lambda *given: _import_module(".sources.engines", __name__).group(*given))
_FETCHERS.append(lambda *given: _import_module(".sources.engines", __name__).fetch_rows(*given))

__all__ = [
    "ActuarialError",
    "Claim",
    "Classification",
    "ColumnMapping",
    "DataError",
    "Diagonal",
    "Draws",
    "Experience",
    "Hierarchy",
    "IncompatibleError",
    "LinkRatios",
    "LossHistory",
    "LossRun",
    "Matrix",
    "Method",
    "Pattern",
    "RandomMethod",
    "Record",
    "Result",
    "Segments",
    "Storable",
    "Table",
    "Triangle",
    "Vector",
    "__version__",
    "find_tables",
    "from_chainladder",
    "read_assumption",
    "read_experience",
    "read_loss_history",
    "read_loss_run",
    "read_triangle",
    "read_vector",
    "to_chainladder",
]

_FAMILIES = (
    "claims",
    "credibility",
    "distributions",
    "finance",
    "policies",
    "pricing",
    "quality",
    "reports",
    "repository",
    "reserving",
    "samples",
    "study",
)


__getattr__, __dir__ = _on_first_use(__name__, _NAMES, _FAMILIES)

"""The fields of a loss run, and the statuses of a claim."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, Literal, get_args

import numpy as np

from ...core.arrays import Floats

IDENTIFIERS = ("claim_id", "occurrence_id", "claimant_id", "policy_id")
DATES = ("policy_date", "accident_date", "report_date", "close_date", "reopen_date")
#: Each is gross of recoveries, and includes its parts.
TOTALS = ("paid", "case_reserve", "incurred")
PARTS = ("indemnity", "medical", "expense")
AMOUNTS = (*TOTALS, *(f"{total}_{part}" for total in TOTALS for part in PARTS), "recoveries")
#: In the order of a run's columns.
FIELDS = (*IDENTIFIERS, *DATES, "status", *AMOUNTS, "valued_at")

#: Columns of numbers with such names are codes. Others, such as an age or a count, are quantities.
CODE = re.compile(r"code|class|year|state|zip|line|member|dep(artmen)?t|location|type|(id|no|number)$", re.IGNORECASE)

#: An incident is on record, but no claim has been made, so it is neither open nor closed.
Status = Literal["open", "closed", "reopened", "incident"]
STATUSES: tuple[Status, ...] = get_args(Status)
OPEN = ("open", "reopened")


def own_name(name: str, names: Iterable[str]) -> str | None:
    """Which of one run's columns is the column that another run has, perhaps in another case or spacing."""
    from ..columns import simplified

    held = list(names)
    return name if name in held else next((own for own in held if simplified(own) == simplified(name)), None)


def cents(amounts: Any) -> Floats:
    """Money in whole cents, the form in which it is compared. An unknown amount stays NaN."""
    # Rounded twice, so that noise cannot put two spellings of one half cent on different sides.
    return np.asarray(np.rint(np.round(np.asarray(amounts, dtype=np.float64) * 100, 3)))

import datetime as dt
import json

import pytest

import actuarial_objects as ao
from actuarial_objects.repository.nodes import member_lines


@pytest.mark.parametrize(
    "rows",
    [
        ((),),
        (),
        ((1, "a"), (2.5, True)),
        (("]\n[", "\0"), ("],[", "é\\n"), (dt.date(2024, 1, 31), "]")),
        (("[",), ("]",)),
    ],
)
def test_each_segments_line_is_its_own_compact_json(rows):
    def dated(day):
        return {"$": "date", "v": day.isoformat()}

    segments = ao.Segments(("a", "b")[: len(rows[0]) if rows else 1], rows)
    assert member_lines(segments) == [json.dumps(row, separators=(",", ":"), default=dated) for row in rows]

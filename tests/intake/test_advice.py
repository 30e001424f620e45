"""An error names a keyword. The reader must take that keyword, and then give the right reading."""

import io
import re
from functools import partial

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.policies import PolicyBook


def triangle(frame, **keywords):
    made = ao.Triangle.from_frame(frame, **keywords).cumulative()
    return made.latest().values.tolist(), str(made.valued_at)


def payments(frame, **keywords):
    made = ao.Triangle.from_transactions(frame, origin="loss", date="on", value="paid", **keywords).cumulative()
    return made.latest().values.tolist(), str(made.valued_at)


def vector(frame, **keywords):
    made = ao.Vector.from_frame(frame, **keywords)
    return made.values.tolist(), made.axis.labels[0]


def run(frame, **keywords):
    return ao.LossRun.from_frame(frame, **keywords).column("paid").tolist()


def book(frame, **keywords):
    return PolicyBook.from_frame(frame, **keywords).premium.tolist()


dated_run, END = partial(run, valued_at=2023), "2023-12-31"

CASES = [
    (triangle, "AY,12,24|2022,950,1.500|2023,1.100,", {"decimal": ","}, ([1500, 1100], END)),
    (triangle, "AY,12,24,36|2021,100,70,50|2022,100,70,|2023,100,,", {"cumulative": False}, ([220, 170, 100], END)),
    (triangle, "AY,12,24|FY2022,1,2|FY2023,3,", {"year_end": 6}, ([2, 3], "2023-06-30")),
    (triangle, "AY,12,24|Jun-22,1,2|Jun-23,3,", {"year_end": 6}, ([2, 3], "2023-06-30")),
    (triangle, "AY,12,24|2022-03-04,1,2|2023-05-06,3,", {"origin_grain": "year"}, ([2, 3], END)),
    (triangle, "AY,3,6|01/07/2023,1,2|01/10/2023,3,", {"date_order": "dmy"}, ([2, 3], END)),
    (triangle, "Cohort,Lag,Paid|2023,1,5", {"origin": "Cohort"}, ([5], END)),
    (triangle, "AY,Step,Paid|2023,1,5", {"age": "Step"}, ([5], END)),
    (triangle, "AY,Lag,Paid,Count|2023,1,5,1", {"value": "Paid"}, ([5], END)),
    (triangle, "AY,CY,Age,Paid|2022,2022,6,1|2022,2023,18,5", {"age": "Age"}, ([5], "2023-06-30")),
    (triangle, "LOB,AY,12|a,2023,1|b,2023,2", {"by": "LOB"}, ([[1], [2]], END)),
    (triangle, "LOB,AY,12|a,2023,1|b,1,2", {"where": {"LOB": "a"}}, ([1], END)),
    (partial(triangle, cumulative=False), "AY,1,2,3,4,5|2021,9,5,2,1,0|2022,9,5,2,0,0|2023,9,5,0,0,0",
     {"valued_at": 2024}, ([17, 16, 14], "2024-12-31")),
    (payments, "loss,on,paid|2023-01-05,2023-12-01,950|2023-01-05,2023-12-01,1.500", {"decimal": ","}, ([2450], END)),
    (payments, "loss,on,paid|02/03/2023,04/12/2023,5", {"date_order": "dmy"}, ([5], END)),
    (payments, "loss,on,paid|2023-01-05,2023-06-01,5|2023-01-05,2063-06-01,1", {"valued_at": 2023}, ([5], END)),
    (vector, "AY,Premium|2022-03-04,1|2023-05-06,3", {"grain": "year"}, ([1, 3], 2022)),
    (vector, "AY,Premium|2023,1|2023,3", {"add": True}, ([4], 2023)),
    (vector, "AY,Written,Earned|2023,1,3", {"value": "Earned"}, ([3], 2023)),
    (run, "Claim,Loss date,Paid|1,2023-01-05,5", {"valued_at": 2023}, [5]),
    (run, "Claim,Loss date,As of,Paid|1,2022-01-05,2022-12-31,5|1,2022-01-05,2023-12-31,7", {"valued_at": 2022}, [5]),
    (dated_run, "Claim,When,Paid|1,2023-01-05,5", {"columns": {"accident_date": "When"}}, [5]),
    (dated_run, "Claim,Loss date,Paid,Total paid|1,2023-01-05,5,7", {"columns": {"paid": "Total paid"}}, [7]),
    (dated_run, "Claim,Loss date,Medical paid,Legal paid|1,2023-01-05,5,7",
     {"columns": {"paid": ["Medical paid", "Legal paid"]}}, [12]),
    (book, "From,Expiry,Premium|2023-01-01,2024-01-01,5", {"effective": "From"}, [5]),
]  # fmt: skip


@pytest.mark.parametrize(("read", "text", "advice", "right"), CASES, ids=[case[1][:30] for case in CASES])
def test_following_the_advice_gives_the_right_reading(read, text, advice, right):
    frame = pd.read_csv(io.StringIO(text.replace("|", "\n")), dtype=str, keep_default_na=False)
    with pytest.raises(ao.DataError) as refusal:
        read(frame)
    assert set(advice) <= set(re.findall(r"(\w+)=", str(refusal.value)))
    assert read(frame, **advice) == right

import pickle

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

import actuarial_objects as ao
from actuarial_objects.reserving import ChainLadder, Development, Mack
from actuarial_objects.samples import raa


class Holder(ao.Record):
    array: np.ndarray
    table: ao.Table
    options: dict[str, int]


def test_a_record_copies_and_freezes_what_it_is_given():
    array, frame, options = np.array([1.0, np.nan]), pd.DataFrame({"a": [1]}), {"b": 2}
    record = Holder(array=array, table=frame, options=options)
    twin = Holder(array=array, table=frame, options=options)
    array[0], frame.loc[0, "a"], options["b"] = 0, 0, 0
    handed_out = record.table.to_frame()
    handed_out.loc[0, "a"] = 0
    assert (record.array[0], record.table.to_frame().loc[0, "a"], record.options["b"]) == (1, 1, 2)
    assert record == twin == pickle.loads(pickle.dumps(record))
    assert record != record.replace(array=array)
    with pytest.raises(TypeError):
        record.options["b"] = 3
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(record)).array[0] = 3


def test_a_method_is_frozen_checked_and_unchanged_by_fitting():
    method = Mack(development=Development(last=5))
    result = method.fit(raa())
    assert method == Mack(development=Development(last=5)) == result.method
    assert result.method.fit(**result.inputs) == result
    assert repr(method) == "Mack(development=Development(last=5))"
    with pytest.raises(ValidationError):
        method.last_sigma = "log-linear"
    with pytest.raises(ValidationError):
        result.notes = ()
    with pytest.raises(ValidationError, match="lats"):
        Development(lats=5)
    with pytest.raises(ao.DataError, match="needs a Triangle"):
        ChainLadder().fit(raa().to_frame())


def test_a_random_method_records_the_seed_that_it_drew():
    class Draw(ao.RandomMethod):
        def fit(self):
            return self.seeded()

    assert Draw(seed=0).fit().seed == 0
    assert Draw().fit().seed != Draw().fit().seed

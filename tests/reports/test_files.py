import csv

import pandas as pd
import pytest

import actuarial_objects as ao
from actuarial_objects.reports import write_csv
from actuarial_objects.reports.files import replacing


def test_formulas_are_inert_and_negative_numbers_stay_numbers(tmp_path):
    frame = pd.DataFrame({"=name": ["=1+1", "-2+3", " @SUM(A1)", "-5", "plain"], "amount": [-1.5, 2, 3, 4, 5]})
    write_csv(frame.assign(kind=pd.Categorical(["+x"] * 5)), tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig") as file:
        lines = list(csv.reader(file))
    assert [line[0] for line in lines] == ["'=name", "'=1+1", "'-2+3", "' @SUM(A1)", "-5", "plain"]
    assert lines[1][1:] == ["-1.5", "'+x"]
    assert frame.iloc[0, 0] == "=1+1"


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failed_write_leaves_the_old_file(tmp_path, failure):
    (tmp_path / "report").write_text("old")
    with pytest.raises((KeyboardInterrupt, ao.ActuarialError)), replacing(tmp_path / "report") as scratch:
        scratch.write_text("half")
        raise failure
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

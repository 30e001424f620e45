import pandas as pd
import pytest

import actuarial_objects as ao
from tests.support import NAN, close, noted


@pytest.fixture
def read(tmp_path):
    def read(text, **keywords):
        (tmp_path / "premium.csv").write_text(text)
        return ao.read_vector(tmp_path / "premium.csv", **keywords)

    return read


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("Details,Values\nAccident Year,Premium\n2020,3\n2021,12\n", {}),
        ("Accident Year,Premium,Remarks\n2020,3,audited\n2021,12,\n", {}),
        ("Line,AY,Premium\na,2020,1\na,2021,4\nb,2020,2\nb,2021,8\nTotal,2020,3\nTotal,2021,12\n", {"add": True}),
    ],
)
def test_files_as_people_save_them(read, text, keywords):
    assert read(text, **keywords).values.tolist() == [3, 12]


def test_a_frame_loses_its_total_row_as_a_file_does():
    frame = pd.DataFrame({"year": [2020, 2021, "Total"], "premium": [3, 12, 15]})
    assert ao.Vector.from_frame(frame, origin="year", value="premium").values.tolist() == [3, 12]


def test_equal_rows_are_taken_once_with_a_note(read):
    text = "AY,Cars\n2020,1\n2020,1\n2021,1\n"
    assert noted(read(text), "taken once", "add=True")
    assert (read(text).values.tolist(), read(text, add=True).values.tolist()) == ([1, 1], [2, 1])


@pytest.mark.parametrize("add", [False, True])
def test_a_blank_is_unknown_with_a_note(read, add):
    made = read("AY,Premium\n2020,\n2021,12\n2022,13\n", add=add)
    close(made.values, [NAN, 12, 13])
    assert noted(made, "blank amount", "row 2")


@pytest.mark.parametrize(
    ("text", "keywords", "message"),
    [
        ("AY,Premium\n2020,\n2021,\n", {}, "every amount is blank"),
        ("AY\n2020\n2021\n", {}, "no column of amounts"),
        ("AY,Gross,Net\n2020,2,1\n", {}, "pass value=, one of Gross, Net"),
        ("AY,Premium\n2020,3\n", {"value": "AY"}, "both the labels and the amounts"),
    ],
)
def test_mistakes(read, text, keywords, message):
    with pytest.raises(ao.DataError, match=message):
        read(text, **keywords)

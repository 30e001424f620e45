import numpy as np
from hypothesis import given

from tests.support import NAN, close, layouts, rows, triangles


@given(layouts())
def test_cells_and_positions_are_a_bijection(layout):
    labelled = list(zip(layout.cell_valuation.tolist(), layout.cell_start.tolist(), strict=True))
    assert labelled == sorted(set(labelled))
    assert len(labelled) == layout.size
    assert (layout.cell_age > 0).all()
    position = {label: index for index, label in enumerate(labelled)}
    valuations, starts = np.meshgrid(
        np.arange(layout.valuations[0] - 13, layout.valuation + 14),
        np.arange(-2, len(layout.origins) + 2) * layout.origins.months + layout.origins.keys[0],
    )
    expected = [
        position.get(label, -1) for label in zip(valuations.ravel().tolist(), starts.ravel().tolist(), strict=True)
    ]
    assert layout.locate(starts.ravel(), valuations.ravel()).tolist() == expected


@given(triangles(gaps=True))
def test_an_earlier_valuation_is_a_prefix_and_a_new_one_an_append(triangle):
    rebuilt = triangle.as_of(triangle.valuations[0])
    for valuation in triangle.valuations[1:]:
        rebuilt = rebuilt.append(triangle.diagonal(valuation))
        assert rebuilt == triangle.as_of(valuation)
        close(rebuilt.cells, triangle.cells[:, : rebuilt.cells.shape[1]])
    assert rebuilt == triangle
    close(triangle.latest().values, triangle.cells[:, -triangle.latest().values.shape[1] :])


def test_a_trapezoid_and_a_full_square_store_only_their_cells():
    close(rows([[1, 2], [3, 4], [5, 6], [7]]).cells, [1, 2, 3, 4, 5, 6, 7])
    square = rows([[1, 2, 3], [4, 5, 6], [7, 8, 9]])
    close(square.cells, [1, 2, 4, 3, 5, 7, 6, 8, 9])
    assert str(square.valued_at) == "2025-12-31"
    close(square.latest_known().values, [3, 6, 9])
    close(square.as_of(2023).to_matrix(), [[1, 2, 3], [4, 5, NAN], [7, NAN, NAN]])


def test_equal_layouts_share_their_index_arrays():
    assert rows([[1, 2], [3]]).layout.cell_age is rows([[4, 5], [6]]).layout.cell_age

import math
from itertools import accumulate

import numpy as np
import pytest

from actuarial_objects.core.arrays import accumulated, products_to_end


@pytest.mark.parametrize("segments", [1, 299, 300])
@pytest.mark.parametrize("ages", [0, 1, 7])
def test_products_have_the_same_bits_in_a_small_book_and_a_large_one(segments, ages):
    factors = np.random.default_rng(1).uniform(0.8, 2, (segments, ages))
    expected = [[math.prod(row[age:][::-1]) for age in range(ages)] for row in factors.tolist()]
    assert products_to_end(factors).tolist() == expected


@pytest.mark.parametrize("segments", [2, 300])
def test_running_sums_go_from_left_to_right_and_count_a_mask(segments):
    values = np.random.default_rng(1).lognormal(0, 9, (segments, 12))
    for given in (values, values > 1):
        expected = [list(accumulate(row)) for row in given.astype(float).tolist()]
        assert accumulated(np.add, given).tolist() == expected

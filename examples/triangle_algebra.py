"""The chain ladder in six steps, and calendar-year inflation, as Popelyukhin writes them.

A. S. Popelyukhin, "On Hierarchy of Actuarial Objects: Data Processing from the Actuarial Point of View" (1998),
examples 2 and 3.
"""

import actuarial_objects as ao
from actuarial_objects.samples import raa


def six_steps(increments: ao.Triangle, selections: dict[int, float]) -> ao.Diagonal:
    step1 = increments.accumulate("sum")
    step2 = step1.shift(-1) / step1
    step3 = step2.diagonals_to_rows().average("simple")
    step4 = step3.with_values(selections)
    step5 = step4.accumulate("product", from_end=True)
    # Values are matched by age, so the paper's reversal is harmless but not needed.
    return step1.latest() * step5.reverse()


def in_one_line(cumulative: ao.Triangle, selections: dict[int, float]) -> ao.Diagonal:
    factors = cumulative.age_to_age().average("medial", last=5).with_values(selections)
    return cumulative.latest() * factors.accumulate("product", from_end=True)


def inflated(increments: ao.Triangle, inflation: ao.Vector) -> ao.Triangle:
    return increments.diagonals_to_rows().multiply_by_vector(inflation).rows_to_diagonals()


if __name__ == "__main__":
    losses, tail = raa(), {120: 1.01}
    print("Ultimates from simple averages", six_steps(losses.incremental(), tail), sep="\n")
    print("\nUltimates from medial averages of the last five diagonals", in_one_line(losses, tail), sep="\n")
    to_1990 = ao.Vector.from_values([1.04**years for years in range(9, -1, -1)], first_period=1981, unit="ratio")
    print("\nIncrements at 1990 prices, with 4% inflation", inflated(losses.incremental(), to_1990), sep="\n")

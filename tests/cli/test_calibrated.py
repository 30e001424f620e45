from actuarial_objects.reserving import CalibratedReserve
from actuarial_objects.samples import schedule_p_benchmark
from tests.reserving.calibrated.books import as_of, squares


def test_the_command_prints_the_range_of_each_line_and_of_their_total(actuarial):
    book = {name: each.select(company=0) for name, each in as_of(squares(1)).items() if name != "exposure"}
    frame = book["triangle"].to_frame().rename(columns={"value": "paid"})
    frame.assign(incurred=book["incurred"].cells.ravel()).drop(columns="age").to_csv("book.csv", index=False)
    status, out, errors = actuarial(
        "reserve", "book.csv", "--value", "paid", "--incurred", "incurred", "--by", "line", "--method", "calibrated",
        "--set", 'benchmark={wc="schedule-p:workers_compensation", auto="schedule-p:commercial_auto"}',
    )  # fmt: skip
    assert status == 0, errors
    lines = {"wc": "workers_compensation", "auto": "commercial_auto"}
    result = CalibratedReserve(benchmark={key: schedule_p_benchmark(name) for key, name in lines.items()}).fit(**book)
    total = out.splitlines()[-1].split()
    assert (total[0], total[-1]) == ("Total", f"{result.total_quantile(0.995):,.2f}")
    assert f"{result.quantile(0.75)[1]:,.2f}" in out

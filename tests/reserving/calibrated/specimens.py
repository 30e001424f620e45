from actuarial_objects.reserving import CalibratedRange, CalibratedReserve, CapeCod, RangeCalibration
from actuarial_objects.samples import schedule_p_benchmark
from tests.reserving.calibrated.books import as_of, peers_of, squares


def specimens():
    history, book = squares(6), as_of(squares(1))
    peers = peers_of(as_of(history), by="line")
    method = CalibratedReserve(benchmark=peers)
    law = RangeCalibration(method=method).fit(**history)
    return [
        peers,
        law,
        method.replace(calibration=law).fit(**book),
        CalibratedRange().fit(CapeCod().fit(book["triangle"], book["exposure"])),
        CalibratedReserve(benchmark={"wc": schedule_p_benchmark("workers_compensation"), "*": peers}).fit(**book),
    ]

"""Made-up loss runs whose durations are known."""

import numpy as np
import pandas as pd

import actuarial_objects as ao

VALUED_AT = np.datetime64("2023-12-31")


def book(count=4000, seed=0, median=300, sigma=0.8):
    """Five years of claims at the valuation, with their true durations. A back injury lasts e times as long."""
    random = np.random.default_rng(seed)
    report = VALUED_AT - random.integers(0, 1826, count)
    frame = pd.DataFrame({"accident_date": report - random.integers(0, 60, count), "report_date": report})
    frame["injury"] = random.choice(["hand", "back"], count, p=[0.7, 0.3])
    frame["wage"] = random.uniform(-1, 1, count)
    frame["true"] = random.lognormal(np.log(median) + (frame["injury"] == "back") + 0.3 * frame["wage"], sigma)
    close = report + frame["true"].round().to_numpy(int)
    return frame.assign(close_date=pd.Series(close).where(close <= VALUED_AT), paid=1000.0, case_reserve=0.0)


def run(frame):
    return ao.LossRun.from_frame(frame, valued_at="2023-12-31")

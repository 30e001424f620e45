"""Loss runs and what goes with them."""

import pandas as pd

import actuarial_objects as ao


def specimens():
    frame = pd.DataFrame(
        {
            "Claim No": ["007", "007", "008", "Total"],
            "Date of Loss": ["5/31/22", "5/31/22", "2/1/23", None],
            "Date Closed": ["1/0/1900", "6/30/23", None, None],
            "Status": ["O", "C", "X", None],
            "Paid": [10, 25.5, 7, 32.5],
            "Reserve": [30, 0, None, None],
            "Line": ["WC", "WC", None, None],
            "As of": ["2022-12-31", "2023-12-31", "2023-12-31", None],
        }
    )
    history = ao.LossHistory.from_frame(frame, currency="usd")
    return [history, history.latest().claim("007"), history.select(Line="(blank)"), history.triangle("paid", by="Line")]

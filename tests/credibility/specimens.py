"""An example of each storable class of experience and credibility."""

import pandas as pd

import actuarial_objects as ao


def specimens():
    frame = pd.DataFrame({"age": ["young", "old"], "year": [2020, 2021], "cars": [3, 4], "loss": [1.5, None]})
    return [ao.Experience.from_frame(frame, by="age", period="year", exposure="cars", loss="loss")]

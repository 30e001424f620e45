import actuarial_objects as ao
from actuarial_objects.reserving import BornhuetterFerguson, ChainLadder, UltimateSelection
from actuarial_objects.study import Close, Study
from tests.support import rows


def specimens():
    selection = UltimateSelection(methods={"chain ladder": ChainLadder(), "BF": BornhuetterFerguson(loss_ratio=0.5)})
    premium = ao.Vector.from_values([400] * 3, first_origin=2021)
    study = Study(selection=selection, paid=rows([[100, 200], [110]]), exposure=premium)
    return [Close().fit(study, study.roll_forward(rows([[100, 210, 200], [110, 230], [90]])))]

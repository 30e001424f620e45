from actuarial_objects.reserving import Bootstrap, BornhuetterFerguson, MerzWuthrich, ReserveGLM
from actuarial_objects.samples import raa
from tests.support import segmented


def specimens():
    book = segmented({"auto": raa(), "wc": raa() * 1.1})
    return [
        Bootstrap(simulations=20).fit(raa()),
        Bootstrap(simulations=20, joint=True, keep="totals", residuals="hat").fit(book),
        ReserveGLM(family="tweedie", power=1.2).fit(book),
        MerzWuthrich().fit(raa()),
        Bootstrap(simulations=20, centre=BornhuetterFerguson(loss_ratio=0.7, tail=1.02), horizon="one-year").fit(
            book, exposure=book.latest_known() * 2
        ),
    ]

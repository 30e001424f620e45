"""Hachemeister's (1975) five states, against the results in the vignette of R's actuar."""

import actuarial_objects as ao
from actuarial_objects.credibility import Buhlmann, BuhlmannStraub, HierarchicalCredibility, RegressionCredibility
from tests.credibility.support import experience, numbers, printed

AVERAGES = numbers("""
    1738 1642 1794 2051 2079 2234 2032 2035 2115 2262 2267 2517
    1364 1408 1597 1444 1342 1675 1470 1448 1464 1831 1612 1471
    1759 1685 1479 1763 1674 2103 1502 1622 1828 2155 2233 2059
    1223 1146 1010 1257 1426 1532 1953 1123 1343 1243 1762 1306
    1456 1499 1609 1741 1482 1572 1606 1735 1607 1573 1613 1690
""")
CLAIMS = numbers("""
    7861 9251 8706 8575 7917 8263 9456 8003 7365 7832 7849 9077
    1622 1742 1523 1515 1622 1602 1964 1515 1527 1748 1654 1861
    1147 1357 1329 1204 998 1077 1277 1218 896 1003 1108 1121
    407 396 348 341 315 328 352 331 287 384 321 342
    2902 3172 3046 3068 2693 2910 3275 2697 2663 3017 3242 3425
""")
STATES = experience(
    "state",
    state=[1, 2, 3, 4, 5] * 12,
    period=[quarter for quarter in range(1, 13) for _ in range(5)],
    ratio=AVERAGES.ravel(),
    exposure=CLAIMS.ravel(),
)


def test_buhlmann():
    result = Buhlmann().fit(STATES)
    printed([result.collective, result.between_variance, result.within_variance], "1671 72310 46040")


def test_buhlmann_straub():
    result = BuhlmannStraub().fit(STATES)
    printed([result.collective, result.between_variance, result.within_variance], "1684 89639 139120026")
    printed(result.estimate, "2055.165 1523.706 1793.444 1442.967 1603.285")  # derived


def test_hierarchical():
    cohorts = ao.Hierarchy(levels=["state", "cohort"], rows=[(1, 1), (2, 2), (3, 1), (4, 2), (5, 2)])
    result = HierarchicalCredibility(hierarchy=cohorts).fit(STATES)
    printed([result.collective, result.within_variance], "1746 139120026")
    printed([result.between_variances["cohort"], result.between_variances["state"]], "88981 10952")
    printed(result.summary().sort_values("state")["estimate"], "2048 1524 1875 1497 1585")


def test_regression():
    result = RegressionCredibility().fit(STATES)
    assert (result.converged, result.time) == (True, 13)
    printed([*result.collective, result.within_variance], "1469 32.05 49870187")
    printed(result.summary()["estimate"], "2437 1651 2073 1507 1759")

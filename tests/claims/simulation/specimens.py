"""One or more objects of every storable class of the claim simulation."""

from actuarial_objects.claims import ClaimModel, ClaimSimulation
from actuarial_objects.policies import ClaimsMadePolicy
from tests.claims.simulation.books import EXPOSURE, as_seen, simulated, whole_lives


def specimens():
    model = ClaimModel(report_lag="rayleigh", closing_lag="rayleigh", indemnity="lognormal", expense="lognormal")
    run, covers = as_seen(whole_lives(40)), {"net": ClaimsMadePolicy(retention=5000, aggregate_limit=1e5)}
    fitted = ClaimSimulation(model=model, simulations=20, covers=covers, discount=(0.02, 0.03)).fit(run, EXPOSURE)
    stated = simulated(simulations=5)
    again = stated.method.replace(model=stated.model).fit(**stated.inputs)
    by_lag = model.replace(cost_by_lag=True).fit(as_seen(whole_lives(100)), EXPOSURE)
    return [by_lag, fitted, fitted.model.counts, fitted.model.review, fitted.iteration(3), again]

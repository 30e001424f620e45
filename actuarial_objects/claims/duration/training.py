"""Minimises the censored cost: exactly for a linear mean, and with early stopping for a network."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.errors import DataError
from .likelihood import LogDurations, claim_costs

#: Sigma is kept within these, where the cost stays finite. A fit that ends on one has failed.
LOG_SIGMA_BOUNDS = (-9.0, 4.0)


class Sample(NamedTuple):
    """Claims to fit to. ``design`` is their standardised covariates, after a column of ones."""

    design: Floats
    durations: LogDurations

    def take(self, rows: Any) -> Sample:
        return Sample(self.design[rows], self.durations.take(rows))


def _costs(sample: Sample, centre: Floats, log_sigma: float) -> Floats:
    return claim_costs(sample.durations, centre, float(np.clip(log_sigma, *LOG_SIGMA_BOUNDS)))


def linear_cost(parameters: Floats, sample: Sample) -> tuple[float, Floats]:
    """The mean cost and its gradient. The parameters are the coefficients, then ln(sigma)."""
    cost, by_centre, by_sigma = _costs(sample, sample.design @ parameters[:-1], parameters[-1])
    return cost.mean(), np.append(by_centre @ sample.design, by_sigma.sum()) / len(cost)


def _linear_curvature(parameters: Floats, sample: Sample) -> Floats:
    """The Hessian. Each claim's cost has only two arguments, so that four evaluations give it for any design."""
    design, centre, log_sigma = sample.design, sample.design @ parameters[:-1], parameters[-1]
    step, shift = 1e-5, 1e-5 * np.exp(np.clip(log_sigma, *LOG_SIGMA_BOUNDS))
    by_centre = (_costs(sample, centre + shift, log_sigma) - _costs(sample, centre - shift, log_sigma)) / (2 * shift)
    by_sigma = (_costs(sample, centre, log_sigma + step) - _costs(sample, centre, log_sigma - step)) / (2 * step)
    cross = (by_centre[2] @ design)[:, None]
    curvature: Floats = np.block([[(design.T * by_centre[1]) @ design, cross], [cross.T, by_sigma[2].sum()]])
    return curvature / len(design)


def fit_linear(sample: Sample) -> tuple[Floats, Floats]:
    """The maximum likelihood parameters, and their covariance."""
    from scipy.optimize import minimize

    seen = sample.durations.seen
    start = np.linalg.lstsq(sample.design, seen)[0]
    start = np.append(start, np.log(max((seen - sample.design @ start).std(), 1e-3)))
    options: Any = {"gtol": 1e-8, "maxiter": 100, "max_trust_radius": 10}
    found = minimize(linear_cost, start, (sample,), "trust-exact", jac=True, hess=_linear_curvature, options=options).x
    if found[-1] <= LOG_SIGMA_BOUNDS[0]:
        raise DataError("The closed claims' durations have no spread left around the model, so sigma has no estimate.")
    curvature = _linear_curvature(found, sample)
    # A likelihood that only flattens out, with no peak, has a vanishing gradient too, but no curvature.
    if found[-1] < LOG_SIGMA_BOUNDS[1] and np.linalg.eigvalsh(curvature)[0] * len(seen) * np.exp(2 * found[-1]) > 1e-2:
        covariance, slope = np.linalg.inv(curvature) / len(seen), linear_cost(found, sample)[1] * len(seen)
        if slope @ covariance @ slope < 1e-6:
            return found, covariance
    raise DataError(
        "The duration model did not converge: the data sets no bound on some claims' durations. "
        "Use fewer covariates, merge thin categories, or include the open claims."
    )


class Network(NamedTuple):
    """h(x) = output[0] + the sum over nodes j of output[j] logistic(hidden[:, j - 1]' x)."""

    hidden: Floats
    output: Floats
    log_sigma: float

    @classmethod
    def unpack(cls, parameters: Floats, inputs: int) -> Network:
        nodes = (len(parameters) - 2) // (inputs + 1)
        return cls(parameters[: inputs * nodes].reshape(inputs, nodes), parameters[inputs * nodes : -1], parameters[-1])


def activations(design: Floats, hidden: Floats) -> Floats:
    """The logistic function of each node's input."""
    from scipy.special import expit

    return np.asarray(expit(design @ hidden))


def network_cost(parameters: Floats, sample: Sample) -> tuple[float, Floats]:
    """The mean cost, and its gradient by back-propagation."""
    hidden, output, log_sigma = Network.unpack(parameters, sample.design.shape[1])
    nodes = activations(sample.design, hidden)
    cost, by_centre, by_sigma = _costs(sample, output[0] + nodes @ output[1:], log_sigma)
    by_hidden = (sample.design.T * by_centre) @ (nodes * (1 - nodes)) * output[1:]
    gradient = np.concatenate([by_hidden.ravel(), [by_centre.sum()], by_centre @ nodes, [by_sigma.sum()]])
    return cost.mean(), gradient / len(cost)


class Training(NamedTuple):
    """One run from one start."""

    #: The parameters with the least held-out cost.
    parameters: Floats
    #: (iterations + 1, 2): the mean training and held-out cost, from the start on.
    history: Floats
    ran_out: bool

    @property
    def best(self) -> int:
        return int(self.history[:, 1].argmin())


def train_network(
    training: Sample, held_out: Sample, nodes: int, patience: int, iterations: int, random: np.random.Generator
) -> Training:
    """L-BFGS on the training claims, until the held-out cost has not fallen for ``patience`` iterations."""
    from scipy.optimize import minimize

    seen, inputs = training.durations.seen, training.design.shape[1]
    spread = max(float(seen.std()), 1e-3)
    hidden = random.normal(size=(inputs, nodes)) / np.sqrt(inputs - 1)
    hidden[0] = random.normal(size=nodes)
    output = random.normal(scale=0.1 * spread, size=nodes)
    start = np.concatenate([hidden.ravel(), [seen.mean() - output.sum() / 2], output, [np.log(spread)]])
    history = [(network_cost(start, training)[0], network_cost(start, held_out)[0])]
    best, kept = 0, start

    def watch(intermediate_result: Any) -> None:
        nonlocal best, kept
        history.append((intermediate_result.fun, network_cost(intermediate_result.x, held_out)[0]))
        if history[-1][1] < history[best][1]:
            best, kept = len(history) - 1, intermediate_result.x.copy()
        if len(history) - 1 - best >= patience:
            raise StopIteration

    bounds: Any = [(None, None)] * (len(start) - 1) + [LOG_SIGMA_BOUNDS]
    options: Any = {"maxiter": iterations, "maxfun": 30 * iterations, "ftol": 1e-12}
    found = minimize(
        network_cost, start, (training,), "L-BFGS-B", jac=True, bounds=bounds, callback=watch, options=options
    )
    return Training(kept, np.array(history), found.status == 1)

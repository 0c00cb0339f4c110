"""The trap model: independent particles that draw a new softness whenever they rearrange."""

import numpy as np

from softdyn.trsp.parameters import TRSPParameters

_CLOCK_STEPS = 30  # between two times, after each of which the clock takes the new <S>


def trap_aging(
    parameters: TRSPParameters,
    start_temperature: float,
    temperature: float,
    times: np.ndarray,
    particles: int,
    rng: np.random.Generator,
    kappa: float = 0.0,
) -> np.ndarray:
    """<S> at the rising ``times`` after a quench from equilibrium at ``start_temperature``.

    New values come from the density P_eq(S) P(R|S), a Gaussian, which makes P_eq stationary. With
    ``kappa`` its clock runs faster by exp(κ (<S> - <S>_eq)).
    """
    rate = parameters.law().at(temperature)
    variance = parameters.softness_variance
    narrowed = variance / rate.narrowing(variance)
    mean = parameters.mean(temperature)

    def waits(softness: np.ndarray) -> np.ndarray:
        return rng.exponential(parameters.rearrangement_duration * np.exp(-rate.log(softness)))

    softness = rng.normal(parameters.mean(start_temperature), np.sqrt(variance), particles)
    leaves = waits(softness)
    means = []
    clock = 0.0
    for interval in np.diff(times, prepend=0):
        steps = _CLOCK_STEPS if kappa else 1
        for _ in range(steps):
            clock += interval / steps * np.exp(kappa * (softness.mean() - mean))
            due = np.flatnonzero(leaves <= clock)
            while due.size:
                softness[due] = rng.normal(mean + rate.slope(mean) * narrowed, np.sqrt(narrowed), due.size)
                leaves[due] += waits(softness[due])
                due = due[leaves[due] <= clock]
        means.append(softness.mean())
    return np.array(means)

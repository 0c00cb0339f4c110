"""The functional forms that are fitted, and the link between observed and bare rates."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from softdyn.core.errors import SoftdynError

PLAQUETTES_THROUGH_A_SITE = 12


@dataclass(frozen=True)
class Rate:
    """P(R|S) = A exp(γ S - δ S²) per frame, at one temperature."""

    log_amplitude: float
    gamma: float
    delta: float

    def log(self, softness: ArrayLike) -> np.ndarray:
        s = np.asarray(softness)
        return self.log_amplitude + self.gamma * s - self.delta * s**2

    def slope(self, softness: float) -> float:
        return self.gamma - 2 * self.delta * softness

    def narrowing(self, variance: float) -> float:
        """The factor by which weighting with this rate divides a Gaussian's variance."""
        factor = 1 + 2 * self.delta * variance
        if not factor > 0:
            raise SoftdynError(
                f"P(R|S) curves upwards too fast (δ = {self.delta:.3g}) for its mean over S to exist. "
                "Raise md.dense_frames, or keep to temperatures below the onset temperature."
            )
        return factor

    def log_mean(self, mean: float, variance: float) -> float:
        """ln <P(R|S)> over a Gaussian S."""
        factor = self.narrowing(variance)
        return float(self.log(mean) + self.slope(mean) ** 2 * variance / (2 * factor) - np.log(factor) / 2)


@dataclass(frozen=True)
class Arrhenius:
    """P(R|S, T) = exp(Σ - ΔE/T), with ΔE = ε0 + ε1 S + ε2 S² and Σ = Σ0 + (ε1 S + ε2 S²)/T0."""

    epsilon_0: float
    epsilon_1: float
    epsilon_2: float
    entropy_0: float
    onset_temperature: float

    def barrier(self, softness: np.ndarray) -> np.ndarray:
        return self.epsilon_0 + self.epsilon_1 * softness + self.epsilon_2 * softness**2

    def entropy(self, softness: np.ndarray) -> np.ndarray:
        return self.entropy_0 + (self.barrier(softness) - self.epsilon_0) / self.onset_temperature

    def at(self, temperature: float) -> Rate:
        cooling = 1 / temperature - 1 / self.onset_temperature
        return Rate(
            self.entropy_0 - self.epsilon_0 / temperature, -self.epsilon_1 * cooling, self.epsilon_2 * cooling
        )


@dataclass(frozen=True)
class Decay:
    """``on_site`` at r = 0, and ``amplitude`` exp(-r/``length``) beyond."""

    on_site: float
    amplitude: float
    length: float

    def __call__(self, distance: ArrayLike) -> np.ndarray:
        r = np.asarray(distance)
        return np.where(r == 0, self.on_site, self.amplitude * np.exp(-r / self.length))


def plaquette_correlation(correlation: Decay, spacing: float) -> float:
    """c = Var(x)/σ², for the mean softness x of a square of four sites."""
    return float(correlation(spacing * np.sqrt([0, 1, 1, 2])).mean() / correlation.on_site)


def bare_rate(observed: Rate, mean: float, variance: float, c: float) -> Rate:
    """The rate of one plaquette, as a function of its mean softness, that gives the observed P(R|S)."""
    mixing = 2 * c * (1 - c)
    denominator = c**2 - mixing * observed.delta * variance
    if not denominator > 0:
        raise SoftdynError(
            f"P(R|S) is too curved (δσ² = {observed.delta * variance:.3g}) to come from plaquettes whose "
            f"softness is correlated by c = {c:.3g}. Raise md.dense_frames, or keep to higher temperatures."
        )
    delta = observed.delta / denominator
    gamma = (observed.gamma + mixing * delta * (mean + observed.gamma * variance)) / c
    ratio = observed.log_mean(mean, variance) - Rate(0.0, gamma, delta).log_mean(mean, c * variance)
    return Rate(ratio - np.log(PLAQUETTES_THROUGH_A_SITE), gamma, delta)


def observed_rate(bare: Rate, mean: float, variance: float, c: float) -> Rate:
    """The inverse of `bare_rate`."""
    factor = bare.narrowing(c * (1 - c) * variance)
    gamma = c * bare.slope((1 - c) * mean) / factor
    delta = c**2 * bare.delta / factor
    ratio = bare.log_mean(mean, c * variance) - Rate(0.0, gamma, delta).log_mean(mean, variance)
    return Rate(ratio + np.log(PLAQUETTES_THROUGH_A_SITE), gamma, delta)

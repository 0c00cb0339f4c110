"""A lattice model with a rule of your own, measured and drawn beside MD: python docs/examples/own_rule.py."""

import matplotlib.pyplot as plt
import numpy as np

import softdyn

T = 0.55
L = 12
REACH = 1.6  # the rule: a rearrangement draws softness afresh within this distance
EVENTS = 150_000

reference = softdyn.load_results("reference")
p = reference.parameters
rng = np.random.default_rng(1)

# The Gaussian field, with its covariance summed over the nearest periodic images.
sites = np.indices((L, L, L)).reshape(3, -1).T
apart = (sites[:, None] - sites + L // 2) % L - L // 2
images = L * (np.indices((3, 3, 3)).reshape(3, -1).T - 1)
r = p.lattice_spacing * np.linalg.norm(apart[0][:, None] + images, axis=2)
from_the_first = np.where(r > 0, p.correlation_amplitude * np.exp(-r / p.softness_length), 1).sum(axis=1)
covariance = p.softness_variance * from_the_first.reshape(L, L, L)[tuple(apart.T % L)]
precision = np.linalg.inv(covariance)
mean = p.mean_intercept + p.mean_slope / T
field = np.linalg.cholesky(covariance) @ rng.normal(size=L**3)  # S less its mean

# A site rearranges at the rate exp(slope x - delta x²) / tau, where x is its S less the mean.
coldness = 1 / T - 1 / p.onset_temperature
delta = coldness * p.epsilon_2
slope = -coldness * (p.epsilon_1 + 2 * p.epsilon_2 * mean)
at_the_mean = p.entropy_0 - p.epsilon_0 / T - coldness * (p.epsilon_1 * mean + p.epsilon_2 * mean**2)
tau = p.rearrangement_duration / np.exp(at_the_mean)

# Detailed balance holds if the patch is drawn from the field, given the rest, times the rate of its centre.
offsets = apart[0][p.lattice_spacing * np.linalg.norm(apart[0], axis=1) < REACH]
patches = np.ravel_multi_index(tuple((sites[:, None] + offsets).T), (L, L, L), mode="wrap").T
centre = np.eye(len(offsets))[0]
within = precision[np.ix_(patches[0], patches[0])]
spread = np.linalg.inv(within + 2 * delta * np.diag(centre))
noise = np.linalg.cholesky(spread)

times = np.zeros(EVENTS)
moved = np.zeros(EVENTS, int)
for event in range(EVENTS):
    rates = np.cumsum(np.exp(slope * field - delta * field**2)) / tau
    times[event] = times[event - 1] + rng.exponential(1 / rates[-1])
    moved[event] = np.searchsorted(rates, rng.uniform(0, rates[-1]))
    patch = patches[moved[event]]
    pull = slope * centre - precision[patch] @ field + within @ field[patch]
    field[patch] = spread @ pull + noise @ rng.normal(size=len(patch))

mine = softdyn.measure_history({"time": times, "site": moved}, L, p.lattice_spacing)
md = reference.heterogeneity.query("source == 'md' and temperature == @T")

figure, panels = plt.subplots(1, 2, figsize=(7, 3), layout="constrained")
for label, table in (("MD", md), ("my rule", mine)):
    for panel, quantity, x in zip(
        panels, ("overlap", "s4_at_half_life"), ("time", "wave_number"), strict=True
    ):
        rows = table[table["quantity"] == quantity]
        panel.errorbar(rows[x], rows["value"], rows["error"], marker=".", label=label)
panels[0].set(xscale="log", xlabel=r"$t\ /\ \tau$", ylabel="$Q(t)$")
panels[1].set(yscale="log", xlabel=r"$q\ \sigma$", ylabel="$S_4(q)$ at the half-life")
panels[0].legend()
figure.savefig("own_rule.png", dpi=130)

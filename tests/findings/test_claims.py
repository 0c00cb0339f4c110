"""Each claim agrees with data in which it holds, and differs when they are made false."""

import numpy as np
import pandas as pd
import pytest

from softdyn.findings.claims import claims
from softdyn.findings.scorecard import scorecard
from softdyn.findings.summary import COLUMNS
from softdyn.report.run_report import IN_ORDER

T = np.array([0.7, 0.6, 0.5, 0.45])
X = (1 / T - 1 / T[0]) / np.ptp(1 / T)  # from 0 to 1
TAU, CHI, XI = 10 * np.exp(5 * X), 2 * np.exp(X), 1 + X
TRUE = {
    ("softness_skewness", "md"): 0.1 + 0 * X,
    ("softness_excess_kurtosis", "md"): 0.1 + 0 * X,
    ("arrhenius_sag", "md"): 0.01,
    ("onset_temperature_any_fit", "md"): 0.74,
    ("rearrangement_duration", "md"): 4,
    ("thermal_chi4_ratio", "md"): 0.8 + 0 * X,
    ("correlation_misfit", "md"): 0.03,
    ("correlation_amplitude", "md"): 1.4,
    ("softness_length_growth", "trsp_measured"): 1.3,
    ("kick_variance_slope", "md"): 0.02,
    ("kick_mean_nonlinearity", "md"): 0.05,
    ("background_variance_slope", "md"): 0.3,
    ("overlap_half_life", "md"): TAU * np.exp(2 * X * (X - 1)),
    ("overlap_half_life", "trsp"): TAU,
    ("s4_long_waves", "md"): 3 * CHI,
    ("s4_long_waves", "trsp"): 1.5 * CHI,
    ("tau_chi", "trsp"): TAU,
    ("tau_chi", "trsp_weak_0.2"): 1.5 * TAU,
    ("chi4_peak", "md"): 2 * CHI,
    ("chi4_peak", "trsp"): CHI,
    ("chi4_peak", "trsp_weak_0.2"): 1.5 * CHI,
    ("chi4_peak", "trsp_single_site"): CHI / 4,
    ("xi4", "trsp"): XI,
    ("xi4", "trsp_weak_0.6"): 1.2 * XI,
    ("aging_gap", "md"): 0.05,
    ("aging_gap", "trsp"): 0.5,
    ("aging_gap_below_trap", "trsp"): 0.15,
    ("imbalance", "trsp"): 1.0,
}
FALSE = {
    "S is Gaussian: its skew": ("softness_skewness", "md", 1 + X),
    "S is Gaussian: its tails": ("softness_excess_kurtosis", "md", 3 + X),
    "P(R|S) is Arrhenius at fixed S": ("arrhenius_sag", "md", -0.3),
    "The onset temperature T0 is 0.74": ("onset_temperature_any_fit", "md", 0.9),
    "A rearrangement lasts about 4 τ": ("rearrangement_duration", "md", 8),
    "Instantaneous positions lower χ4*": ("thermal_chi4_ratio", "md", 1.2 + X),
    "C_S is exponential": ("correlation_misfit", "md", 0.3),
    "C_S has C1 > σ²": ("correlation_amplitude", "md", 0.8),
    "ξ_S grows on cooling": ("softness_length_growth", "trsp_measured", 0.8),
    "Var ΔS is independent of S": ("kick_variance_slope", "md", 0.4),
    "<ΔS> is linear in S": ("kick_mean_nonlinearity", "md", 0.5),
    "The far-field background rises with S": ("background_variance_slope", "md", -0.2),
    "The model's τ_χ tracks MD's": ("overlap_half_life", "trsp", 5 * TAU),
    "The model is less fragile than MD": ("overlap_half_life", "trsp", TAU * np.exp(4 * X * (X - 1))),
    "The model's χ4* is below MD's": ("chi4_peak", "trsp", 3 * CHI),
    "The model's χ4* scales like MD's": ("s4_long_waves", "trsp", 2 + 0 * X),
    "The model's ξ4 grows on cooling": ("xi4", "trsp", 2 - X),
    "ξ4 is linear in 1/T - 1/T0": ("xi4", "trsp", 1 + X**2),
    "Weaker facilitation raises τ_χ": ("tau_chi", "trsp_weak_0.2", TAU / 2),
    "Weaker facilitation raises χ4*": ("chi4_peak", "trsp_weak_0.2", CHI / 2),
    "Weakening to 0.6 raises ξ4": ("xi4", "trsp_weak_0.6", XI / 2),
    "MD aging curves collapse": ("aging_gap", "md", 0.6),
    "The model's aging curves fail to collapse": ("aging_gap", "trsp", 0.05),
    "TRSP comes closer to that collapse than the trap model": ("aging_gap_below_trap", "trsp", -0.1),
    "The model obeys detailed balance": ("imbalance", "trsp", 4.0),
    "Plaquettes give about 4 times the χ4* of single sites": ("chi4_peak", "trsp_single_site", CHI),
}


def summary_of(values, relative=0.005):
    rows = [
        (*key, t, value, relative * abs(value))
        for key, each in values.items()
        for t, value in (zip(T, each, strict=True) if np.ndim(each) else [(np.nan, each)])
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def card_of(summary, **options):
    return scorecard(summary, np.random.default_rng(0), **options).set_index("claim")


def test_true_data_agree_and_every_claim_has_a_figure_and_a_false_case():
    assert card_of(summary_of(TRUE))["verdict"].to_dict() == dict.fromkeys(FALSE, "agrees")
    assert {claim.figure for claim in claims()} <= set(IN_ORDER)


def test_a_claim_on_one_number_has_that_numbers_error():
    onset = card_of(summary_of(TRUE)).loc["The onset temperature T0 is 0.74"]
    assert onset["error"] == pytest.approx(0.005 * 0.74, rel=1e-9)


@pytest.mark.parametrize("claim", FALSE)
def test_false_data_differ(claim, monkeypatch):
    monkeypatch.setattr("softdyn.findings.draws._DRAWS", 30)
    quantity, source, values = FALSE[claim]
    assert card_of(summary_of(TRUE | {(quantity, source): values}))["verdict"][claim] == "differs"


def test_the_fits_error_cancels_between_models_and_not_against_md():
    summary = summary_of({key: value for key, value in TRUE.items() if key[0] == "chi4_peak"})
    summary.loc[summary["source"] != "md", "error"] = 0.2 * summary["value"]
    shifts = pd.DataFrame(
        {"source": "trsp", "quantity": "chi4_peak", "temperature": T, "rank": 0, "refit": 0, "shift": 0.2}
    )
    card = card_of(summary, shifts=shifts)
    relative = card["error"] / card["measured"]
    assert relative["The model's χ4* is below MD's"] == pytest.approx(0.2, rel=0.15)
    assert relative["Weaker facilitation raises χ4*"] < 1e-6

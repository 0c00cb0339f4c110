"""The paper's claims, each as a number to measure and the interval in which the claim holds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from softdyn.core import defaults
from softdyn.findings.draws import Lookup
from softdyn.trsp.sources import weakened

_COLLAPSED = 0.25  # the largest lag between aging curves that counts as a collapse


@dataclass(frozen=True)
class Claim:
    claim: str
    paper: float  # NaN where the paper gives no number
    measure: str
    low: float
    high: float
    evaluate: Callable[[Lookup], float]
    figure: str = ""  # where to see it


def _overall(quantity: str, source: str = "md") -> Callable[[Lookup], float]:
    return lambda get: get(quantity, source).get(None, np.nan)


def _averaged(quantity: str) -> Callable[[Lookup], float]:
    return lambda get: float(np.mean(list(get(quantity, "md").values()) or np.nan))


def series(get: Lookup, quantity: str, *sources: str) -> np.ndarray:
    """Rows of 1/T and each source's values, hottest first, at the temperatures where all are resolved."""
    tables = [get(quantity, source) for source in sources]
    common = sorted((t for t in tables[0] if t and all(t in table for table in tables)), reverse=True)
    return np.array([[1 / t for t in common], *([table[t] for t in common] for table in tables)])


def _ratio(quantity: str, top: str, bottom: str, worst: bool = False) -> Callable[[Lookup], float]:
    """The geometric mean over temperatures, or the ratio furthest from 1."""

    def evaluate(get: Lookup) -> float:
        _, a, b = series(get, quantity, top, bottom)
        if len(a) < 2:
            return np.nan
        logs = np.log(a / b)
        return float(np.exp(np.abs(logs).max() if worst else logs.mean()))

    return evaluate


def bow(x: np.ndarray, y: np.ndarray) -> float:
    """How far y at mid-range lies below its chord, as a fraction of its whole rise."""
    if len(x) < 3 or not np.isfinite(y).all():
        return np.nan
    curvature, slope, _ = np.polyfit(2 * (x - x.min()) / np.ptp(x) - 1, y, 2)
    return float(curvature / (2 * slope))


def _fragility_deficit(get: Lookup) -> float:
    beta, md, model = series(get, "overlap_half_life", "md", "trsp")
    return bow(beta, np.log(md)) - bow(beta, np.log(model))


def _growth_ratio(get: Lookup) -> float:
    beta, md, model = series(get, "s4_long_waves", "md", "trsp")[:, 1:]  # as the paper, less the hottest
    if len(beta) < 2:
        return np.nan
    centred = beta - beta.mean()
    return float(centred @ np.log(model) / (centred @ np.log(md)))


def _xi4_growth(get: Lookup) -> float:
    _, lengths = series(get, "xi4", "trsp")
    return float(lengths[-1] / lengths[0]) if len(lengths) > 1 else np.nan


def claims(weakening: Sequence[float] = defaults.WEAKENING) -> list[Claim]:
    mild, weak = (source.name for source in weakened(weakening))
    no = np.nan
    inf = np.inf
    by_figure: dict[str, list[tuple[str, float, str, float, float, Callable[[Lookup], float]]]] = {
        "01_rates": [
            ("P(R|S) is Arrhenius at fixed S", 0,
             "curvature of ln P against 1/T, over its fall", -0.1, 0.1, _overall("arrhenius_sag")),
            ("The onset temperature T0 is 0.74", 0.74,
             "T0; its two errors span every reasonable fit", 0.70, 0.78,
             _overall("onset_temperature_any_fit")),
        ],
        "distributions": [
            ("S is Gaussian: its skew", 0,
             "skewness, averaged over T", -0.5, 0.5, _averaged("softness_skewness")),
            ("S is Gaussian: its tails", 0,
             "excess kurtosis, averaged over T", -1, 1, _averaged("softness_excess_kurtosis")),
            ("A rearrangement lasts about 4 τ", 4,
             "duration, averaged over T", 3, 5, _overall("rearrangement_duration")),
            ("Instantaneous positions lower χ4*", no,
             "thermal over inherent, averaged over T", -inf, 1, _averaged("thermal_chi4_ratio")),
        ],
        "02_mean_and_correlation": [
            ("C_S is exponential", 0,
             "RMS residual of the fit, over its fall", -inf, 0.1, _overall("correlation_misfit")),
            ("C_S has C1 > σ²", no,
             "C1/σ²", 1, inf, _overall("correlation_amplitude")),
            ("ξ_S grows on cooling", no,
             "coldest over hottest, in the log-sampled runs", 1, inf,
             _overall("softness_length_growth", "trsp_measured")),
        ],
        "03_kicks": [
            ("Var ΔS is independent of S", 0,
             "its relative change over one σ of S, for r < 3", -0.15, 0.15, _overall("kick_variance_slope")),
            ("<ΔS> is linear in S", 0,
             "RMS of the quadratic and cubic terms over the linear, for r < 3", -inf, 0.2,
             _overall("kick_mean_nonlinearity")),
            ("The far-field background rises with S", no,
             "its relative change over one σ of S", 0, inf, _overall("background_variance_slope")),
        ],
        "05_heterogeneity": [
            ("The model's τ_χ tracks MD's", 1,
             "largest factor between their half-lives", -inf, 3,
             _ratio("overlap_half_life", "trsp", "md", worst=True)),
            ("The model is less fragile than MD", no,
             "curvature of ln(half-life) against 1/T: MD less model", 0, inf, _fragility_deficit),
            ("The model's χ4* is below MD's", no,
             "of the whole system: model over MD, geometric mean", -inf, 1,
             _ratio("chi4_peak", "trsp", "md")),
            ("The model's χ4* scales like MD's", 1,
             "slope of ln(S4 at long waves) against 1/T: model over MD", 2 / 3, 1.5, _growth_ratio),
            ("The model's ξ4 grows on cooling", no,
             "coldest resolved ξ4 over hottest", 1, inf, _xi4_growth),
        ],
        "06_length_against_onset": [
            ("ξ4 is linear in 1/T - 1/T0", 0,
             "curvature of the model's ξ4, over its rise", -0.1, 0.1,
             lambda get: bow(*series(get, "xi4", "trsp"))),
        ],
        "07_weak_facilitation": [
            ("Weaker facilitation raises τ_χ", no,
             "weakest over full, geometric mean", 1, inf, _ratio("tau_chi", weak, "trsp")),
            ("Weaker facilitation raises χ4*", no,
             "of the whole system: weakest over full, geometric mean", 1, inf,
             _ratio("chi4_peak", weak, "trsp")),
            (f"Weakening to {max(weakening):g} raises ξ4", no,
             "weakened over full, geometric mean", 1, inf, _ratio("xi4", mild, "trsp")),
        ],
        "08_aging": [
            ("MD aging curves collapse", 0,
             "lag of the coldest quench behind the warmest", -_COLLAPSED, _COLLAPSED, _overall("aging_gap")),
            ("The model's aging curves fail to collapse", no,
             "size of that lag in TRSP", _COLLAPSED, inf,
             lambda get: abs(_overall("aging_gap", "trsp")(get))),
            ("TRSP comes closer to that collapse than the trap model", no,
             "size of that lag: trap less TRSP", 0, inf, _overall("aging_gap_below_trap", "trsp")),
        ],
        "09_detailed_balance": [
            ("The model obeys detailed balance", 1,
             "χ² per pair of forward and backward counts", -inf, 1.5, _overall("imbalance", "trsp")),
        ],
        "12_single_site": [
            ("Plaquettes give about 4 times the χ4* of single sites", 4,
             "their ratio, geometric mean", 3, 5, _ratio("chi4_peak", "trsp", "trsp_single_site")),
        ],
    }  # fmt: skip
    return [Claim(*row, figure) for figure, rows in by_figure.items() for row in rows]

"""A run's results as tables of text, for its report and for the manual."""

import numpy as np
import pandas as pd

from softdyn.findings import summary as results
from softdyn.trsp.sources import MAIN

_CHANGES = {
    "duration": "the duration",
    "rates": "and the rates",
    "mean": "and ⟨S⟩",
    "correlation": "and C_S",
    "all_four": "all four together",
    "larger_lattice": "then a larger lattice",
    "longer_range": "or a longer kick",
}
_GAPS = {
    "half_life": "half-life",
    "fragility": "fragility",
    "chi4_peak": "χ4*",
    "s4_long_waves": "S4, long waves",
    "s4_trend": "S4, its trend",
}
_OF_A_DESCRIPTOR = {
    "softness_skewness": "Skewness, which is 0 if it is Gaussian",
    "softness_excess_kurtosis": "Excess kurtosis, likewise",
    "arrhenius_sag": "Curvature of ln P(R|S) against 1/T over its fall, which is 0 if it is Arrhenius",
    "barrier_range": "Range of ΔE within two standard deviations of the mean",
    "onset_temperature": "Temperature at which it ceases to matter",
    "svm_accuracy": "Accuracy on held-out particles",
}
_ONSET_FITS = {"likelihood": "likelihood", "soft_half": "the softer half", "lines": "unweighted lines"}
_QUANTITIES = {"overlap_half_life": "half-life", "chi4_peak": "χ4*", "chi4_limit": "S4(0)", "xi4": "ξ4"}


def _by_quantity(rows: pd.DataFrame) -> pd.DataFrame:
    """A column for each measure of heterogeneity."""
    table = rows.assign(text=results.with_errors(rows)).pivot(
        index="change", columns="quantity", values="text"
    )
    return table[list(_QUANTITIES)].rename(columns=_QUANTITIES)


def coldest_changes(changes: pd.DataFrame) -> pd.DataFrame:
    coldest = changes[changes["temperature"] == changes["temperature"].min()]
    table = _by_quantity(coldest).reindex(list(_CHANGES)).fillna("unresolved").rename(index=_CHANGES)
    return table.rename_axis("as measured").reset_index()


def at_lowest_wave_number(ratios: pd.DataFrame) -> pd.DataFrame:
    """From the rows of ``equal_q`` against one count of MD."""
    lowest = (
        ratios.sort_values("wave_number").groupby(["source", "temperature"]).head(1).assign(quantity="ratio")
    )
    table = results.by_source(lowest, "ratio")
    table.insert(1, "q", table["T"].map(lowest.groupby("temperature")["wave_number"].min().round(2)))
    return table


def gap_sizes(gaps: pd.DataFrame) -> pd.DataFrame:
    rows = gaps[gaps["source"].isin(MAIN)].dropna(subset="value")
    return pd.DataFrame(
        {
            "gap": rows["gap"].map(_GAPS),
            "model": rows["source"].map(MAIN),
            "against": rows["against"].map(MAIN),
            "down to T": rows["coldest"],
            "size": results.with_errors(rows),
        }
    )


def onset_by_fit(onset: pd.DataFrame) -> pd.DataFrame:
    rows = onset.rename(columns={"fit": "quantity", "hottest": "temperature"}).assign(source="md")
    return results.by_temperature(rows, {label: (fit, "md") for fit, label in _ONSET_FITS.items()})


def descriptor_rows(summary: pd.DataFrame) -> pd.DataFrame:
    """Those that tell how well a descriptor suits the model, with their names in words."""
    return pd.concat(
        [
            summary[summary["quantity"] == name].assign(quantity=text)
            for name, text in _OF_A_DESCRIPTOR.items()
        ]
    )


def _interval(low: float, high: float) -> str:
    if np.isinf(low):
        return f"below {high:g}"
    return f"above {low:g}" if np.isinf(high) else f"{low:.2g} to {high:.2g}"


def verdicts(scorecard: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "claim": scorecard["claim"],
            "verdict": scorecard["verdict"],
            "measured": list(map(results.with_error, scorecard["measured"], scorecard["error"])),
            "holds if": list(map(_interval, scorecard["low"], scorecard["high"])),
            "measure": scorecard["measure"],
        }
    )

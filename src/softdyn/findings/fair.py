"""The fair comparison: S4 at equal wave numbers, and what each of the model's assumptions is worth."""

from collections.abc import Mapping
from itertools import pairwise, product

import numpy as np
import pandas as pd

from softdyn.findings.finite_size import direction
from softdyn.heterogeneity.errors import log_errors
from softdyn.trsp.sources import Source, pairs_of

COMPARED = ("overlap_half_life", "chi4_peak", "chi4_limit", "xi4")
# Each model is the one before it with one more thing as measured; the last two test the lattice.
LADDER = ("paper", "duration", "rates", "mean", "correlation")
LATTICE_CHECKS = ("larger_lattice", "longer_range")


def _ratio(top: pd.DataFrame, bottom: pd.DataFrame) -> pd.DataFrame:
    value = top["value"] / bottom["value"]
    return pd.DataFrame({"value": value, "error": value * np.hypot(log_errors(top), log_errors(bottom))})


def at_wave_numbers(s4: pd.DataFrame, q: pd.Series) -> pd.DataFrame:
    """One curve's value and errors, interpolated in their logarithms."""
    names = s4.columns.intersection(["value", "error", "sampling_error"])
    return pd.DataFrame(
        {name: np.exp(np.interp(q, s4["wave_number"], np.log(s4[name]))) for name in names}, q.index
    )


def equal_q(heterogeneity: pd.DataFrame, sources: Mapping[str, Source]) -> pd.DataFrame:
    """Each model's S4 at its half-life over MD's, at those wave numbers of MD that the lattice spans."""
    s4 = heterogeneity[heterogeneity["quantity"] == "s4_at_half_life"].dropna(subset="value")
    curves = dict(list(s4.groupby(["source", "temperature"])))
    rows = []
    for (source, against), temperature in product(pairs_of(sources), np.unique(s4["temperature"])):
        if {(source, temperature), (against, temperature)} <= curves.keys():
            model = curves[source, temperature]
            md = curves[against, temperature]
            shared = md[md["wave_number"].between(*model["wave_number"].agg(["min", "max"]))]
            ratios = _ratio(at_wave_numbers(model, shared["wave_number"]), shared)
            rows.append(
                shared[["temperature", "wave_number"]].assign(source=source, against=against).join(ratios)
            )
    columns = ["source", "against", "temperature", "wave_number", "value", "error"]
    return pd.concat(rows, ignore_index=True)[columns] if rows else pd.DataFrame(columns=columns, dtype=float)


def worth(results: Mapping[str, pd.DataFrame], slowing: pd.Series) -> pd.DataFrame:
    """The factor by which each change moves each quantity, with errors over seeds alone.

    The duration only sets the unit of time, so it needs no run: ``slowing`` gives it by temperature.
    """
    tables = {
        name: rows[rows["quantity"].isin(COMPARED)].set_index(["quantity", "temperature"])[["value", "error"]]
        for name, rows in results.items()
    }
    paper = tables["paper"] = tables["paper"].reindex(tables["correlation"].index)
    unresolved = paper[paper.index.get_level_values("temperature") == slowing.index.min()] * np.nan
    tables = dict.fromkeys((*LADDER, *LATTICE_CHECKS), unresolved) | tables
    timed = paper.index.get_level_values("quantity") == "overlap_half_life"
    factor = np.where(timed, slowing.reindex(paper.index.get_level_values("temperature")), 1.0)
    tables["duration"] = paper.mul(factor, axis=0)
    steps = [*pairwise(LADDER), *((LADDER[-1], name) for name in LATTICE_CHECKS)]
    ratios = {
        after: _ratio(tables[after], tables[before].reindex(tables[after].index)) for before, after in steps
    }
    ratios["duration"] = pd.DataFrame({"value": factor, "error": 0.0}, paper.index)
    ratios["all_four"] = _ratio(tables[LADDER[-1]], paper)
    rows = pd.concat(ratios, names=["change"]).reset_index()
    return rows.assign(verdict=direction(rows))

"""Parameters that differ from the paper's fits: refitted, or with what was measured at one temperature."""

from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from softdyn.core.errors import TooLittleData
from softdyn.fitting.correlations import LENGTH_RANGE, largest_amplitude
from softdyn.fitting.laws import Arrhenius
from softdyn.trsp.parameters import TRSPParameters

CHANGES = ("duration", "rates", "mean", "correlation")  # in the order in which they are switched on
_POSITIVE = ("_variance", "_length", "_spacing", "_duration", "_on_site", "n_amplitude", "kick_amplitude")


def refitted(table: pd.DataFrame, refits: pd.DataFrame, refit: int) -> pd.DataFrame:
    """A table of parameters, moved by one refit's shifts. Positive ones move in their logarithm."""
    rows = table.merge(refits[refits["refit"] == refit], how="left", on=["quantity", "temperature"])
    value = rows["value"]
    shift = rows["shift"].fillna(0)
    is_positive = rows["quantity"].str.endswith(_POSITIVE)
    in_logs = is_positive & (value > 0)
    moved = np.where(in_logs, value * np.exp((shift / value).where(in_logs, 0)), value + shift)
    # An amplitude that its fit held at zero can only rise.
    return rows.assign(value=np.where(is_positive & (value == 0), np.maximum(moved, 0), moved))


def positive_definite(p: TRSPParameters, least_mode: float) -> TRSPParameters:
    """The same limits as the fits keep to, which a shift may have crossed."""
    lengths = np.clip([p.softness_length, p.kick_correlation_length], *LENGTH_RANGE).tolist()
    p = replace(p, softness_length=lengths[0], kick_correlation_length=lengths[1])
    limits = (
        largest_amplitude(xi, p.lattice_spacing, least_mode)
        for xi in (p.softness_length, p.kick_correlation_length)
    )
    own, kick = map(min, (p.correlation_amplitude, p.kick_correlation_amplitude), limits)
    return replace(p, correlation_amplitude=own, kick_correlation_amplitude=kick)


def at_temperature(table: pd.DataFrame, temperature: float) -> dict[str, float]:
    rows = table[table["temperature"] == temperature]
    if rows.empty:
        raise TooLittleData(f"nothing could be fitted at T = {temperature:g} alone; raise md.dense_frames")
    return dict(zip(rows["quantity"], map(float, rows["value"]), strict=True))


def as_measured(
    paper: TRSPParameters, found: Mapping[str, float], temperature: float, changes: Collection[str] = CHANGES
) -> TRSPParameters:
    """Parameters for ``temperature`` alone, with these of `CHANGES` as they were ``found`` there."""
    # With 1/T0 = 1/T + 1, the Arrhenius form at T is just the measured rate.
    law = Arrhenius(
        0.0, found["rate_gamma"], -found["rate_delta"], found["rate_log_amplitude"], 1 / (1 / temperature + 1)
    )
    values: dict[str, dict[str, Any]] = {
        "duration": {"rearrangement_duration": found["rearrangement_duration"]},
        "rates": asdict(law) | {f"bare_{name}": None for name in asdict(law)},
        "mean": {"mean_intercept": found["mean_softness"], "mean_slope": 0.0},
        "correlation": {
            name: found[name] for name in ("softness_variance", "correlation_amplitude", "softness_length")
        },
    }
    return replace(paper, **{name: value for change in changes for name, value in values[change].items()})

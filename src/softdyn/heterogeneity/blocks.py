"""Stretches of a run that are long enough to count as independent."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import block_count
from softdyn.heterogeneity.estimates import FROM_THE_PEAK
from softdyn.heterogeneity.overlap import KEYS
from softdyn.liquid.dynamics import crossing_time

FINE = 96  # groups into which a run is first cut, before its half-life is known
_HALF_LIVES = 2  # in a stretch. χ4 peaks near one, and its samples stay alike for about as long again


def half_life_of(moments: pd.DataFrame) -> float:
    whole = moments[moments["kind"] == "whole"].groupby("time")[["first", "count"]].sum()
    return crossing_time(whole.index.to_numpy(), (whole["first"] / whole["count"]).to_numpy(), 0.5)


def joining(moments: pd.DataFrame, durations: Mapping[int, float], most: int) -> tuple[pd.Series, float]:
    """The block of each fine group, and the shortest block's length in half-lives.

    Replica r has the groups from r `FINE` on, and lasts ``durations[r]``. Only origins that the run
    follows for a half-life are shared out; later ones join the last block.
    """
    half_life = half_life_of(moments)
    blocks = []
    lengths = []
    for replica, own in moments.groupby(moments["group"] // FINE):
        groups = np.unique(own["group"])
        followed = own.loc[own["time"] >= half_life, "group"].nunique() or len(groups)
        count = block_count(durations[replica] / (_HALF_LIVES * half_life), most, len(durations))
        blocks.append(
            pd.Series(
                replica * most + np.minimum(np.arange(len(groups)) * count // followed, count - 1), groups
            )
        )
        lengths.append(durations[replica] / count / half_life)
    return pd.concat(blocks), float(np.min(lengths))


def joined(moments: pd.DataFrame, blocks: pd.Series) -> pd.DataFrame:
    regrouped = moments.assign(group=moments["group"].map(blocks))
    return regrouped.groupby(["temperature", "group", *KEYS], as_index=False, sort=False).sum()


def without_short_runs(rows: pd.DataFrame, blocks: pd.DataFrame) -> pd.DataFrame:
    """Mark the peak of χ4, and all that follows from it, unresolved where a block is under a half-life.

    Such a run holds about two samples of Q, so its χ4* is low by more than its error shows.
    """
    short = rows["temperature"].isin(blocks.loc[~(blocks["value"] >= 1), "temperature"])
    from_peak = rows["quantity"].isin(FROM_THE_PEAK)
    return rows.assign(**{name: rows[name].mask(short & from_peak) for name in ("value", "error")})

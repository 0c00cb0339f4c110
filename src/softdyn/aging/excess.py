"""How much more often particles hop after a jump in temperature than their S and T would have it.

    hops seen / hops by the equilibrium P(R|S, T) = exp(κ (<S> - <S>_eq(T)))

That is the fictive temperature of Tool, J. Am. Ceram. Soc. 29, 240 (1946), with <S> as its measure.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from softdyn.core.bootstrap import jackknife
from softdyn.core.errors import TooLittleData
from softdyn.fitting.rates import LEAST_COUNTS, poisson_fit
from softdyn.fitting.tallies import Scale
from softdyn.trsp.parameters import TRSPParameters

JUMP = ["start", "temperature", "replica"]
_FRAMES_AN_AGE = 10  # that are summed together. The first such stretch is left out: its p_hop spans the jump
_BINS = 24  # of S
_SOFTNESS_GROUPS = 6  # equal shares of the particles, in the excess against S
_LARGEST_ERROR = 10  # of κ times the spread of S. In the liquids tried, that product is about 5


def tally_hops(
    frames: Iterable[tuple[np.ndarray, np.ndarray]], regions: np.ndarray, bins: Scale, frame_interval: float
) -> pd.DataFrame:
    """Sums by age, region and bin of S. A frame is S, and 1 or 0 for rearranging; NaN if unknown."""
    parts = []
    for index, (softness, rearranging) in enumerate(frames):
        if index >= _FRAMES_AN_AGE and np.isfinite(rearranging).all():
            keys = {"stretch": index // _FRAMES_AN_AGE, "region": regions, "bin": bins.bins(softness, _BINS)}
            terms = {
                "count": 1,
                "hops": rearranging,
                "s": softness.astype(float),
                "age": index * frame_interval,
            }
            parts.append(pd.DataFrame(keys | terms).groupby(list(keys), as_index=False).sum())
    return pd.concat(parts).groupby(["stretch", "region", "bin"], as_index=False).sum()


def beside_the_law(sums: pd.DataFrame, parameters: TRSPParameters) -> pd.DataFrame:
    """With the hops that the law gives, and the sample's <S> - <S>_eq at that age."""
    softness = sums["s"] / sums["count"]
    law = parameters.law()
    log_rate = law.entropy(softness) - law.barrier(softness) / sums["temperature"]
    totals = sums.groupby([*JUMP, "stretch"])[["s", "count"]].transform("sum")
    departure = totals["s"] / totals["count"] - parameters.mean(sums["temperature"])
    with np.errstate(over="ignore"):
        return sums.assign(softness=softness, expected=sums["count"] * np.exp(log_rate), departure=departure)


def _likeliest_kappa(rows: pd.DataFrame) -> float:
    if rows["hops"].sum() < LEAST_COUNTS:
        return np.nan
    ages = rows.groupby("departure", as_index=False)[["expected", "hops"]].sum()
    departure, expected, hops = ages[["departure", "expected", "hops"]].to_numpy().T
    return float(poisson_fit([departure], expected, hops)[0][0])


def _kappa_with_error(rows: pd.DataFrame) -> tuple[float, float]:
    """The error is over the regions of each jump, or over whole jumps if they scatter more."""
    errors = []
    for keys in ([*JUMP, "region"], JUMP):
        groups = rows.groupby(keys).ngroup()
        if groups.nunique() > 2:
            errors.append(jackknife(_likeliest_kappa(rows[groups != group]) for group in groups.unique()))
    return _likeliest_kappa(rows), max(errors, default=np.nan)


def _softness_groups(rows: pd.DataFrame) -> pd.Series:
    shares = rows.groupby("bin")["count"].sum() / rows["count"].sum()
    return rows["bin"].map((_SOFTNESS_GROUPS * (shares.cumsum() - shares / 2)).astype(int))


def kappa(rows: pd.DataFrame) -> pd.DataFrame:
    """From all the jumps; from each alone, under its final temperature; and of the hard and the soft half."""
    if not (np.isfinite(rows["expected"]) & (rows["expected"] > 0)).all():
        raise TooLittleData("the fitted P(R|S, T) is out of range at the jumps; raise md.dense_frames")
    spread = np.sqrt(np.cov(rows["softness"], aweights=rows["count"]))
    overall = _kappa_with_error(rows)
    if not overall[1] * spread < _LARGEST_ERROR:
        raise TooLittleData("the jumps hardly leave equilibrium, or hold too few hops. Widen aging.jumps")
    is_soft = _softness_groups(rows) >= _SOFTNESS_GROUPS / 2
    parts = [
        ("kappa_hard", np.nan, rows[~is_soft]),
        ("kappa_soft", np.nan, rows[is_soft]),
    ]
    parts += [("kappa_of_jump", temperature, own) for temperature, own in rows.groupby("temperature")]
    found = [(name, temperature, *_kappa_with_error(own)) for name, temperature, own in parts]
    return pd.DataFrame(
        [("kappa", np.nan, *overall), *found], columns=["quantity", "temperature", "value", "error"]
    )


def _excess(rows: pd.DataFrame) -> pd.Series:
    seen, expected = rows.groupby("region")[["hops", "expected"]].sum().to_numpy().T
    with np.errstate(invalid="ignore"):
        error = jackknife((seen.sum() - seen) / (expected.sum() - expected))
    count = rows["count"].sum()
    means = {"age": rows["age"].sum() / count, "softness": rows["s"].sum() / count}
    departure = np.average(rows["departure"], weights=rows["count"])
    return pd.Series(means | {"departure": departure, "value": seen.sum() / expected.sum(), "error": error})


def excess(rows: pd.DataFrame) -> pd.DataFrame:
    """Hops seen over the law's in each jump: `against` the age, which doubles, and the particle's own S."""
    cuts = {"age": np.log2(rows["stretch"]).astype(int), "softness": _softness_groups(rows)}
    tables = [
        rows.groupby([*JUMP, cut.rename("cut")]).apply(_excess).reset_index().assign(against=name)
        for name, cut in cuts.items()
    ]
    return pd.concat(tables, ignore_index=True).drop(columns="cut")

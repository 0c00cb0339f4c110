"""<S>(t) after quenches to several temperatures, and how nearly the curves collapse."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from softdyn.core.bootstrap import Data, Estimate, Sums, bootstrap, estimate, group_by_temperature, widened
from softdyn.trajectory.timing import AGES

FICTIVE = ("trsp_fictive", "trap_fictive")  # the models whose rates follow their own <S>
_RESAMPLES = 400
_ROUNDING = 1e-3  # of a time, to whole steps


def aging_rows(
    source: str, temperature: float, replica: int, times: np.ndarray, means: ArrayLike
) -> dict[str, np.ndarray]:
    labels = {"source": source, "temperature": temperature, "replica": replica}
    return {name: np.full(len(times), value) for name, value in labels.items()} | {
        "time": times,
        "mean_softness": np.asarray(means),
    }


def aging_gaps(curves: pd.DataFrame, window: Sequence[float], rng: np.random.Generator) -> pd.DataFrame:
    """For each source, by what fraction the coldest quench's change of <S> lags the warmest's in ``window``.

    It is 0 for curves that collapse, and 1 if the coldest has not moved at all.
    """

    def gap(sums: Sums) -> float:
        means = sums["mean_softness"] / sums["count"]
        time = sums["time"]
        quenched_to = sums["quenched_to"]
        start = means[time == time.min()].mean()  # every quench starts from the same equilibrium
        inside = (window[0] * (1 - _ROUNDING) <= time) & (time <= window[1] * (1 + _ROUNDING))
        cold, warm = (
            np.sum(means[inside & (quenched_to == end)] - start)
            for end in (quenched_to.min(), quenched_to.max())
        )
        return float(1 - cold / warm)

    def estimates(data: Data) -> Iterator[Estimate]:
        gaps = {source: gap(sums) for source, sums in data[0.0].items()}
        yield from (estimate("aging_gap", value, source=source) for source, value in gaps.items())
        if {"trap", "trsp"} <= set(gaps):
            yield estimate("aging_gap_below_trap", abs(gaps["trap"]) - abs(gaps["trsp"]), source="trsp")

    # Runs with one number share their start, across temperatures and across the two models.
    sums = curves.rename(columns={"replica": "group", "temperature": "quenched_to"}).assign(
        count=1.0, temperature=0.0
    )
    rows = []
    for _, family in sums.groupby(sums["source"] == "md"):
        tables = {source: table.drop(columns="source") for source, table in family.groupby("source")}
        grouped = group_by_temperature(tables, dict.fromkeys(tables, ("quenched_to", "time")))
        rows.append(widened(bootstrap(estimates, grouped, _RESAMPLES, rng), grouped))
    return pd.concat(rows)


def aging_times(last: float) -> np.ndarray:
    return np.array([0, *AGES[last > AGES], last])

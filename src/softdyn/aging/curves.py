"""<S>(t) after quenches to several temperatures, and how nearly the curves collapse."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from softdyn.bootstrap import Data, Estimate, bootstrap, estimate, group_by_temperature

_RESAMPLES = 400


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

    def gap(data: Data) -> Iterator[Estimate]:
        # Every quench starts from the same equilibrium, so all of them measure where.
        start = np.mean(
            [each["aging"]["mean_softness"][0] / each["aging"]["count"][0] for each in data.values()]
        )
        changes = []
        for tables in (data[min(data)], data[max(data)]):
            time, mean = tables["aging"]["time"], tables["aging"]["mean_softness"] / tables["aging"]["count"]
            inside = (window[0] * 0.999 <= time) & (time <= window[1] * 1.001)
            changes.append(np.sum(mean[inside] - start))
        yield estimate("aging_gap", 1 - changes[0] / changes[1])

    rows = []
    for source, table in curves.groupby("source"):
        sums = table.drop(columns="source").rename(columns={"replica": "group"}).assign(count=1.0)
        grouped = group_by_temperature({"aging": sums}, {"aging": ["time"]})
        rows.append(bootstrap(gap, grouped, _RESAMPLES, rng).assign(source=source))
    return pd.concat(rows)

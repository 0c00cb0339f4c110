"""Sums over a few frames, under the run's own softness and under each retrained one."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from softdyn.fitting.refits import ORIGINAL
from softdyn.fitting.tallies import Tallies
from softdyn.softness.model import SoftnessModel
from softdyn.storage.artifacts import read_table

SPATIAL_FRAMES = 20  # differences between models on the same frames need few


def models_in(original: str, retrained: str) -> Iterator[tuple[int, SoftnessModel]]:
    yield ORIGINAL, SoftnessModel.load(original)
    yield from (
        (refit, SoftnessModel.from_table(table)) for refit, table in read_table(retrained).groupby("refit")
    )


def stacked(parts: Sequence[tuple[int, Tallies]], name: str, temperature: float) -> pd.DataFrame:
    """One table of all the models' tallies, with a column ``refit``."""
    tables = (
        pd.DataFrame(tallies.table(name, temperature)).assign(refit=np.int64(refit))
        for refit, tallies in parts
    )
    return pd.concat(tables)


def read_tables(
    inputs: Mapping[str, Sequence[str]], names: Sequence[str], prefix: str = ""
) -> dict[str, pd.DataFrame]:
    """Those of a job's named inputs that it has."""
    return {name: read_table(inputs[prefix + name]) for name in names if inputs.get(prefix + name)}

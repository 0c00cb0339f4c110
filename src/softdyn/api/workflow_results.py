"""`load_results`: what a run of the workflow found."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from softdyn.core.errors import SoftdynError
from softdyn.findings.summary import headline
from softdyn.softness.model import SoftnessModel
from softdyn.storage.artifacts import read_provenance, read_table
from softdyn.storage.reference import SHIPPED, resolved
from softdyn.trsp.parameters import TRSPParameters

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLACES = {
    "summary": "",
    "scorecard": "",
    "health": "",
    "model": "softness",
    "parameters": "fits",
    "curves": "fits",
}


@dataclass(repr=False)
class Results:
    """A run's main tables, each read when it is first used. Print it for the headline."""

    folder: Path

    def _files(self) -> dict[str, Path]:
        """The shipped tables lie side by side, and a run's in the folders of their stages."""
        places = (
            (name, self.folder / own / f"{name}.parquet") for name in _PLACES for own in ("", _PLACES[name])
        )
        return {name: path for name, path in places if path.is_file()}

    @property
    def names(self) -> list[str]:
        """The tables that there are."""
        return list(self._files())

    def _file(self, name: str) -> Path:
        if name not in (files := self._files()):
            raise SoftdynError(f"{self.folder} has no {name}; it has: {', '.join(files) or 'no results'}")
        return files[name]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """Every scalar, as `quantity`, `source`, `temperature`, `value` and `error`."""
        return read_table(self._file("summary"))

    @cached_property
    def scorecard(self) -> pd.DataFrame:
        """Each claim of the paper, with its `verdict`."""
        return read_table(self._file("scorecard"))

    @cached_property
    def health(self) -> pd.DataFrame:
        """The run's checks of itself."""
        return read_table(self._file("health"))

    @cached_property
    def curves(self) -> pd.DataFrame:
        """The points of figures 1 to 3, by `quantity`, `temperature`, `softness` and `distance`.

        P(R|S) is the quantity "rate".
        """
        return read_table(self._file("curves"))

    @cached_property
    def heterogeneity(self) -> pd.DataFrame:
        """Q(t), χ4(t), S4(q) and what follows from them, for MD and every model, by `source`."""
        sources = self.summary.loc[self.summary["quantity"] == "overlap_half_life", "source"].unique()
        places = (
            self.folder / own / f"{source}.parquet" for source in sources for own in ("", "heterogeneity")
        )
        return read_table([path for path in places if path.is_file()])

    @cached_property
    def model(self) -> SoftnessModel:
        """The softness that the run trained, or was given."""
        given = None
        if "model" not in self.names and "parameters" in self.names:
            given = read_provenance(self._file("parameters"))["settings"]["softness"].get("model")
        return SoftnessModel.load(given or self._file("model"))

    @cached_property
    def parameters(self) -> TRSPParameters:
        """Those fitted for the lattice model."""
        return TRSPParameters.load(self._file("parameters"))

    def plot(self, what: str = "s4_long_waves", ax: Axes | None = None) -> Axes:
        """Draw MD beside the model against 1/T, on `ax` or on a new figure.

        `what` is "s4_long_waves", "overlap_half_life", "tau_chi", "chi4_peak", "half_box_chi4_peak" or "xi4".
        """
        from softdyn.figures import single_panels
        from softdyn.figures.style import Style

        return single_panels.draw(what, {"summary": self.summary}, Style(()), ax)

    def __repr__(self) -> str:
        if {"summary", "scorecard", "health"} <= set(self._files()):
            return headline(self.summary, self.scorecard, self.health)
        return f"{self.folder} has: {', '.join(self._files())}"


def load_results(folder: str | Path) -> Results:
    """Open the results of `softdyn run`, or those that ship with softdyn.

    Args:
        folder: A results folder such as "results/quick", or "reference" for the shipped run.

    Returns:
        `Results`, with `summary`, `scorecard`, `health`, `curves`, `heterogeneity`, `model` and `parameters`.
        Lengths, energies and times are in the units of the AA pair.

    Examples:
        >>> results = softdyn.load_results("reference")
        >>> len(results.scorecard), len(results.model.weights)
        (26, 266)

    References:
        Ridout and Liu, arXiv:2406.05868.
    """
    results = Results(
        Path(resolved(folder, "model")).parent if folder in SHIPPED else Path(folder).expanduser()
    )
    if not results.names:
        raise SoftdynError(f'{folder} holds no results; name a folder such as results/quick, or "reference"')
    return results

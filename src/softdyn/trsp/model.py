"""The TRSP model at one temperature, and a run of it."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, InstanceOf

from softdyn.core import defaults
from softdyn.core.checks import NotNegative, Positive, checked
from softdyn.core.errors import SoftdynError
from softdyn.trsp import gillespie
from softdyn.trsp.kick import kick_operator, whole_lattice
from softdyn.trsp.lattice import gaussian_field, periodic_table
from softdyn.trsp.local_update import pack
from softdyn.trsp.parameters import TRSPParameters
from softdyn.trsp.pushes import Displacements, Pushes

_SPANS = {"plaquette": (1, 1, 0), "single_site": (0, 0, 0)}
_DEFAULT_KEPT = 0.9
_STEEPEST = 12  # of ln(rate) over one σ: rates are float32, relative to that at the mean
_LARGEST_LOG_RATE = 300  # keeps times well inside float64
_EVENTS_A_CALL = 100_000  # compiled code cannot be interrupted, so it returns this often


@dataclass(frozen=True)
class TRSPResult:
    """At each time, Q and <S>. ``softness`` is the last field."""

    times: np.ndarray
    overlap: np.ndarray
    mean_softness: np.ndarray
    softness: np.ndarray
    events: int
    history: pd.DataFrame | None = None
    msd: np.ndarray | None = None


class TRSPModel:
    """The time-reversible structuro-plasticity model: softness on a cubic lattice, at one temperature.

    The field S is Gaussian. A plaquette of four sites rearranges at a rate that its mean S sets. That kicks
    the S of the sites around it, in such a way that detailed balance holds. `TRSPParameters` gives each form.

    Args:
        parameters: Fitted to a liquid.
        temperature: In the unit of those fits.
        lattice_size: L, in sites.
        cluster: What rearranges: "plaquette" or "single_site".
        facilitation: A factor on the kick's covariance.
        kick_range: The length beyond which a kick is zero. By default it keeps 90% of the kick's variance,
            and infinity takes the whole lattice. The cost grows steeply with it.
        covariance_tolerance: How far the field's covariance may be from C(r), in σ².
        max_variance_loss: A kick that is too strong for detailed balance is capped. It is an error if that
            costs more than this share of its variance. `diagnostics` says what it cost.
        pushes: A run's `fits/pushes.parquet`, or "reference". Each site then has a displacement, to which
            its own hops and those around it add, and Q counts it as in MD. By default a site leaves Q when
            it first rearranges. Softness evolves alike either way.
        kappa: Every rate is multiplied by exp(κ (<S> - <S>_eq)), with the lattice's own <S>. That is the
            model `trsp_fictive`, and a run's summary has the measured κ. Its equilibrium is the same for any
            κ.

    Examples:
        >>> parameters = softdyn.TRSPParameters.load("reference")
        >>> model = softdyn.TRSPModel(parameters, 0.55, lattice_size=10, kick_range=3)
        >>> print(model.simulate(times=[0, 10_000]).overlap.round(1))
        [1. 0.]

    References:
        Ridout and Liu, arXiv:2406.05868.
    """

    @checked
    def __init__(
        self,
        parameters: InstanceOf[TRSPParameters],
        temperature: Positive,
        *,
        lattice_size: Annotated[int, Field(ge=4, le=256)] = defaults.LATTICE_SIZE,
        cluster: Literal["plaquette", "single_site"] = "plaquette",
        facilitation: NotNegative = 1.0,
        kick_range: Annotated[float, Field(ge=0)] | None = defaults.KICK_RANGE,
        covariance_tolerance: Annotated[float, Field(ge=0, lt=1)] = defaults.COVARIANCE_TOLERANCE,
        max_variance_loss: float = defaults.MAX_VARIANCE_LOSS,
        pushes: InstanceOf[Pushes] | str | Path | None = None,
        kappa: Annotated[float, Field(allow_inf_nan=False)] = 0.0,
    ) -> None:
        self.parameters = parameters
        self.kappa = kappa
        self.pushes = Pushes.load(pushes, temperature) if isinstance(pushes, str | Path) else pushes
        self.temperature = temperature
        self.lattice_size = lattice_size
        self.mean_softness = parameters.mean(temperature)
        spacing = parameters.lattice_spacing
        variance = parameters.softness_variance
        covariance = variance * periodic_table(parameters.correlation, lattice_size, spacing)
        self.field = gaussian_field(covariance, covariance_tolerance)
        # A clock that follows <S> lowers its mean by κ Var(<S>), so the kicks are centred that much higher.
        raised = kappa * float(self.field.covariance.mean())
        self.centre = self.mean_softness + raised

        lattice = whole_lattice(lattice_size, _SPANS[cluster], spacing)
        kept = lattice.kept_variance(parameters.kick_size)
        if kick_range is None:
            kick_range = float(lattice.distances[np.searchsorted(kept, _DEFAULT_KEPT * kept[-1])])
        patch = lattice.within(kick_range)
        plaquettes = cluster == "plaquette"
        rate = parameters.plaquette_rate(temperature) if plaquettes else parameters.law().at(temperature)
        rate.narrowing(self.field.covariance[tuple(patch.images[0].T)].mean())
        steepness = abs(rate.slope(self.mean_softness)) * np.sqrt(variance)
        if steepness > _STEEPEST or abs(rate.log(self.mean_softness)) > _LARGEST_LOG_RATE:
            raise SoftdynError(
                f"at T = {temperature:g} the rates are out of range: it is far below the fits. "
                "Keep to higher temperatures, or narrow the fits by raising md.dense_frames."
            )
        sizes = np.sqrt(facilitation * variance) * parameters.kick_size(patch.distances)
        correlation = periodic_table(parameters.kick_correlation, lattice_size, spacing)
        self._operator = kick_operator(patch, self.field.precision, rate.delta, sizes, correlation)
        if self._operator.variance_lost > max_variance_loss:
            raise SoftdynError(
                "the kick is too strong for detailed balance: capping eigenvalues at 1 removes "
                f"{self._operator.variance_lost:.0%} of its variance, more than trsp.max_variance_loss = "
                f"{max_variance_loss:g}. Raise that limit, or narrow the fits by raising md.dense_frames."
            )
        self._rule = gillespie.Rule(
            float(np.exp(rate.log(self.mean_softness) + kappa * raised) / parameters.rearrangement_duration),
            float(rate.slope(self.mean_softness)),
            float(rate.delta),
            plaquettes,
            int((patch.octant - patch.span).max()) + 1,
            float(np.sqrt(variance)),
            kappa,
        )
        self.diagnostics = {
            "kick_range": float(patch.distances[-1]),
            "patch_sites": float(patch.multiplicities.sum()),
            "kick_variance_kept": float(kept[len(patch.octant) - 1] / kept[-1]) if kept[-1] else 1.0,
            "largest_eigenvalue": self._operator.largest_eigenvalue,
            "capped_modes": float(self._operator.capped_modes),
            "capping_variance_loss": self._operator.variance_lost,
            "capping_on_site_loss": self._operator.on_site_lost,
            "covariance_error": float(np.abs(self.field.covariance - covariance).max() / variance),
        }

    def simulate(
        self,
        times: ArrayLike,
        seed: int = 0,
        start_temperature: float | None = None,
        *,
        history: bool = False,
        softness: ArrayLike | None = None,
    ) -> TRSPResult:
        """One run from equilibrium (at ``start_temperature``, if given), sampled at the rising ``times``.

        The result has `times`, `overlap`, `mean_softness`, the last `softness` (L, L, L), and the count of
        `events`. If you ask for it, `history` has a row for each site of each event, with the columns
        `event`, `time` and `site`. A site's number is its place in the flattened lattice. `measure_history`
        takes that table. A model with `pushes` gives the `msd` too. To go on from an earlier result, as
        after a second jump in temperature, give its `softness`.
        """
        when = np.atleast_1d(np.array(times, dtype=float))
        listed = when.ndim == 1 and when.size and np.isfinite(when).all()
        if not listed or (np.diff(when, prepend=0) < 0).any():
            raise SoftdynError("times must be finite, not negative, and in rising order")
        if start_temperature is not None and not start_temperature > 0:
            raise SoftdynError(f"start_temperature must be positive, not {start_temperature!r}")
        field = None if softness is None else np.asarray(softness, float)
        if field is not None and not (field.shape == (self.lattice_size,) * 3 and np.isfinite(field).all()):
            raise SoftdynError(f"softness must be finite, and of shape {(self.lattice_size,) * 3}")
        run = LatticeRun(
            self, np.random.default_rng(seed), start_temperature, history or bool(self.pushes), field
        )
        moved = np.zeros((self.lattice_size,) * 3, bool)
        overlap = []
        means = []
        for time in when:
            moved |= np.isfinite(run.advance(time))
            overlap.append(1 - moved.mean())
            means.append(run.softness.mean())
        msd = None
        if self.pushes:
            squares = run.displacements(self.pushes).squares(0, when)
            overlap = list(np.mean(squares < self.pushes.threshold**2, axis=1))
            msd = squares.mean(axis=1, dtype=float)
        events = run.history if history else None
        return TRSPResult(when, np.array(overlap), np.array(means), run.softness, run.events, events, msd)


class LatticeRun:
    """A model's state as it evolves."""

    def __init__(
        self,
        model: TRSPModel,
        rng: np.random.Generator,
        start_temperature: float | None = None,
        records: bool = False,
        softness: np.ndarray | None = None,
    ) -> None:
        shift = model.parameters.mean(start_temperature or model.temperature) - model.centre
        self._model = model
        self._rng = rng
        self._state, self._totals = gillespie.padded(
            model.field.draw(rng) + shift if softness is None else softness - model.centre
        )
        self.kick = pack(model._operator, model.field.precision)
        self._records = records
        self._history = [np.empty((0, 5 if model._rule.plaquettes else 2))]
        self.time = 0.0
        self.events = 0
        self.transitions = np.zeros((gillespie.TRANSITION_BINS,) * 2, np.int64)

    @property
    def softness(self) -> np.ndarray:
        return self._state[:, :, : len(self._state)].astype(np.float64) + self._model.centre

    @property
    def history(self) -> pd.DataFrame:
        times, *sites = np.concatenate(self._history).T
        columns = {"event": np.arange(len(times)), "time": times}
        table = {name: np.repeat(values, len(sites)) for name, values in columns.items()}
        return pd.DataFrame(table | {"site": np.column_stack(sites).ravel().astype(np.int64)})

    def displacements(self, pushes: Pushes) -> Displacements:
        """From the events that were recorded so far. They draw on a random stream of their own."""
        events = np.concatenate(self._history)
        lattice = self._model.lattice_size, self._model.parameters.lattice_spacing
        return Displacements(events[:, 0], events[:, 1:].astype(int), *lattice, pushes, *self._rng.spawn(1))

    def advance(self, end: float, max_events: int = sys.maxsize) -> np.ndarray:
        """Run on; returns when each site (L, L, L) first rearranged on the way, or infinity."""
        first = np.full((len(self._state),) * 3, np.inf)
        while self.time < end and max_events > 0:
            state = (self._state, self._totals, self.kick, self._model._rule, self._rng)
            batch = min(max_events, _EVENTS_A_CALL)
            rows = np.empty((batch if self._records else 0, self._history[0].shape[1]))
            self.time, events = gillespie.advance(
                *state, self.time, float(end), batch, first, self.transitions, rows
            )
            if self._records:
                self._history.append(rows[:events].copy())
            self.events = self.events + events
            max_events = max_events - events
        return first

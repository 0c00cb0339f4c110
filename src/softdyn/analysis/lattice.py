"""Q and χ4 of the lattice model, from its parameters alone."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from softdyn.analysis.folder import Owner
from softdyn.analysis.motion import CHOICES, headline
from softdyn.analysis.result import Drawing, Result
from softdyn.seeds import generator
from softdyn.stages.lattice import run_model
from softdyn.stages.overlap import estimates
from softdyn.storage.reference import SHIPPED, origin, resolved
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters
from softdyn.workers import Workers

OUTPUTS = ("heterogeneity.parquet", "overlap.png", "overlap.pdf", "report.html")


def owner_of(parameters: str) -> Owner:
    return Owner.of_files("trsp", [] if parameters in SHIPPED else [parameters])


def _cost_of_capping(model: TRSPModel) -> str:
    found = model.diagnostics
    return (
        f"T = {model.temperature:g}: capping {found['capped_modes']:.0f} eigenvalues at 1 costs "
        f"{found['capping_variance_loss']:.1%} of the kick's variance and "
        f"{found['capping_on_site_loss']:.1%} of σ_Δ(0)"
    )


def run_lattices(
    parameters: str, temperature: Sequence[float], seeds: int, origins: int, seed: int, **shape: Any
) -> Result:
    """``parameters`` is a file or a shipped name, and ``shape`` holds options of `TRSPModel`."""
    values = TRSPParameters.load(parameters)
    diagnostics: dict[float, dict[str, float]] = {}
    sampling = {"temperature": temperature, "seeds": seeds, "origins": origins, "seed": seed}
    settings = {**sampling, **shape, "parameters": vars(values), "diagnostics": diagnostics}
    provenance = {"settings": settings, "seed": seed, "engine": "trsp"}
    result = Result(f"The lattice model, with {parameters}", provenance, owner_of(parameters))
    if parameters in SHIPPED:
        result.notes.append(f"Parameters of {origin(resolved(parameters, 'parameters'))}")

    moments = []
    with result.keeping_warnings():
        for own in dict.fromkeys(temperature):
            model = TRSPModel(values, own, **shape)
            diagnostics[own] = model.diagnostics
            if model.diagnostics["capped_modes"]:
                result.note_details(_cost_of_capping(model))
            moments.append(
                run_model(model, seeds, origins, partial(generator, seed, own), Workers.of(1, True))[
                    "overlap"
                ]
            )
        rows = estimates(
            pd.concat(moments), CHOICES.largest_wave_number, CHOICES.resamples, generator(seed, "errors")
        )
    result.store("heterogeneity", rows.drop(columns="sampling_error"))
    result.drawings.append(Drawing("one_run", "overlap", {"heterogeneity": rows}, tuple(diagnostics)))
    result.notes += [f"T = {own:g}: {headline(found)}" for own, found in rows.groupby("temperature")]
    result.notes.append("These errors are over seeds alone, and leave out those of the parameters")
    return result

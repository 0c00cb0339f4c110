"""Q and χ4 of the lattice model, from its parameters alone, or of any model from its events."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field

from softdyn.api.folder import Owner
from softdyn.api.motion import CHOICES, headline
from softdyn.api.result import Result, files_named
from softdyn.api.workflow_results import load_results
from softdyn.core.checks import Positive, checked
from softdyn.core.errors import SoftdynError
from softdyn.core.seeds import generator
from softdyn.core.space import Box, box_length
from softdyn.core.workers import Workers
from softdyn.heterogeneity.model_runs import history_sums, overlap_of
from softdyn.heterogeneity.overlap import Scales
from softdyn.steps.overlap import estimates
from softdyn.storage.reference import REFERENCE, SHIPPED, origin, resolved
from softdyn.trajectory.store import reference_states
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters

OUTPUTS = files_named("heterogeneity", "overlap overview 04_overlap")


def owner_of(parameters: str) -> Owner:
    return Owner.of_files("trsp", [] if parameters in SHIPPED else [parameters])


def _cost_of_capping(model: TRSPModel) -> str:
    found = model.diagnostics
    return (
        f"At T = {model.temperature:g}, capping {found['capped_modes']:.0f} eigenvalues at 1 costs "
        f"{found['capping_variance_loss']:.1%} of the kick's variance and "
        f"{found['capping_on_site_loss']:.1%} of σ_Δ(0)"
    )


def _beside_the_shipped_md(moments: pd.DataFrame, seed: int) -> dict[str, dict[str, pd.DataFrame]]:
    """Q(t) only at the temperatures that both have."""
    md = load_results(REFERENCE).heterogeneity.query("source == 'md'")
    box = Box(*[box_length(reference_states.PARTICLES, reference_states.DENSITY)] * 3)
    choices = CHOICES.largest_wave_number, CHOICES.resamples, generator(seed, "errors")
    model = estimates(moments, *choices, scales=Scales.of(box)).assign(source="trsp")
    both = pd.concat([md, model], ignore_index=True)
    shared = both[both["temperature"].isin(set(md["temperature"]) & set(model["temperature"]))]
    return {"overview": {"heterogeneity": both}} | (
        {"04_overlap": {"heterogeneity": shared}} if len(shared) else {}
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
                overlap_of(model, origins, seeds, partial(generator, seed, own), Workers.of(1, True))
            )
        rows = estimates(
            pd.concat(moments), CHOICES.largest_wave_number, CHOICES.resamples, generator(seed, "errors")
        )
    result.store("heterogeneity", rows.drop(columns="sampling_error"))
    result.temperatures = tuple(diagnostics)
    result.drawings["overlap"] = {"heterogeneity": rows}
    if parameters == REFERENCE:
        result.drawings |= _beside_the_shipped_md(pd.concat(moments), seed)
        result.notes.append(
            "The further figures set the model beside the MD of that run, at MD's wave numbers and block size"
        )
    result.notes += [f"At T = {own:g}, the {headline(found)}" for own, found in rows.groupby("temperature")]
    result.notes.append("These errors are over seeds alone, and leave out those of the parameters")
    return result


@checked
def measure_history(
    history: Any, lattice_size: Annotated[int, Field(ge=4, le=256)], lattice_spacing: Positive = 1.0
) -> pd.DataFrame:
    """Q, χ4, S4 and ξ4 of any model on a periodic cubic lattice, by the estimators that measure MD.

    A site counts towards Q until it first rearranges. Time origins are one half-life of Q apart.

    Args:
        history: A table with the columns `time` and `site`, and a row whenever a site rearranges; or a list
            of such runs. Each begins in equilibrium at time 0, and lasts 16 half-lives or more. A site's
            number is its place in the flattened lattice (L, L, L).
        lattice_size: L, in sites.
        lattice_spacing: In the liquid's unit of length, so that wave numbers can be compared.

    Returns:
        Rows of `quantity`, `time`, `wave_number`, `block_side`, `value` and `error`, as in
        `Results.heterogeneity`.

    Examples:
        >>> rng = np.random.default_rng(0)
        >>> events = {"time": np.sort(rng.uniform(0, 50, 25_600)), "site": rng.integers(512, size=25_600)}
        >>> table = softdyn.measure_history(events, 8).set_index("quantity")
        >>> print(round(table["value"]["overlap_half_life"], 1))
        0.7
    """
    runs = [pd.DataFrame(each) for each in (history if isinstance(history, list | tuple) else [history])]
    for run in runs or [pd.DataFrame()]:
        if (
            not {"time", "site"} <= set(run)
            or run["time"].dtype.kind not in "fiu"
            or run["site"].dtype.kind not in "iu"
        ):
            raise SoftdynError("a history needs the columns time, of numbers, and site, of whole numbers")
        if not (run["site"].between(0, lattice_size**3 - 1) & run["time"].between(0, np.inf, "left")).all():
            raise SoftdynError(
                f"a history's sites must be 0 to {lattice_size**3 - 1}, and its times finite and not negative"
            )
    sums = history_sums(
        [run.sort_values("time", kind="stable") for run in runs], lattice_size, lattice_spacing
    )
    rows = estimates(sums, CHOICES.largest_wave_number, CHOICES.resamples, generator(0, "errors"))
    return rows.drop(columns=["sampling_error", "temperature"])

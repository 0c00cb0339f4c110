"""`fit_parameters`: from runs at several temperatures to the lattice model's parameters."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from softdyn.api.folder import Owner
from softdyn.api.loading import working
from softdyn.api.one_run import Analysis
from softdyn.api.result import Result, provenance_of
from softdyn.core import defaults
from softdyn.core.checks import Positive, checked
from softdyn.core.errors import SoftdynError, located
from softdyn.core.seeds import generator
from softdyn.findings.summary import with_errors
from softdyn.fitting.fit import FitChoices, fit_everything
from softdyn.fitting.refits import Fitted
from softdyn.fitting.tallies import KickWindow
from softdyn.report.tables import descriptor_rows
from softdyn.settings.keys import Fits
from softdyn.steps.importing import require_equilibrium
from softdyn.steps.tallies import bins_of, stacked, tally_run
from softdyn.steps.units import with_lengths_times
from softdyn.trajectory.timing import require_even
from softdyn.trsp.parameters import TRSPParameters

_FAR_FIELD = 0.55  # of a small box's side
_REACH = 0.8  # of the distance to the far field
_ALIKE = 0.02  # covers the rounding of times
_FIGURES = ("arrhenius", "01_rates", "02_mean_and_correlation", "03_kicks")


def _shared(analysis: Analysis) -> dict[str, Any]:
    """What has to be the same at every temperature, by the option that sets it."""
    survey = analysis.survey
    return {
        "length_unit": survey.length_unit,
        "diameter (give length_unit)": survey.diameter,
        "average": survey.average,
        **analysis.criterion.model_dump(exclude={"lag"}),
    }


def _require_alike(analysis: Analysis, first: Analysis) -> None:
    own, usual = (each.survey for each in (analysis, first))
    if not np.isclose(own.frame_interval, usual.frame_interval, rtol=_ALIKE, atol=0):
        raise SoftdynError(
            f"all the analyses need one frame_interval, not {own.frame_interval:g} and "
            f"{usual.frame_interval:g}"
        )
    for (name, value), other in zip(_shared(analysis).items(), _shared(first).values(), strict=True):
        if value != other:
            raise SoftdynError(f"all the analyses need one {name}, not {value} and {other}")
    if {own.preparation, usual.preparation} == {"thermal", "inherent"}:
        raise SoftdynError("all the analyses need one preparation, not thermal frames and inherent states")


def _require_suited(analysis: Analysis, first: Analysis) -> None:
    fields = analysis.fields
    if not {"softness", "p_hop"} <= set(fields.names):
        raise SoftdynError(
            "the fits need softness and p_hop, so give `analyze` a model and evenly spaced frames"
        )
    require_equilibrium(fields.frames, analysis.survey)
    require_even(fields.frames.steps)
    if not all(np.isfinite(row).all() for row in fields.read("softness")):
        raise SoftdynError("the descriptor needs a value for every analysed particle in every frame")
    if analysis.criterion.name != "p_hop":
        raise SoftdynError('the fits count hops, so give `analyze` indicator="p_hop"')
    _require_alike(analysis, first)
    weights = [each.model.weights if each.model else np.empty(0) for each in (analysis, first)]
    if not np.array_equal(weights[0], weights[1]):
        raise SoftdynError("all the analyses need one model, since each has a scale of its own")


def _report(analyses: Mapping[float, Analysis], fitted: Fitted, choices: FitChoices) -> Result:
    owners = [analysis.owner for analysis in analyses.values()]
    paths = [path for owner in owners for path in owner.paths]
    others = [other for owner in owners for other in owner.others]
    owner = Owner(command="fit_parameters", paths=paths, others=others)
    result = Result("The fits of the lattice model", provenance_of(vars(choices)), owner)
    cold = analyses[choices.kick_temperature]
    result.descriptor = cold.descriptor
    result.store("parameters", fitted.parameters)
    result.store("curves", fitted.curves)
    result.notes += [note for note in cold.notes if note.startswith("The descriptor")]
    overall = descriptor_rows(fitted.parameters[fitted.parameters["temperature"].isna()])
    result.notes += map("{}: {}".format, overall["quantity"], with_errors(overall))
    tables = {"parameters": fitted.parameters, "curves": fitted.curves}
    result.temperatures = tuple(analyses)
    result.drawings = dict.fromkeys(_FIGURES, tables)
    return result


@checked
def fit_parameters(
    analyses: Mapping[Positive, Any],
    *,
    kick_temperature: Positive | None = None,
    correlation_temperature: Positive | None = None,
    background_distance: Positive | None = None,
    kick_reach: Positive | None = None,
    output: Path | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> TRSPParameters:
    """Fit the lattice model to runs at several temperatures, as the workflow does.

    It fits P(R|S, T), the mean and the correlation of softness, and the change of softness about a
    rearrangement. `TRSPParameters` gives each form. The runs have to be in equilibrium, in a periodic box in
    three dimensions. Distances are in the unit of the analyses, which have to be made alike. A descriptor
    that does not predict rearrangements is an error.

    Args:
        analyses: For each of two temperatures or more, the result of `analyze` with one and the same model,
            or with your own `descriptor`.
        kick_temperature: Where the change of softness is measured; by default the lowest. Rearrangements
            have to be rare there, and yet number some hundreds.
        correlation_temperature: Where the correlation of softness is fitted; by default the highest.
        background_distance: How far from every rearrangement the far field begins. By default it is 8
            diameters, or 0.55 of a smaller box.
        kick_reach: The greatest distance in the fit of that change. By default it is 6 diameters, or less in
            a small box.
        output: A folder for a report, with the parameters' errors and the figures of the fits. One of them
            draws ln P(R|S) against 1/T, which is straight if the descriptor is Arrhenius.
        overwrite: Replace a result there that came from other runs.
        progress: Show a bar in a terminal or a notebook.

    Returns:
        The parameters for `TRSPModel`.

    Examples:
        ```python
        files = {0.7: "hot.gsd", 0.55: "cold.gsd"}
        model = softdyn.train(files[0.55]).model
        parameters = softdyn.fit_parameters({t: softdyn.analyze(file, model) for t, file in files.items()})
        ```

    References:
        Ridout and Liu, arXiv:2406.05868.
    """
    if len(analyses) < 2 or not all(isinstance(each, Analysis) for each in analyses.values()):
        raise SoftdynError("analyses must map two temperatures or more to results of `analyze`")
    kick_temperature = kick_temperature or min(analyses)
    correlation_temperature = correlation_temperature or max(analyses)
    if not {kick_temperature, correlation_temperature} <= set(analyses):
        raise SoftdynError("kick_temperature and correlation_temperature must be among those of the analyses")
    cold = analyses[kick_temperature]
    for temperature, analysis in analyses.items():
        with located(f"T = {temperature:g}"):
            _require_suited(analysis, cold)

    usual = Fits()
    diameter = cold.survey.diameter
    far = (background_distance or 0) / diameter or min(
        usual.background_distance, _FAR_FIELD * cold.fields.frames.box.widths.min()
    )
    window = KickWindow(cold.criterion.frames_in("p_hop"), far)
    threshold = cold.criterion.threshold or defaults.HOP_THRESHOLD
    bins = bins_of(cold.fields.read("softness"))
    sums = []
    with working(1, progress) as workers:
        for temperature, analysis in analyses.items():
            kicks = window if temperature == kick_temperature else None
            tables, _ = tally_run(
                analysis.fields, temperature, threshold, bins, kicks, usual.blocks, workers=workers
            )
            sums.append(tables)

        choices = FitChoices(
            correlation_temperature,
            usual.correlation_range,
            usual.least_mode,
            kick_temperature,
            (kick_reach or 0) / diameter or min(usual.kick_reach, _REACH * far),
            window.far_shell,
        )
        resamples = usual.resamples if output else 0
        fitted = fit_everything(
            stacked(sums), {}, choices, cold.survey.frame_interval, resamples, 0, generator(0, "fits")
        )
    fitted = fitted._replace(
        parameters=with_lengths_times(fitted.parameters, diameter),
        curves=with_lengths_times(fitted.curves, diameter),
    )
    if output:
        _report(analyses, fitted, choices).save(output, overwrite)
    return TRSPParameters.from_table(fitted.parameters)

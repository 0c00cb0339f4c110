"""``softdyn trsp``: the lattice model alone."""

from argparse import Namespace
from pathlib import Path

from tqdm import tqdm

from softdyn.commands.reporting import report_heterogeneity
from softdyn.pipeline.lattices import measure_model
from softdyn.seeds import generator
from softdyn.storage.reference import REFERENCE, origin, resolved
from softdyn.trsp.equilibrium import half_life
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters


def main(arguments: Namespace) -> int:
    parameters, tables, diagnostics = TRSPParameters.load(arguments.parameters), [], {}
    if arguments.parameters == REFERENCE:
        print(f"Parameters of {origin(resolved(REFERENCE, 'parameters'))}")
    options = {
        name: getattr(arguments, name) for name in ("lattice_size", "cluster", "facilitation", "kick_range")
    }
    for temperature in dict.fromkeys(arguments.temperature):
        model = TRSPModel(parameters, temperature, **options)
        found = diagnostics[temperature] = model.diagnostics
        if found["capped_modes"]:
            print(
                f"T = {temperature:g}: capping {found['capped_modes']:.0f} eigenvalues at 1 costs "
                f"{found['capping_variance_loss']:.1%} of the kick's variance "
                f"and {found['capping_on_site_loss']:.1%} of σ_Δ(0)"
            )
        rngs = [generator(arguments.seed, temperature, seed) for seed in range(arguments.seeds)]
        spacing = half_life(model, generator(arguments.seed, temperature, "pilot"))
        shown = tqdm(rngs, f"T = {temperature:g}", leave=False, delay=2, disable=None)
        tables.append(measure_model(model, spacing, arguments.origins, shown)["overlap"])
    settings = vars(arguments) | {"parameters": vars(parameters), "diagnostics": diagnostics}
    report_heterogeneity(
        tables, Path(arguments.output), {"settings": settings, "seed": arguments.seed, "engine": "trsp"}
    )
    print(f"Wrote {arguments.output}")
    return 0

"""The lattice model that a stage's settings describe."""

from typing import Any

from softdyn.pipeline.stages import AgeModels, RunLattice, RunModel
from softdyn.trsp.model import TRSPModel
from softdyn.trsp.parameters import TRSPParameters


def model_for(
    reads: RunLattice | AgeModels, parameters: TRSPParameters, temperature: float, **changes: Any
) -> TRSPModel:
    """The model with a stage's settings, and with the options that set its source apart."""
    options: dict[str, Any] = {
        "covariance_tolerance": reads.covariance_tolerance,
        "max_variance_loss": reads.max_variance_loss,
    }
    shape: dict[str, Any] = {}
    if isinstance(reads, RunModel | AgeModels):
        shape = {"lattice_size": reads.lattice_size, "kick_range": reads.kick_range}
    apart = reads.options if isinstance(reads, RunLattice) else {}
    return TRSPModel(parameters, temperature, **options | shape | apart | changes)

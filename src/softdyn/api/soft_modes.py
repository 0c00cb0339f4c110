"""`soft_modes`: the standard rival of softness."""

from pathlib import Path
from string import ascii_uppercase
from typing import Any

import numpy as np

from softdyn.core import defaults
from softdyn.core.checks import Count, checked
from softdyn.core.errors import SoftdynError
from softdyn.core.space import as_frame
from softdyn.md import hessian, lammps_worker
from softdyn.md.lammps_quench import in_lammps
from softdyn.md.potential import as_liquid
from softdyn.survey.diameter import measured_diameter


@checked
def soft_modes(
    positions: Any,
    types: Any,
    box: Any,
    modes: Count = defaults.SOFT_MODES,
    *,
    liquid: Any = None,
    quench_with: Path | None = None,
    diameters: Any = None,
) -> np.ndarray:
    """Each particle's weight in the lowest vibrations of an inherent state.

        w_i = Σ_k |e_k,i|² / ω_k²

    e_k and ω_k² are the eigenvectors and eigenvalues of the Hessian, with all masses 1. The translations are
    left out. A configuration with several unstable modes is an error, since it is no minimum.

    Args:
        positions: An inherent state (N, 3). In two dimensions z is 0.
        types: (N,), from 0. Type k is LAMMPS's type k + 1, unless the potential names A, B and so on.
        box: Periodic, in two or three dimensions.
        modes: How many to sum.
        liquid: "kob-andersen", which is the default, "wca" or a `Liquid`.
        quench_with: A file of LAMMPS commands for any other potential of short range, as `analyze` takes.
            LAMMPS runs that file, so use only one that you trust.
        diameters: (N,), for such a potential of spheres.

    Returns:
        The weights (N,), in squared length over energy.

    Examples:
        >>> liquid = softdyn.equilibrate(1.0, 200, time=50)
        >>> inherent = softdyn.quench(liquid.positions, liquid.types, liquid.box)
        >>> softdyn.soft_modes(inherent, liquid.types, liquid.box).shape
        (200,)

    References:
        Manning and Liu, Phys. Rev. Lett. 107, 108302 (2011); Tong and Xu, Phys. Rev. E 90, 010401 (2014).
    """
    frame = as_frame(positions, types, box, diameters)
    if frame.box.is_open:
        raise SoftdynError("soft modes need a periodic box")
    if not quench_with:
        if frame.types.max() > 1:
            raise SoftdynError("a liquid has the types 0 and 1; give any other potential as quench_with")
        return hessian.vibrations(frame, as_liquid(liquid), modes).weights
    if liquid is not None:
        raise SoftdynError("quench_with and liquid each name a potential, so give only one of them")
    unit = measured_diameter([frame])
    with in_lammps(quench_with, frame.types, ascii_uppercase[: frame.types.max() + 1], unit) as run:
        return run(lammps_worker.vibrations, frame.in_unit(unit), modes).weights

"""The simple measures of structure that a predictor has to beat."""

import freud
import numpy as np

from softdyn.core.neighbours import present
from softdyn.core.space import Frame
from softdyn.kernels.pair_list import pair_list
from softdyn.softness.averaging import REACH

NAMES = ("species", "size", "density", "Voronoi volume", "bond order", "energy", "soft modes")


def local_density(frame: Frame) -> np.ndarray:
    i, _, r = pair_list(frame.positions, frame.box, REACH)
    return np.bincount(i, np.exp(-r), len(frame.types))


def of_geometry(frame: Frame, species: np.ndarray) -> dict[str, np.ndarray]:
    """Those that need no potential. The bond order is |ψ6| or q6, of the Voronoi neighbours."""
    positions, _, box, diameters = frame
    there = present(positions)
    closed = box.reduced().closed(positions[there], REACH)
    system = (
        freud.Box(*closed._replace(Lz=0.0 if box.is_flat else closed.Lz), is2D=box.is_flat),
        closed.wrap(positions[there])[0],
    )
    cells = freud.locality.Voronoi().compute(system)
    order = (
        freud.order.Hexatic(k=6, weighted=True) if box.is_flat else freud.order.Steinhardt(6, weighted=True)
    )
    volumes, bond_order = np.full((2, len(positions)), np.nan)
    volumes[there] = cells.volumes
    bond_order[there] = np.abs(order.compute(system, cells.nlist).particle_order)
    sizes = np.ones(len(positions)) if diameters is None else diameters
    return dict(zip(NAMES, (species, sizes, local_density(frame), volumes, bond_order), strict=False))


def accuracy_alone(values: np.ndarray, soft: np.ndarray, halves: np.ndarray) -> float:
    """The balanced accuracy of the best cut. Each half is judged by the cut that suits the other."""
    right = np.zeros(len(soft))
    for held in (halves, ~halves):
        cuts = np.unique(values[~held])
        below = [
            np.searchsorted(np.sort(values[~held & kind]), cuts, "right") / max(1, np.sum(~held & kind))
            for kind in (soft, ~soft)
        ]
        gaps = below[1] - below[0]
        best = np.abs(gaps).argmax()
        right[held] = ((values[held] > cuts[best]) == (gaps[best] > 0)) == soft[held]
    return float(right[soft].mean() + right[~soft].mean()) / 2

"""The wave numbers at which F_s is taken: the first peaks of the partial structure factors."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from softdyn.core.neighbours import pairs_between, present, rough_spacing, some_of
from softdyn.core.space import Box
from softdyn.trajectory.store.frames import FrameSeries

KOB_ANDERSEN = {"A": 7.25, "B": 5.5}  # as Kob and Andersen took them
_FRAMES = 4
_REACH = 6  # in spacings; g(r) is 1 beyond
_TRIED = np.arange(3, 11, 0.02)  # in inverse spacings
_SHELLS = 400


def structure_factor(positions: np.ndarray, box: Box, reach: float, q: np.ndarray) -> np.ndarray:
    """S(q) from the pairs within ``reach``, under Lorch's window, which keeps that cut from ringing."""
    centres = some_of(positions)
    _, _, distances = pairs_between(centres, positions, box, reach)
    pairs, edges = np.histogram(distances[distances > 0], _SHELLS, (0, reach))
    r = (edges[1:] + edges[:-1]) / 2
    shells = np.diff(edges**box.dimensions)
    by_chance = shells * pairs.sum() / shells.sum()  # as many in all, which also serves near a surface
    waves = special.j0(np.outer(q, r)) if box.is_flat else np.sinc(np.outer(q, r) / np.pi)
    return 1 + waves @ ((pairs - by_chance) * np.sinc(r / reach)) / len(centres)


def first_peaks(frames: FrameSeries) -> dict[str, float]:
    """Of A and of B, from the run's last frames. A species that it lacks gets the other's."""
    chosen = [
        frames.frame(index) for index in np.linspace(len(frames) // 2, len(frames) - 1, _FRAMES, dtype=int)
    ]
    positions, _, box, _ = max(chosen, key=lambda frame: present(frame.positions).sum())
    spacing = rough_spacing(positions[present(positions)], box)
    q = _TRIED / spacing
    peaks = []
    for kind in (0, 1):
        factors = [
            structure_factor(positions[own], box.reduced(), box.reduced().clipped(_REACH * spacing), q)
            for positions, types, box, _ in chosen
            if (own := (types == kind) & present(positions)).sum() > 1
        ]
        if factors:
            peaks.append(float(f"{q[np.mean(factors, axis=0).argmax()]:.3g}"))
    return {"A": peaks[0], "B": peaks[-1]} if peaks else KOB_ANDERSEN


def wave_numbers_of(
    frames: FrameSeries, kob_andersen: bool, of_a: float | None = None
) -> Mapping[str, float]:
    """``of_a`` is the user's own choice for the A particles."""
    usual = KOB_ANDERSEN if kob_andersen else first_peaks(frames)
    return {**usual, "A": of_a or usual["A"]}

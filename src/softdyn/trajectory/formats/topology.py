"""The species, charges and molecules of a format that stores none, from a second file."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from softdyn.core.errors import SoftdynError, located
from softdyn.core.extras import extra
from softdyn.trajectory.formats import md_analysis
from softdyn.trajectory.formats.raw import RawFrame, UnknownFormat


def atoms_in(topology: Path) -> RawFrame:
    """From any file that softdyn reads, or from TPR, PDB, PSF and the like. Its positions mean nothing."""
    from softdyn.trajectory.formats.detection import frames_in  # which imports every format, and so this

    try:
        with located(str(topology)):
            return next(frames_in(topology))
    except (UnknownFormat, StopIteration):
        library = extra("MDAnalysis", "reading this topology")
    try:
        with warnings.catch_warnings(action="ignore"):
            atoms = library.Universe(str(topology), to_guess=()).atoms
    except (OSError, ValueError, TypeError, IndexError, EOFError, NotImplementedError) as error:
        raise SoftdynError(f"{topology}: MDAnalysis cannot read it ({str(error).splitlines()[0]})") from None
    frame = md_analysis.frame_of(atoms, np.zeros((len(atoms), 3)))
    counts_from_zero = frame.ids is not None and topology.suffix.lower() == ".tpr" and frame.ids.min() == 0
    return replace(frame, ids=frame.ids + 1) if counts_from_zero and frame.ids is not None else frame

"""g(r) against freud's."""

import freud
import numpy as np
import pytest

from softdyn.core.space import Box
from softdyn.liquid.pair_structure import pair_structure
from softdyn.trajectory.store.frames import FrameSeries, frame_writer


def one_frame(folder, box, types):
    positions = np.random.default_rng(0).uniform(-40, 40, (len(types), 3)) * box.periodic
    with frame_writer(folder / "run.gsd", types, box) as writer:
        writer.append(0, positions)
    return FrameSeries([folder / "run.gsd"])


@pytest.mark.parametrize("box", [Box(9, 9, 9), Box(9, 11, 7, 0.3, 0.1, -0.2), Box(30, 25, 0, 0.4)], ids=str)
def test_partials_are_freuds(tmp_path, box):
    frames = one_frame(tmp_path, box, (np.arange(901) % 4 == 0).astype(int))
    ours = pair_structure(frames, np.array([0]), 1, 0)
    a, b = (frames.box.wrap(frames[0])[0][frames.types == kind] for kind in (0, 1))
    for name, these, those in (("g_AA", a, None), ("g_AB", a, b), ("g_BB", b, None)):
        theirs = freud.density.RDF(len(ours), 0.02 * len(ours)).compute((frames.box, these), those).rdf
        # A pair within rounding of a bin's edge can fall on either side.
        assert np.isclose(ours[name], theirs, rtol=1e-3).mean() > 0.95
        assert ours[name].sum() == pytest.approx(theirs.sum(), rel=1e-3)


def test_an_absent_species_has_no_partials(tmp_path):
    ours = pair_structure(one_frame(tmp_path, Box(9, 9, 9), np.zeros(500, int)), np.array([0]), 1, 0)
    assert ours["g_AA"][50:].mean() == pytest.approx(1, abs=0.03)
    assert ours[["g_AB", "g_BB"]].isna().all(axis=None)

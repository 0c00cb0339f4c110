import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import scattered

from softdyn import d2min
from softdyn.core.space import Box, box_of_edges
from softdyn.rearrangements.outcomes import outcome_sums
from softdyn.trajectory.store.frames import FrameSeries, frame_writer

SOLID, FLAT, OPEN = Box(7, 7, 7, 0.1), Box(16, 16, 0, 0.1), Box(np.inf, 16, 0)


def particles(box):
    if not box.is_flat:
        return scattered(300, box, 0)[0]
    return np.random.default_rng(0).uniform(0, 16, (300, 3)) * (1, 1, 0)


@pytest.mark.parametrize("box", [SOLID, FLAT])
@pytest.mark.parametrize("flipped", [False, True])
def test_an_affine_deformation_gives_zero(box, flipped):
    strain = np.array([[1.05, 0.3, 0], [0, 0.97, 0], [0, 0, 1]])
    after = box_of_edges(strain @ box.matrix)._replace(Lz=box.Lz)
    written = after._replace(xy=after.xy - flipped * after.Lx / after.Ly)
    moved = written.wrap(particles(box) @ strain.T)[0]
    assert np.nanmax(d2min(particles(box), moved, box, box_after=written)) < 1e-20


@given(st.sampled_from([SOLID, FLAT, OPEN]), st.integers(0, 100))
def test_equals_plain_least_squares(box, seed):
    before, rng = particles(box), np.random.default_rng(seed)
    moves = rng.normal(scale=0.1, size=before.shape) * (1, 1, not box.is_flat)
    found = d2min(before, before + moves, box)
    for i in rng.integers(300, size=3):
        bonds = box.wrap(before - before[i])[0]
        near = (np.linalg.norm(bonds, axis=1) < 2.5) & (np.arange(300) != i)
        later = bonds[near] + moves[near] - moves[i]
        residual = later - bonds[near] @ np.linalg.lstsq(bonds[near], later)[0]
        assert found[i] == pytest.approx(np.square(residual).sum() / near.sum())


def test_reversals_and_short_hops_are_counted(tmp_path):
    # One goes and stays, one goes and comes back later, one moves a little, one flickers.
    run = np.zeros((40, 4, 3))
    run[5:, 0, 0], run[5:30, 1, 0], run[5:, 2, 0], run[5, 3, 0] = 1, 1, 0.4, 1
    with frame_writer(tmp_path / "run.gsd", np.zeros(4, int), Box(9, 9, 9)) as writer:
        for step, frame in enumerate(run):
            writer.append(step, frame)
    firsts = np.array([4, 4, 4, 4, 29])
    events = {
        "particle": np.array([0, 1, 2, 3, 1]),
        "first_frame": firsts,
        "last_frame": firsts + 2,
        "complete": firsts > 0,
    }
    sums = outcome_sums(FrameSeries([tmp_path / "run.gsd"]), events, 0.5, 2, 0).sum()
    assert (sums["count"], sums["reversed"], sums["short"]) == (4, 2, 2)

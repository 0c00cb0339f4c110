"""What hops do to the particles: how far one goes, how many are undone, and how far they push the others."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from softdyn.core.space import analysed
from softdyn.kernels.pair_list import pair_list
from softdyn.rearrangements.outcomes import BACK, positions_at
from softdyn.trajectory.store.frames import FrameSeries

SHELLS = np.array([1.4, 2.4, 3.4, 4.5])  # their outer edges, near the minima of g_AA
WINDOW_FACTORS = (1.0, 0.25, 4.0)  # the others give the error that the choice of window causes
TERMS = [f"with_{term}" for term in range(1 + len(SHELLS))]  # a constant, and the hops in each shell
_LENGTH_BIN = 0.02


def undoers(particles: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """For each hop, in the order of time: the one that undoes it or that it undoes, or -1 if it lasts.

    A hop undoes its particle's last lasting one if they add up to under `BACK`. One so short undoes itself.
    """
    partners = np.full(len(particles), -1)
    lasting: dict[int, list[int]] = defaultdict(list)
    for hop, (particle, jump) in enumerate(zip(particles, jumps, strict=True)):
        earlier = lasting[particle]
        if np.linalg.norm(jump) < BACK:
            partners[hop] = hop
        elif earlier and np.linalg.norm(jump + jumps[earlier[-1]]) < BACK:
            partners[hop] = earlier.pop()
            partners[partners[hop]] = hop
        else:
            earlier.append(hop)
    return partners


def hops_of(frames: FrameSeries, events: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The complete events, each with its ``length`` and whether it ``lasts``."""
    hops = pd.DataFrame(dict(events)).query("complete").sort_values("first_frame", ignore_index=True)
    particles = hops["particle"].to_numpy()
    before = positions_at(frames, hops["first_frame"].to_numpy() - 1, particles)
    jumps = positions_at(frames, hops["last_frame"].to_numpy() + 1, particles) - before
    return hops.assign(length=np.linalg.norm(jumps, axis=1), lasts=undoers(particles, jumps) < 0)


def hop_sums(hops: pd.DataFrame, frames: int, blocks: int) -> pd.DataFrame:
    """Counts by length. Those of the run's middle half have time on each side to find a partner."""
    middle = hops[hops["peak_frame"].between(frames / 4, 3 * frames / 4, "left")]
    rows = pd.DataFrame(
        {
            "group": ((middle["peak_frame"] / frames - 1 / 4) * 2 * blocks).astype(int),
            "length": (np.floor(middle["length"] / _LENGTH_BIN) + 0.5) * _LENGTH_BIN,
            "count": 1.0,
            "lasting": middle["lasts"].astype(float),
        }
    )
    return rows.groupby(["group", "length"], as_index=False).sum()


def usual_window(hops: pd.DataFrame, particles: int, frames: int, half_window: int) -> float:
    """In frames: the geometric mean of p_hop's window and of the time in which half of the particles hop."""
    half_life = np.log(2) * particles * frames / max(1, hops["lasts"].sum())
    return float(np.sqrt(2 * half_window * half_life))


def _in_one_window(
    frames: FrameSeries, events: Mapping[str, np.ndarray], hops: pd.DataFrame, start: int, end: int
) -> dict[str, np.ndarray]:
    """The sums for a regression of the quiet particles' squared moves on the lasting hops around them."""
    large = np.flatnonzero(analysed(frames.types))
    is_under_way = (events["first_frame"] <= end) & (events["last_frame"] >= start)
    is_quiet = ~np.isin(large, events["particle"][is_under_way])
    hoppers = hops.loc[hops["lasts"] & hops["peak_frame"].between(start, end, "right"), "particle"].to_numpy()
    positions = frames[start]

    hop_counts = np.bincount(hoppers, minlength=len(positions))
    i, j, apart = pair_list(positions, frames.box, SHELLS[-1], of=hop_counts > 0)
    places = j * len(SHELLS) + np.searchsorted(SHELLS[:-1], apart)
    around = np.bincount(places, hop_counts[i], len(positions) * len(SHELLS)).reshape(-1, len(SHELLS))
    terms = np.column_stack([np.ones(len(large)), around[large]])
    squares = np.square(frames[end] - positions).sum(axis=1)[large[is_quiet]]
    quiet = terms[is_quiet]
    return {
        "term": np.arange(len(TERMS)),
        **dict(zip(TERMS, quiet.T @ quiet, strict=True)),
        "with_square": quiet.T @ squares,
        "neighbours": terms.sum(axis=0),
        "hops": np.full(len(TERMS), float(len(hoppers))),
    }


def push_sums(
    frames: FrameSeries, events: Mapping[str, np.ndarray], hops: pd.DataFrame, half_window: int, blocks: int
) -> pd.DataFrame:
    """For each block, window and term. Windows overlap by half, and none is over half as long as the run."""
    watched = range(half_window, len(frames) - half_window)
    usual = usual_window(hops, analysed(frames.types).sum(), len(watched), half_window)

    def windows() -> Iterator[pd.DataFrame]:
        for factor in WINDOW_FACTORS:
            window = max(1, min(round(factor * usual), len(watched) // 2))
            starts = watched[: -window : max(1, window // 2)]
            for place, start in enumerate(starts):
                sums = _in_one_window(frames, events, hops, start, start + window)
                labels = {"group": place * blocks // len(starts), "factor": factor}
                yield pd.DataFrame(labels | sums | {"windows": 1.0, "frames": float(window)})

    return pd.concat(windows()).groupby(["group", "factor", "term"], as_index=False).sum()

"""One known motion, and the ways in which people write it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from softdyn.core.space import Box

SIDE = 6


def hopping(frames=24, seed=0, dimensions=3, side=SIDE, rate=0.01, rattle=0.02):
    """Particles 1 apart that rattle, and now and then hop by 0.9. Their centre stays where it is."""
    rng = np.random.default_rng(seed)
    plane = np.arange(3) < dimensions
    sites = np.indices(np.where(plane, side, 1)).reshape(3, -1).T + 0.5 * plane
    sites = sites + rng.uniform(-0.15, 0.15, sites.shape) * plane
    directions = rng.normal(size=(frames, *sites.shape)) * plane
    hops = 0.9 * directions / np.linalg.norm(directions, axis=2, keepdims=True)
    hops *= rng.random((frames, len(sites), 1)) < rate
    hops[0] = 0
    moves = hops.cumsum(axis=0) + rng.normal(scale=rattle, size=hops.shape) * plane
    return sites + moves - moves.mean(axis=1, keepdims=True)


def types_of(run):
    return (np.arange(run.shape[1]) % 5 == 1).astype(int)


def tracks(run, ids=None, first_frame=0):
    """A table as trackpy gives it, with no row for a particle that is NaN."""
    frame, particle = np.indices(run.shape[:2]).reshape(2, -1)
    table = pd.DataFrame(run.reshape(-1, 3), columns=list("xyz"))
    table = table.assign(
        frame=frame + first_frame, particle=particle if ids is None else ids[particle]
    ).dropna()
    return table if np.nan_to_num(run[..., 2]).any() else table.drop(columns="z")


@dataclass(frozen=True)
class Dump:
    """How to write a run as LAMMPS does. Its tilt flips at 1/2."""

    columns: str = "xu yu zu"
    boundaries: str = "pp pp pp"
    origin: tuple = (0.0, 0.0, 0.0)
    ids: np.ndarray | None = None
    shuffled: bool = False
    steps: np.ndarray | None = None
    times: np.ndarray | None = None

    def frame(self, index, positions, types, box):
        box = box._replace(xy=(box.xy + 0.5) % 1 - 0.5)
        periodic = [flag == "pp" for flag in self.boundaries.split()]
        images = np.floor(box.fractions(positions)) * periodic
        wrapped = positions - images @ box.matrix.T
        forms = {
            "{}": wrapped + self.origin,
            "{}u": positions + self.origin,
            "{}s": box.fractions(wrapped),
            "i{}": images,
        }
        values = {
            form.format(axis): each[:, k] for form, each in forms.items() for k, axis in enumerate("xyz")
        }
        ids = np.arange(1, len(types) + 1) if self.ids is None else self.ids
        table = pd.DataFrame(
            {"id": ids, "type": types + 1} | {name: values[name] for name in self.columns.split()}
        )
        if self.shuffled:
            table = table.sample(frac=1, random_state=index)
        (x, y, z), tilt = self.origin, box.xy * box.Ly
        return (
            (f"ITEM: TIME\n{self.times[index]}\n" if self.times is not None else "")
            + f"ITEM: TIMESTEP\n{100 * index if self.steps is None else self.steps[index]}\n"
            + f"ITEM: NUMBER OF ATOMS\n{len(types)}\nITEM: BOX BOUNDS xy xz yz {self.boundaries}\n"
            + f"{x + min(0, tilt)} {x + box.Lx + max(0, tilt)} {tilt}\n{y} {y + box.Ly} 0\n{z} "
            f"{z + box.Lz} 0\n" + "ITEM: ATOMS " + table.to_csv(sep=" ", index=False)
        )

    def frames(self, run, boxes=None, types=None):
        boxes = boxes or [Box(SIDE, SIDE, SIDE)] * len(run)
        types = types_of(run) if types is None else types
        return [
            self.frame(k, positions, types, box)
            for k, (positions, box) in enumerate(zip(run, boxes, strict=True))
        ]

    def write(self, path, run, boxes=None, types=None):
        path.write_text("".join(self.frames(run, boxes, types)))
        return path

    def but(self, **changes):
        return replace(self, **changes)


def sheared(run, rate):
    """The same moves, on top of a simple shear that the box follows; and the boxes."""
    moves = np.diff(run, axis=0)
    strain = np.array([[1, rate, 0], [0, 1, 0], [0, 0, 1]])
    frames = [run[0]]
    for move in moves:
        frames.append(frames[-1] @ strain.T + move)
    return np.array(frames), [Box(SIDE, SIDE, SIDE, rate * k) for k in range(len(run))]


def plain_overlap(run, time, threshold=0.5):
    """Q from every origin, over the particles that are in both frames."""
    distances = np.linalg.norm(run[time:] - run[:-time], axis=2)
    seen = np.isfinite(distances)
    return (distances < threshold).sum(axis=1)[seen.any(axis=1)] / seen.sum(axis=1)[seen.any(axis=1)]

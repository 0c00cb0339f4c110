"""A random walk, and LAMMPS dumps of it."""

import numpy as np

from softdyn.core.space import Box

CUBE, TILTED = Box(6, 6, 6), Box(6, 7, 8, 0.3, -0.2, 0.1)
TYPES = (np.arange(20) % 4 == 1).astype(int)


def walk(box, frames=6, stride=0.4):
    rng = np.random.default_rng(0)
    moves = rng.normal(scale=stride, size=(frames, 20, 3))
    moves[0] = rng.uniform(-0.5, 0.5, (20, 3)) @ box.matrix.T
    return moves.cumsum(axis=0)


def dump(box, columns="id type x y z", run=None, steps=None, extra="", types=TYPES):
    """A list of each frame's text."""
    run, texts = walk(box) if run is None else run, []
    (lx, xy, xz), (_, ly, yz), (_, _, lz) = box.matrix
    low = box.matrix @ np.full(3, -0.5)
    xs = (0, xy, xz, xy + xz)
    bounds = [
        (low[0] + min(xs), low[0] + lx + max(xs), xy),
        (low[1] + min(0, yz), low[1] + ly + max(0, yz), xz),
        (low[2], low[2] + lz, yz),
    ]
    for k, frame in enumerate(run):
        wrapped, images = box.wrap(np.nan_to_num(frame))
        forms = {
            "{}": wrapped + 0 * frame,
            "{}u": frame,
            "{}s": box.fractions(wrapped - low),
            "{}su": box.fractions(frame - low),
            "i{}": images,
        }
        table = {
            form.format(axis): values[:, n] for form, values in forms.items() for n, axis in enumerate("xyz")
        }
        table |= {
            "id": 3 * np.arange(20) + 5,
            "type": types + 1,
            "q": np.ones(20),
            "element": np.array(["Ni", "P"])[TYPES],
        }
        rows = [
            " ".join(str(table[name][i]) for name in columns.split())
            for i in np.random.default_rng(k).permutation(20)
        ]
        head = f"{extra}ITEM: TIMESTEP\n{steps[k] if steps else 100 * k}\nITEM: NUMBER OF ATOMS\n20\n"
        head += f"ITEM: BOX BOUNDS {'xy xz yz ' * box.tilted}pp pp pp\n"
        head += "".join(" ".join(map(str, row[: 2 + box.tilted])) + "\n" for row in bounds)
        texts.append(f"{head}ITEM: ATOMS {columns}\n" + "\n".join(rows) + "\n")
    return texts


def saved(folder, content, name="a run é.data"):
    content = "".join(content) if isinstance(content, list) else content
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / name

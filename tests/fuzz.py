"""Damaged copies of small files, for softdyn's own readers: python tests/fuzz.py TARGET MINUTES [SEED].

Each must give a result or a `SoftdynError`. Any other error is printed once, with the seed that gives it.
"""

import math
import random
import sys
import tempfile
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
from trajectory.motion import Dump, hopping, tracks
from trajectory.writers import CUBE, TILTED, dump

import softdyn
from softdyn.trajectory.formats.words import words_of

_WORDS = (
    *[
        "0",
        "-1",
        "1",
        "2",
        "3",
        "1e30",
        "1e308",
        "1e999",
        "1e-320",
        "nan",
        "inf",
        "-inf",
        "99999999999999999999",
        "0.5",
        "-",
        "+",
        ".",
        "e",
        "1e",
        "1,5",
        "²",
        "٣",
        "é",
        "x",
        "NA",
    ],
    *[
        "ITEM:",
        "ATOMS",
        "TIME",
        "xy",
        "abc",
        "pp",
        "ff",
        "id",
        "type",
        "xs",
        "ix",
        "q",
        "radius",
        "element",
        "frame",
        "particle",
        "z",
        "species",
        "time",
    ],
    *(
        '"',
        "'",
        "#",
        "=",
        ":",
        ";",
        ",",
        "[",
        "{",
        "\0",
        "\t",
        "\n",
        "\r",
        "",
        "sep=",
        "pbc=",
        "cell:",
        "step=",
    ),
)


def _xyz(comment, row, run):
    rows = (
        "".join(row.format(*place, k=k, t=k % 2) + "\n" for k, place in enumerate(frame)) for frame in run
    )
    return "".join(f"{run.shape[1]}\n{comment.format(k)}\n{text}" for k, text in enumerate(rows))


def _samples():
    flat = hopping(4, dimensions=2, side=7).round(3)
    solid = hopping(3, side=3).round(3)
    table = tracks(flat).assign(species="PS", radius=0.5).eval("time = frame / 4")
    extended = (
        'Lattice="3 0 0 0 3 0 0 0 3" Properties=id:I:1:species:S:1:pos:R:3:image:I:3 pbc="T T F" Time={}'
    )
    return {
        "dump": [
            "".join(dump(CUBE, "id type element x y z q")[:3]),
            "".join(dump(TILTED, "id type xs ys zs ix iy iz", extra="ITEM: UNITS\nlj\n")[:3]),
            "".join(Dump(times=np.arange(4)).frames(flat)),
        ],
        "xyz": [
            _xyz(extended, "{k} {t} {} {} {} 0 0 0", solid),
            _xyz("logLin=0,1 timeStepIndex={} sim_box=RectangularSimulationBox,3,3,3", "{t} {} {} {}", solid),
            _xyz("step:{} columns:species,position,radius cell:7,7", "A {} {} 0.5", flat),
        ],
        "table": [
            table.to_csv(index=False),
            "A title\nsep=;\n" + tracks(solid).to_csv(sep=";", decimal=","),
            "# " + tracks(solid).to_csv(sep=" ", index=False),
        ],
        "numbers": ["1 -2.5 +3e4\n.5 6.E-2 0.000123456789012345678901\n"],
    }


SAMPLES = _samples()


def damaged(text, rng):
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        starts = [0, *(k + 1 for k, letter in enumerate(text) if letter == "\n")]
        headers = [k for k in starts if not text[k : k + 1].isdigit() or "\n" in text[k : k + 4]] or starts
        start = rng.choice(rng.choice([starts, headers, starts[:12]]))
        line = text[start:].partition("\n")[0]
        word = rng.choice(line.replace(",", " ").replace(";", " ").split() or [""])
        at = start + rng.choice([line.find(word), rng.randint(0, len(line))])
        new = rng.choice(_WORDS)
        text = rng.choice(
            [
                text[:at] + new + text[at + len(word) :],
                text[:at] + new + text[at:],
                text.replace(word or line or "\n", new),
                text[:start] + text[start + len(line) + 1 :],
                text[:start] + line + "\n" + text[start:],
                text[:at],
            ]
        )
    return text


def try_one(target, seed, folder):
    rng = random.Random(seed)
    text = damaged(rng.choice(SAMPLES[target]), rng)
    if target == "numbers":
        found = words_of(text.encode(), 2, 3)
        for start, end, value in zip(*(part.ravel() for part in found[1:]), strict=True) if found else ():
            assert math.isnan(value) or math.isclose(value, float(text.encode()[start:end]), rel_tol=1e-14)
        return
    (folder / "run").write_bytes(text.encode())
    with suppress(softdyn.SoftdynError), warnings.catch_warnings(action="ignore"):
        softdyn.read_trajectory(folder / "run", progress=False)


def main(target, minutes, seed=0):
    seen = set()
    start = time.monotonic()
    seed = first = int(seed)
    with tempfile.TemporaryDirectory() as folder:
        while time.monotonic() - start < 60 * float(minutes):
            try:
                try_one(target, seed, Path(folder))
            except Exception as error:
                ours = [
                    step for step in traceback.extract_tb(error.__traceback__) if "softdyn/" in step.filename
                ]
                if (place := str(ours[-1:])) not in seen:
                    seen.add(place)
                    print(f"{target}, seed {seed}: {error!r:.150} at {place}", flush=True)
            seed += 1
    print(
        f"{target}: {seed - first} files in {time.process_time() / 60:.1f} processor-minutes, and "
        f"{len(seen)} faults"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])

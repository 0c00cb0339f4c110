"""What a trained softness looks at, and whether a simple measure does as well."""

from contextlib import suppress

import numpy as np
import pandas as pd

from softdyn.api.result import Result
from softdyn.core.errors import TooLittleData
from softdyn.core.neighbours import pairs_between, present, some_of
from softdyn.core.workers import Workers
from softdyn.softness import baselines, training
from softdyn.steps.training import Examples, Machine, Trained, groups_of

_PARTICLE_FRAMES = 60_000  # in which the baselines are measured
_LEAST_FRAMES = 6
_LEAST_EXAMPLES = 10  # of each class, in those frames
_EXAMPLES = 2000  # of the fits to groups of functions, and of g(r)
_FOLDS = 3
_FIRST_SHELL = 1.45  # diameters
_REACH = 3.0  # of g(r)
_BIN = 0.04


def _places(drawn: Examples) -> np.ndarray:
    return np.column_stack([drawn.labels["replica"], drawn.labels["frame"]])


def add_best_baseline(result: Result, drawn: Examples, workers: Workers) -> None:
    """The accuracy of each simple measure alone, on the examples of some of the frames."""
    places, place_of = np.unique(_places(drawn), axis=0, return_inverse=True)
    chosen = some_of(
        np.arange(len(places)), max(_LEAST_FRAMES, _PARTICLE_FRAMES // len(result.runs[0].frames.types))
    )
    runs = [fields.frames for fields in result.runs]
    frames = ((runs[run].frame(frame), runs[run].file_types) for run, frame in places[chosen])
    measured = workers.map(lambda frame: baselines.of_geometry(*frame), frames, len(chosen), "baselines")
    rows = [np.flatnonzero(place_of == place) for place in chosen]
    table = pd.concat(
        pd.DataFrame(found).iloc[drawn.labels["particle"][own]]
        for own, found in zip(rows, measured, strict=True)
    )
    soft, particle = (drawn.labels[name][np.concatenate(rows)] for name in ("soft", "particle"))
    halves = particle % 2 == 0
    if (
        min(np.sum((soft == kind) & (halves == half)) for kind in (0, 1) for half in (0, 1))
        < _LEAST_EXAMPLES / 2
    ):
        return
    accuracies = table.apply(lambda values: baselines.accuracy_alone(values.to_numpy(), soft, halves))
    error = np.sqrt(accuracies * (1 - accuracies) * (1 / soft.sum() + 1 / (~soft).sum())) / 2
    result.store(
        "baselines",
        {
            "predictor": accuracies.index.to_numpy(str),
            "value": accuracies.to_numpy(),
            "error": error.to_numpy(),
        },
    )
    best = accuracies.idxmax()
    result.notes.append(
        f"The best simple measure is {best}, which alone gives {accuracies[best]:.2f} ± {error[best]:.2f}"
    )


def _group_of(name: str) -> str:
    if name.startswith("radial"):
        return "first shell" if float(name.rpartition("_")[2]) < _FIRST_SHELL else "further shells"
    return "angles" if name.startswith("angular") else "averages" if name.startswith("mean") else "sizes"


def _by_group(drawn: Examples, trained: Trained, rng: np.random.Generator, workers: Workers) -> pd.DataFrame:
    """The held-out accuracy with each group of functions alone, and that which is lost without it."""
    basis = drawn.untrained.basis
    rows = some_of(np.arange(len(drawn.features)), _EXAMPLES)
    held_together = groups_of(drawn, trained.held_out, drawn.labels["replica"], drawn.labels["frame"])[rows]
    names = np.array(list(map(_group_of, basis.names)))
    seed = rng.integers(2**63)  # every fit has the same folds

    def fit(columns: np.ndarray) -> tuple[float, float]:
        examples = drawn.features[rows][:, columns], drawn.labels["soft"][rows], held_together
        with suppress(TooLittleData):
            machine = Machine(folds=_FOLDS)
            found = training.train(
                *examples, *machine, np.random.default_rng(seed), (), basis.emphasis[columns]
            )
            return found.accuracy, found.accuracy_error
        return np.nan, np.nan

    groups = list(dict.fromkeys(names))
    choices = [names != "", *(names == group for group in groups), *(names != group for group in groups)]
    (whole, _), *found = workers.map(fit, choices, len(choices), "groups of functions")
    (alone, error), (without, _) = (
        np.transpose(part) for part in (found[: len(groups)], found[len(groups) :])
    )
    return pd.DataFrame(
        {"group": groups, "alone": alone, "alone_error": error, "lost": whole - without, "all": whole}
    )


def _pair_correlation(result: Result, drawn: Examples) -> pd.DataFrame:
    """g(r) of each species about the soft examples, and about the hard ones."""
    rows = some_of(np.arange(len(drawn.features)), _EXAMPLES)
    places, place_of = np.unique(_places(drawn)[rows], axis=0, return_inverse=True)
    first = result.runs[0].frames
    edges = np.arange(0, first.box.reduced().clipped(_REACH), _BIN)
    counts = np.zeros((2, len(first.species), len(edges) - 1))
    ideal = np.zeros(counts.shape[:2])
    for place in some_of(
        np.arange(len(places)), max(_LEAST_FRAMES, 20 * _PARTICLE_FRAMES // len(first.types))
    ):
        run, frame = places[place]
        positions, types, box, _ = result.runs[run].frames.frame(frame)
        there = present(positions)
        own = rows[place_of == place]
        soft = drawn.labels["soft"][own]
        centres = positions[drawn.labels["particle"][own]]
        i, j, distances = pairs_between(centres, positions[there], box.reduced(), edges[-1])
        is_other = distances > 0
        columns = soft[i[is_other]], types[there][j[is_other]], distances[is_other]
        counts += np.histogramdd(columns, (np.arange(3), np.arange(len(first.species) + 1), edges))[0]
        ideal += np.outer(
            np.bincount(soft, minlength=2),
            np.bincount(types[there], minlength=len(first.species)) / there.sum(),
        )
    shells = np.diff(edges**first.box.dimensions)
    density = counts.sum() / ideal.sum() / shells.sum()  # within reach, since an open sample has no volume
    with np.errstate(invalid="ignore"):
        values = counts / (ideal[..., None] * density * shells)
    middles = (edges[1:] + edges[:-1]) / 2 * result.survey.diameter
    index = pd.MultiIndex.from_product(
        [("hard", "soft"), first.species, middles], names=["about", "species", "distance"]
    )
    return pd.DataFrame({"value": values.ravel()}, index).reset_index()


def add_what_softness_sees(
    result: Result, drawn: Examples, trained: Trained, rng: np.random.Generator, workers: Workers
) -> None:
    tables = {
        "pair_correlation": _pair_correlation(result, drawn),
        "groups": _by_group(drawn, trained, rng, workers),
    }
    for name, table in tables.items():
        result.store(name, table)
    result.drawings["sees"] = tables

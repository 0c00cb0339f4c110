from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from support import DATA, scattered

import softdyn
from softdyn import SoftdynError, SoftnessModel
from softdyn.commands.cli import main
from softdyn.core.space import Box, Frame
from softdyn.md.recognition import liquids_that_fit
from softdyn.softness.averaging import averaging_matrix
from softdyn.softness.basis import CENTRES, LENGTHS, ROWS
from softdyn.softness.descriptors import DESCRIPTORS, computed_together
from softdyn.softness.features import Basis
from softdyn.softness.training import Hyperplane, train
from softdyn.trajectory.store.frames import FrameSeries, frame_writer

FLAT, OPEN = Box(24, 24, 0, 0.2), Box(np.inf, np.inf, 0)


def sheet(seed, species=2):
    rng, sites = np.random.default_rng(seed), np.indices((22, 22, 1)).reshape(3, -1).T
    fractions = (sites + rng.uniform(-0.3, 0.3, sites.shape) * (1, 1, 0)) / 22
    return fractions @ FLAT.matrix.T, np.random.default_rng(0).integers(species, size=len(sites))


def crowding(positions, box):
    distances = np.linalg.norm([box.wrap(positions - each)[0] for each in positions], axis=2)
    return np.exp(-(((distances - 1) / 0.3) ** 2)).sum(axis=1)


def test_five_species_in_two_dimensions_equal_a_plain_sum():
    positions, types = sheet(0, 5)
    bonds = FLAT.wrap(positions - positions[7])[0]
    r, angular = np.linalg.norm(bonds, axis=1), {(a, b): np.zeros(22) for a in range(5) for b in range(a, 5)}
    radial = [
        np.exp(-(((r[(types == s) & (r > 0) & (r < 5), None] - CENTRES) / 0.05) ** 2)).sum(axis=0)
        for s in range(5)
    ]
    for j, k in combinations(np.flatnonzero((r > 0) & (r < 2.5)), 2):
        sides2 = r[j] ** 2 + r[k] ** 2 + np.sum((bonds[j] - bonds[k]) ** 2)
        cosine = bonds[j] @ bonds[k] / r[j] / r[k]
        angular[tuple(sorted(types[[j, k]]))] += (
            np.exp(-sides2 / LENGTHS[ROWS[:, 0]] ** 2) * (1 + ROWS[:, 2] * cosine) ** ROWS[:, 1]
        )
    expected = np.concatenate([*radial, *angular.values()])
    np.testing.assert_allclose(
        softdyn.structure_functions(positions, types, FLAT, [7])[0], expected, atol=1e-9
    )


@pytest.mark.parametrize("name", ["paper", "averaged"])
@pytest.mark.parametrize("system", ["flat", "open", "one species", "Kob-Andersen"])
def test_folded_softness_is_the_sum_of_its_functions_and_survives_saving(tmp_path, liquid, name, system):
    positions, types, box = (
        *sheet(0, 1 if system == "one species" else 3),
        OPEN if system == "open" else FLAT,
    )
    if system == "Kob-Andersen":
        positions, types, box = liquid.positions, liquid.types, liquid.box
    basis = Basis.suited_to(
        frame := Frame(positions, types, box), name, liquid=next(iter(liquids_that_fit([frame])), None)
    )
    assert bool(basis.energies) == (system == "Kob-Andersen" and name == "averaged")
    chosen = np.flatnonzero(types == 0)[::4]
    functions = basis.functions(frame, chosen)
    weights = np.random.default_rng(0).normal(size=len(basis.names)) / (
        1 + np.nanmax(np.abs(functions), axis=0)
    )
    SoftnessModel.of(basis, Hyperplane(weights, 0.5, 1, 0)).save(tmp_path / "model")
    softness = SoftnessModel.load(tmp_path / "model").evaluate(positions, types, box)
    np.testing.assert_allclose(softness[chosen], functions @ weights + 0.5, atol=2e-3)
    assert np.isnan(softness[types == 0]).any() == (system == "open")


def test_an_open_sheet_gives_its_interior_the_periodic_values():
    (positions, types), model = sheet(0), SoftnessModel(np.linspace(-1, 1, 266), 0.0, dimensions=2)
    periodic, cut = (model.evaluate(positions, types, box) for box in (FLAT, OPEN))
    inside = np.isfinite(cut)
    assert 0.2 < inside.sum() / (types == 0).sum() < 0.4  # (24 - 2 × 5)² / 24², less the jitter
    np.testing.assert_allclose(cut[inside], periodic[inside], rtol=1e-5)


@pytest.mark.parametrize("kind", ["boolean", "signs", "values"])
def test_fit_learns_a_planted_rule_in_any_unit(kind):
    frames, types = np.array([sheet(seed)[0] for seed in range(7)]), sheet(0)[1]
    values = np.array([crowding(frame, FLAT) for frame in frames])
    high = values > np.median(values)
    targets = {
        "boolean": high,
        "signs": np.where(np.arange(484) % 5, 2 * high - 1, np.nan),
        "values": values,
    }[kind]
    predictions = []
    for unit in (3.0, 50.0):
        model = SoftnessModel.fit(unit * frames[1:], types, FLAT.scaled(unit), targets[1:])
        predictions.append(model.evaluate(unit * frames[0], types, FLAT.scaled(unit))[types == 0])
    np.testing.assert_allclose(*predictions, atol=0.01)
    if kind == "values":
        np.testing.assert_allclose(predictions[0], values[0, types == 0], atol=0.1)
    else:
        assert np.mean((predictions[0] > 0) == high[0, types == 0]) > 0.8


def test_kob_andersen_keeps_the_papers_basis(liquid):
    inherent = softdyn.quench(liquid.positions, liquid.types, liquid.box)
    tiled = (np.indices((2, 2, 2)).reshape(3, -1).T[:, None] * liquid.box.Lx + inherent).reshape(-1, 3)
    types = np.tile(liquid.types, 8)
    targets = np.where(np.arange(len(types)) < 100, tiled[:, 0], np.nan)
    assert SoftnessModel.fit([tiled], types, liquid.box.scaled(2), [targets]).basis == Basis()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"targets": np.zeros((1, 3))}, "must have shape"),
        ({"targets": np.full((1, 484), np.nan)}, "gives 0 examples"),
        ({"targets": np.ones((1, 484), bool)}, "not all alike"),
        ({"basis": "soap"}, "basis must be"),
        ({"positions": sheet(0)[0][None] + 1}, "every z must be 0"),
    ],
)
def test_bad_arguments_of_fit_are_named(change, message):
    arguments = {
        "positions": sheet(0)[0][None],
        "types": sheet(0)[1],
        "box": FLAT,
        "targets": np.arange(484.0)[None],
    }
    with pytest.raises(SoftdynError, match=message):
        SoftnessModel.fit(**arguments | change)


def test_the_releases_model_gives_the_releases_softness():
    """The numbers are what release d908480 returns."""
    model = SoftnessModel.load("reference-d908480")
    softness = model.evaluate(*scattered(1301, (10.3,) * 3, 0), (10.3,) * 3, as_is=True)
    assert softness[np.isfinite(softness)][:4] == pytest.approx([39.4352, 26.2883, 24.1887, 38.716], abs=1e-3)


def test_the_accuracys_error_covers_regions_that_differ():
    """Each region has an offset of its own, so its examples are not independent."""
    rng, covered = np.random.default_rng(0), []
    for _ in range(60):
        regions, soft = np.arange(480) // 60, np.arange(480) % 2 == 0
        features = (
            rng.normal(scale=0.8, size=480) + (2 * soft - 1) * (1 + 0.6 * rng.normal(size=8))[regions]
        )[:, None]
        fit = train(features, soft, np.arange(480), 1.0, 0.01, 2, rng, [regions])
        covered.append(abs(fit.accuracy - 0.8413) < 2 * fit.accuracy_error)
    assert np.mean(covered) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 60)


@pytest.mark.slow
@pytest.mark.skipif(not (DATA / "propensity").is_dir(), reason="the propensities of pyg_botan are absent")
def test_averages_predict_propensity():
    data = np.load(DATA / "propensity/T0.44_train.npz")
    types, box, propensity = data["types"], data["box"], data["propensity"]
    inherent = np.array([softdyn.quench(frame, types, box) for frame in data["positions"]])
    model = SoftnessModel.fit(inherent[:7], types, box, propensity[:7], "averaged")
    predicted = np.array([model.evaluate(frame, types, box) for frame in inherent[7:]])
    assert np.corrcoef(predicted[:, types == 0].ravel(), propensity[7:, types == 0].ravel())[0, 1] > 0.74


def hopping(frames, rate):
    """In pixels. The least crowded particles hop out and back, so the structure lasts."""
    (positions, types), rng = sheet(0), np.random.default_rng(0)
    rank = crowding(positions, FLAT).argsort().argsort() / len(types)
    away = np.cumsum(rng.random((frames, len(types))) < rate * (rank < 0.3), axis=0) % 2
    jumps = np.zeros((frames, *positions.shape))
    jumps[..., 0] = 0.45 * away
    noise = rng.normal(scale=0.01, size=jumps.shape) * (1, 1, 0)
    return 12 * (positions + jumps + noise), types


def test_train_then_analyze(tmp_path, capsys):
    positions, types = hopping(300, 0.01)
    path, out = tmp_path / "<b>run.npz", tmp_path / "model"
    np.savez(path, positions=positions, types=types, box=np.array(FLAT.scaled(12)))
    assert main(["train", str(path), "-o", str(out), "--threshold", "8"]) == 0
    assert "Held-out accuracy" in capsys.readouterr().out
    assert pd.read_parquet(out / "accuracy.parquet")["value"][0] > 0.7
    chances = pd.read_parquet(out / "probability.parquet")
    assert np.average(chances["softness"], weights=chances["rearranging"]) > np.average(
        chances["softness"], weights=chances["count"]
    )
    assert (
        main(
            ["analyze", str(path), "--model", str(out), "--length-unit", "12", "-o", str(tmp_path / "again")]
        )
        == 0
    )
    trained, again = (
        pd.read_parquet(folder / "softness.parquet")["softness"] for folder in (out, tmp_path / "again")
    )
    assert (trained - again).abs().quantile(0.99) < 1e-3
    for page in (out / "report.html", tmp_path / "again/report.html"):
        assert "&lt;b&gt;run" in page.read_text()
        assert "<b>run" not in page.read_text()
        assert page.read_text().count("<figcaption>") >= 2


@pytest.mark.filterwarnings("ignore:.*drifts")
def test_train_in_python_gives_the_commands_model_with_any_threads(tmp_path):
    positions, types = hopping(200, 0.01)
    np.savez(tmp_path / "run.npz", positions=positions, types=types, box=np.array(FLAT.scaled(12)))
    assert (
        main(["train", str(tmp_path / "run.npz"), "--threads", "3", "--threshold", "8", "-o", str(tmp_path)])
        == 0
    )
    training = softdyn.train(positions, types=types, box=FLAT.scaled(12), threshold=8, threads=1)
    assert training.model.weights.tolist() == SoftnessModel.load(tmp_path / "model.parquet").weights.tolist()
    assert training.accuracy == pd.read_parquet(tmp_path / "accuracy.parquet")["value"][0]
    pd.testing.assert_frame_equal(training.probability, pd.read_parquet(tmp_path / "probability.parquet"))
    assert f"accuracy {training.accuracy:.2f}"[:-1] in repr(training)


def test_train_says_when_nothing_rearranges(tmp_path, capsys):
    positions, types = hopping(30, 0)
    np.savez(tmp_path / "run.npz", positions=positions, types=types)
    assert main(["train", str(tmp_path / "run.npz"), "--box", "open", "-o", str(tmp_path / "model")]) == 1
    assert "there are 0 rearrangements" in capsys.readouterr().err
    assert not (tmp_path / "model").exists()


@pytest.mark.parametrize("crowding", [1.0, 0.8])  # the second overflows the first list of pairs
def test_the_averaging_matrix_equals_a_plain_one(crowding):
    rng, side = np.random.default_rng(0), 7 * crowding
    positions, counted = rng.uniform(-side, side, (400, 3)), rng.random(400) < 0.8
    apart = positions[:, None] - positions
    r = np.linalg.norm(apart - side * np.rint(apart / side), axis=2)
    plain = np.where(r > 0, np.exp(-r / 2.3) * (r < 2.3) * counted, 1)
    matrix = averaging_matrix(positions, Box(side, side, side), counted)
    assert matrix.toarray() == pytest.approx(plain / plain.sum(axis=1, keepdims=True), abs=1e-6)


@pytest.mark.parametrize("averaged", [False, True])
def test_models_evaluated_together_give_what_each_gives_alone(tmp_path, averaged):
    rng, types = np.random.default_rng(0), (np.arange(300) % 5 == 0).astype(int)
    with frame_writer(tmp_path / "run.gsd", types, Box(7, 7, 7)) as writer:
        for step in range(3):
            writer.append(step, rng.uniform(0, 7, (300, 3)))
    frames, count = FrameSeries([tmp_path / "run.gsd"]), len(Basis(averaged=averaged).names)
    models = [SoftnessModel(rng.normal(size=count), k, 3.0, 2.0, averaged=averaged) for k in range(4)]
    alone = np.array([list(DESCRIPTORS["softness"].given(model).values(frames, [0, 2])) for model in models])
    together = np.stack(list(computed_together(frames, models, [0, 2])), axis=1)
    assert together == pytest.approx(alone, abs=1e-5 * alone.std())


def test_no_accuracy_is_more_precise_than_its_examples_allow():
    """Five groups that are copies of one another agree exactly."""
    rng = np.random.default_rng(0)
    soft = np.arange(80) % 2 == 0
    features = rng.normal(size=(80, 2)) + soft[:, None]
    fit = train(np.tile(features, (5, 1)), np.tile(soft, 5), np.arange(400) // 80, 1.0, 0.0, 5, rng)
    assert fit.accuracy_error > 0.95 * np.sqrt(fit.accuracy * (1 - fit.accuracy) / 400)

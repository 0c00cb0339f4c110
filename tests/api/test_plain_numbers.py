"""Clean runs give NumPy's numbers, in the file's own unit. Evidence may stop a run, and changes nothing."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from api.clean_liquids import LIQUIDS, Point, simulated
from scipy import special
from trajectory.motion import SIDE, Dump, hopping, sheared, tracks
from trajectory.test_invariance import few_resamples  # noqa: F401

import softdyn
from softdyn import SoftdynError
from softdyn.core.space import Box

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_plain(analysis, run, types, threshold=0.5):
    curves = analysis.dynamics
    overlap = analysis.heterogeneity.query("quantity == 'overlap'")["value"]
    for row, q_of_t in zip(curves.itertuples(), overlap, strict=True):
        lag = round(row.time / analysis.survey.frame_interval)
        r = np.linalg.norm(run[lag:] - run[:-lag], axis=2)[:, types == 0]
        phases = curves.attrs["wave_number"] * r
        fs = special.j0(phases) if run.shape[2] == 2 else np.sinc(phases / np.pi)
        assert row.msd == pytest.approx(np.mean(r**2), rel=1e-4)
        assert row.fs == pytest.approx(fs.mean(), abs=1e-4)
        assert q_of_t == pytest.approx(np.mean(r < threshold), abs=2 / r.size)


def check(point):
    """Every point has to make the same choices, so none flips between neighbours."""
    run, types, box = simulated(point)
    ages = point.liquid == "gel"  # it is still coarsening, and would be given by waiting time
    analysis = softdyn.analyze(run, types=types, box=box, threads=1, stationary=ages)
    assert_plain(analysis, run, types)
    survey = analysis.survey
    assert (survey.length_unit, survey.diameter, survey.cage_relative) == (1, 1, False)
    assert survey.liquid != softdyn.Liquid()
    assert np.isfinite(analysis.p_hop[7]).tolist() == (types == 0).tolist()
    assert (analysis.criterion.name, analysis.criterion.threshold) == ("p_hop", 0.2)
    assert analysis.criterion.cage_relative == ("cage_msd" in analysis.dynamics) == (point.dimensions == 2)
    if point.dimensions == 3:
        np.testing.assert_allclose(
            analysis.p_hop[7, types == 0], softdyn.p_hop(run)[7, types == 0], 1e-3, 1e-5
        )


@pytest.mark.parametrize("liquid", LIQUIDS)
@pytest.mark.parametrize(
    "changes",
    [
        {"temperature": 0.5, "density": 1.1, "interval": 0.1},
        {"density": 0.8, "interval": 1.0},
        {"dimensions": 2},
    ],
    ids=str,
)
def test_a_clean_liquid(liquid, changes):
    check(Point(liquid, **changes))


@pytest.mark.slow
@pytest.mark.parametrize("liquid", LIQUIDS)
@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("temperature", [0.15, 0.5, 1, 3])
def test_the_wide_sweep_of_clean_liquids(liquid, dimensions, temperature):
    if (liquid, dimensions, temperature) == ("gel", 2, 3):
        pytest.skip("this is a dilute gas, whose default thresholds follow its spacing")
    for rest in product((0.7, 0.9, 1.15), (150, 900), (0.04, 0.4, 3.0)):
        check(Point(liquid, dimensions, temperature, *rest))


@pytest.mark.parametrize("factor", [0.3, 0.75, 0.89, 1.105, 1.3, 3.4])
def test_results_are_in_the_files_unit_and_the_diameter_sets_only_defaults(factor):
    run = hopping(rate=0.03)
    reduced = softdyn.analyze(run, box=SIDE)
    found = softdyn.analyze(factor * run, box=factor * SIDE)
    diameter = found.survey.diameter
    assert diameter == (1 if 0.7 < factor < 1.4 else pytest.approx(factor, 0.15))
    assert_plain(found, factor * run, np.zeros(SIDE**3), 0.5 * diameter)
    np.testing.assert_allclose(found.p_hop, factor**2 * reduced.p_hop, 1e-3, 1e-5 * factor**2)
    assert found.events["peak"].min() > 0.2 * diameter**2
    assert f"above {0.2 * diameter**2:.3g}" in repr(found)
    s4 = softdyn.four_point_structure_factor(factor * run, 3, box=factor * SIDE)
    assert s4["wave_number"][0] == pytest.approx(2 * np.pi / (factor * SIDE), rel=1e-4)
    in_diameters = softdyn.dynamics(factor * run, box=factor * SIDE, length_unit=factor)
    np.testing.assert_allclose(in_diameters["msd"], reduced.dynamics["msd"], rtol=1e-4)


@pytest.mark.parametrize("factor", [0.75, 0.89, 1.12, 1.4])
def test_a_model_takes_a_nearby_spacing_for_another_density(inherent, factor):
    frame = factor * inherent.positions[0], inherent.types, inherent.box.scaled(factor)
    options = {"types": frame[1], "box": frame[2], "heterogeneity": False}
    with pytest.raises(SoftdynError, match=r"density 1\.2, and this is|too small"):
        softdyn.SoftnessModel.load("reference").evaluate(*frame)
    with pytest.raises(SoftdynError, match=r"density 1\.2, and this is.*--length-unit"):
        softdyn.analyze(frame[0], "reference", **options)
    told = softdyn.analyze(frame[0], "reference", length_unit=factor, **options)
    wanted = softdyn.SoftnessModel.load("reference").evaluate(
        inherent.positions[0], inherent.types, inherent.box
    )
    assert np.nanquantile(np.abs(told.softness[0] - wanted), 0.99) < 0.01


def test_a_dense_liquid_in_another_unit_is_not_taken_for_the_models(thermal):
    box = thermal.box.scaled((1.2 / 1.7) ** (1 / 3))
    start = softdyn.quench(thermal.positions[0] * box.Lx / thermal.box.Lx, thermal.types, box, 1.0)
    velocities = np.random.default_rng(0).normal(scale=2.5, size=start.shape)
    dense, _ = softdyn.run_nve(start, velocities, thermal.types, box, 1000, 0.002)
    for options in ({"model": "reference"}, {"quench": True}):
        with pytest.raises(SoftdynError, match="--length-unit"):
            softdyn.analyze(3.4 * dense, types=thermal.types, box=box.scaled(3.4), **options)


def test_a_quench_asks_when_two_liquids_fit():
    run, types, box = simulated(Point("wca", temperature=1.5), frames=2)
    with pytest.raises(SoftdynError, match="--liquid kob-andersen or --liquid wca"):
        softdyn.analyze(run, quench=True, types=types, box=box)
    with pytest.raises(SoftdynError, match="--liquid"):
        softdyn.propensity(run, types, box, 1.2, [1])
    assert softdyn.analyze(run, types=types, box=box).survey.liquid is None
    named = softdyn.analyze(run, quench=True, liquid="wca", types=types, box=box)
    assert named.survey.liquid.cutoff[0] == 2 ** (1 / 6)


@pytest.mark.parametrize("rattle", [0.002, 0.02, 0.1])
def test_a_matrix_that_rattles_among_mobile_ions_is_no_wall(rattle):
    run = hopping(12, rate=0, rattle=rattle)
    types = (np.arange(SIDE**3) % 5 == 0).astype(int)
    ions = np.random.default_rng(0).normal(scale=1.5, size=run[:, types == 1].shape).cumsum(axis=0)
    run[:, types == 1] += ions - ions.mean(axis=1, keepdims=True)
    assert_plain(softdyn.analyze(run, types=types, box=SIDE), run, types)


def test_an_atom_of_vapour_may_go_straight_or_right_across_the_box():
    run = hopping(12, rate=0)
    run[:, 0] = run[0, 0] + np.arange(12)[:, None] * (0.3, 0.1, 0)
    run[3:, 1, 0] += 0.5 * SIDE
    run[6:, 2, 0] += 0.95 * SIDE
    found = softdyn.read_trajectory(
        run + 2 * SIDE * (np.arange(216) == 9)[:, None], box=SIDE, keep_drift=True
    )
    assert not found.frozen.any()
    np.testing.assert_allclose(np.diff(found.positions, axis=0), np.diff(run, axis=0), atol=1e-9)


@pytest.mark.parametrize("shape", ["channel", "couette", "oscillating"])
def test_flow_in_three_dimensions_stops_and_names_the_option(shape):
    still = hopping(side=10, rate=0)
    time = np.arange(len(still))[:, None]
    y = still[0, :, 1] / 10
    along = {
        "channel": 0.3 * time * y * (1 - y) * 4,
        "couette": 0.3 * time * y,
        "oscillating": 2 * np.sin(time / 2) * np.sin(2 * np.pi * y),
    }[shape]
    run = still + (along - along.mean(axis=1, keepdims=True))[..., None] * (1, 0, 0)
    box = (10, 10 if shape == "oscillating" else np.inf, 10)
    for call in (softdyn.analyze, softdyn.train):
        with pytest.raises(SoftdynError, match="--cage-relative"):
            call(run, box=box)
    assert_plain(softdyn.analyze(run, box=box, cage_relative=False), run, np.zeros(1000))
    with pytest.warns(UserWarning, match="flow together"):
        plain = softdyn.overlap(run, box=box)["overlap"]
    assert plain.min() < 0.6 < softdyn.overlap(run, box=box, cage_relative=True)["overlap"].min()


@pytest.mark.parametrize(("count", "dimensions"), [(40, 2), (49, 2), (49, 3), (200, 2)])
def test_particles_at_random_places_show_no_other_scale(count, dimensions):
    for seed in range(25):
        places = np.random.default_rng(seed).uniform(0, 50, (1, count, 3)) * (np.arange(3) < dimensions)
        assert softdyn.read_trajectory(tracks(places.repeat(2, axis=0))).positions.shape == (2, count, 3)


def test_hops_to_others_places_are_no_new_order():
    run = hopping(6, dimensions=2, side=24, rate=0)
    ring = np.arange(3, 24 * 24, 3 * 24)
    for shift in (0, 5, 10):
        run[3:, ring + shift] = run[3:, np.roll(ring, 1) + shift] % 24
    assert softdyn.read_trajectory(run % 24, box=(24, 24)).positions.shape == run.shape
    run[5] = np.random.default_rng(0).permutation(run[5])
    unwrapped = run + 48 * (np.arange(576) == 0)[:, None] * (1, 0, 0)
    with pytest.raises(SoftdynError, match=r"new order.*--follow particles"):
        softdyn.read_trajectory(unwrapped, box=(24, 24))
    assert softdyn.read_trajectory(unwrapped, box=(24, 24), follow="particles").positions.shape == run.shape


def vacancies(seed=0, frames=120):
    """A sheet in which only the particles beside a vacancy hop."""
    rng = np.random.default_rng(seed)
    sites = np.indices((24, 24)).reshape(2, -1).T
    sites = sites[(sites % 6).any(axis=1)]
    beside = np.abs((sites + 3) % 6 - 3).sum(axis=1) == 1
    away = np.cumsum(beside & (rng.random((frames, len(sites))) < 0.03), axis=0) % 2
    hops = away[..., None] * rng.choice([-0.3, 0.3], sites.shape)
    return sites + hops + rng.normal(scale=0.01, size=hops.shape)


@pytest.mark.parametrize("choices", [{"threshold": 0.05, "half_window": 3}, {"indicator": "d2min", "lag": 2}])
def test_analyze_counts_rearrangements_as_the_model_was_trained_to(tmp_path, choices):
    run = 3 * vacancies()
    choices = {name: 9 * value if name == "threshold" else value for name, value in choices.items()}
    training = softdyn.train(run, box=(72, 72), **choices)
    training.save(tmp_path / "model")
    analysis = softdyn.analyze(run, tmp_path / "model", box=(72, 72), heterogeneity=False)
    assert analysis.probability["rearranging"].sum() == training.probability["rearranging"].sum() > 100
    assert analysis.criterion == training.model.criterion
    other = "d2min" if "threshold" in choices else "p_hop"
    asked = softdyn.analyze(run, training, box=(72, 72), indicator=other, heterogeneity=False)
    assert asked.criterion.name == other
    assert asked.criterion.threshold != analysis.criterion.threshold


def test_a_sheared_run_counts_d2min(tmp_path):
    run, boxes = sheared(hopping(), 0.02)
    analysis = softdyn.analyze(Dump().write(tmp_path / "dump", run, boxes), heterogeneity=False)
    assert "D²min over 1 frame" in repr(analysis)
    assert analysis.events["peak"].max() == np.nanmax(analysis.d2min)


def test_the_probability_from_training_is_held_out():
    """Here structure tells nothing, so only frames that were trained on can show a rise."""
    runs = [hopping(40, seed, side=7, rate=0.004) for seed in range(3)]
    training = softdyn.train(runs, box=7, threshold=0.2)

    def rise(table):
        is_soft = table["count"].cumsum() > table["count"].sum() / 2
        soft, hard = (
            rows["rearranging"].sum() / rows["count"].sum() for rows in (table[is_soft], table[~is_soft])
        )
        return soft / hard

    in_sample = [softdyn.analyze(run, training, box=7, heterogeneity=False).probability for run in runs]
    events = sum(
        len(softdyn.find_events(softdyn.p_hop(run), training.model.criterion.threshold)) for run in runs
    )
    chance = np.exp(3 * 2 / np.sqrt(events))
    assert 1 / chance < rise(training.probability) < chance < np.mean(list(map(rise, in_sample)))


def test_runs_that_are_trained_on_together_share_a_diameter():
    runs = [softdyn.read_trajectory(vacancies(seed), box=(24, 24)) for seed in range(2)]

    def resized(run, factor):
        return replace(run, positions=factor * run.positions, box=run.box.scaled(factor))

    training = softdyn.train(
        [resized(runs[0], 3), resized(runs[1], 3.1)], threshold=0.45, cage_relative=False
    )
    first, second = (pd.read_parquet(fields.files["p_hop"][0])["p_hop"].max() for fields in training.runs)
    alone = softdyn.analyze(resized(runs[1], 3.1), heterogeneity=False, cage_relative=False)
    assert second == pytest.approx(np.nanmax(alone.p_hop), rel=1e-4) != first
    with pytest.raises(SoftdynError, match="one unit of length"):
        softdyn.train([runs[0], resized(runs[1], 10)])


def test_the_fits_refuse_analyses_that_were_not_made_alike(thermal, inherent):
    def analysis(run, **options):
        return softdyn.analyze(run, descriptor=run.positions[..., 0], heterogeneity=False, **options)

    for other, differs in (
        (analysis(thermal), "preparation"),
        (analysis(inherent, threshold=0.3), "threshold"),
        (analysis(inherent, length_unit=1.05), "length_unit"),
        (analysis(inherent, cage_relative=True), "cage_relative"),
    ):
        with pytest.raises(SoftdynError, match=f"need one {differs}"):
            softdyn.fit_parameters({0.5: analysis(inherent), 0.6: other})


def test_uneven_steps_with_no_times_are_counted_in_steps(tmp_path):
    steps = 10 * np.array([0, 1, 2, 4, 8, 16, 32])
    path = Dump(steps=steps).write(tmp_path / "dump", hopping(7), [Box(SIDE, SIDE, SIDE)] * 7)
    assert softdyn.dynamics(path)["time"][0] == 10
    assert "Times are in the file's steps" in repr(softdyn.analyze(path))


def test_an_empty_column_is_named():
    with pytest.raises(SoftdynError, match="column y is empty"):
        softdyn.read_trajectory(tracks(hopping(3, dimensions=2)).assign(y=np.nan))

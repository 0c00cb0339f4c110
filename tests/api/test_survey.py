"""With no options, a user's file gives the right result or a refusal that names the cause."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from support import simulated
from trajectory.motion import SIDE, Dump, hopping

import softdyn
from softdyn import SoftdynError, SoftnessModel

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
REFERENCE = SoftnessModel.load("reference")


def resized(run, factor):
    return replace(run, positions=factor * run.positions, box=run.box.scaled(factor))


def analysed(run, *arguments, **options):
    return softdyn.analyze(run, *arguments, heterogeneity=False, **options)


def fitted_to(run):
    """A model of the user's own, whose weights do not matter here."""
    targets = np.where(np.arange(1300) < 200, run.positions[:1, :, 0], np.nan)
    return SoftnessModel.fit(run.positions[:1], run.types, run.box, targets)


def test_thermal_frames_are_quenched_for_a_model_of_inherent_states(thermal, inherent):
    found, wanted = (analysed(run, "reference") for run in (thermal, inherent))
    assert (found.survey.quenched_by, wanted.survey.quenched_by) == ("softdyn", "")
    # Rounding sends a few places to another minimum.
    assert np.nanmedian(np.abs(found.softness - wanted.softness)) < 0.02 * np.nanstd(wanted.softness)
    as_is = analysed(thermal, "reference", as_is=True)
    assert as_is.survey.preparation == "thermal"
    assert np.nanmean(as_is.softness - wanted.softness) > np.nanstd(wanted.softness)
    with pytest.raises(SoftdynError, match=r"these are thermal\. Quench them"):
        REFERENCE.evaluate(thermal.positions[0], thermal.types, thermal.box)


def test_a_model_prepares_new_frames_as_its_own_were(thermal, inherent, tmp_path):
    averaged = analysed(thermal, average=3).survey
    replace(REFERENCE, survey=averaged).save(tmp_path / "model")
    found = analysed(thermal, tmp_path / "model")
    mean = thermal.positions[:3].mean(axis=0)
    wanted = REFERENCE.evaluate(mean, thermal.types, thermal.box, as_is=True)
    assert np.nanquantile(np.abs(found.softness[0] - wanted), 0.99) < 0.01
    with pytest.raises(SoftdynError, match="averaged over 3 frames, and these options make others"):
        analysed(thermal, tmp_path / "model", quench=True)
    with pytest.raises(SoftdynError, match=r"trained on thermal frames.* these are inherent"):
        analysed(inherent, fitted_to(thermal))


def test_thermal_frames_that_softdyn_cannot_quench_are_refused(thermal, inherent):
    model = fitted_to(inherent)
    by_lammps = replace(model, survey=model.survey.model_copy(update={"liquid": None}))
    with pytest.raises(SoftdynError, match="--quench-with"):
        analysed(thermal, by_lammps)


@pytest.mark.parametrize("own", [False, True], ids=["stored", "trained"])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda run: resized(run, (1.2 / 1.04) ** (1 / 3)), "at density 1.2, and this is 1.04"),
        (lambda run: replace(run, types=0 * run.types), "2 species, and these frames have 1"),
        (lambda run: replace(run, types=np.arange(1300) % 2), "80:20, and these are 50:50"),
        (lambda run: replace(run, types=np.random.default_rng(0).permutation(run.types)), "thermal|another"),
    ],
)
def test_another_liquid_is_refused_unless_it_is_asked_for(inherent, own, spoil, cause):
    model = fitted_to(inherent) if own else REFERENCE
    other = spoil(replace(inherent, positions=inherent.positions[:3], steps=inherent.steps[:3]))
    frame = other.positions[0], other.types, other.box
    for apply in (lambda **given: analysed(other, model, **given).softness, partial(model.evaluate, *frame)):
        with pytest.raises(SoftdynError, match=f"({cause}).*--as-is"):
            apply()
        assert np.isfinite(apply(as_is=True)).any()


@pytest.mark.parametrize("own", [False, True], ids=["stored", "trained"])
def test_other_temperatures_aging_and_shear_pass(inherent, own):
    model = fitted_to(inherent) if own else REFERENCE
    tilted = inherent.box._replace(xy=0.2)
    strained = inherent.box.fractions(inherent.positions[0]) @ tilted.matrix.T
    hot, aging = (simulated(temperature, 2, 1.0).positions[1] for temperature in (2.0, 0.2))
    for positions, box in ((hot, inherent.box), (aging, inherent.box), (strained, tilted)):
        minimum = softdyn.quench(positions, inherent.types, box)
        found = model.evaluate(minimum, inherent.types, box)
        np.testing.assert_array_equal(found, model.evaluate(minimum, inherent.types, box, as_is=True))


@pytest.mark.parametrize("unit", [0.34, 3.4, 3.4e-10])
def test_the_unit_of_length_changes_only_the_lengths(inherent, unit):
    other = resized(inherent, unit)
    found, wanted = (softdyn.analyze(run, "reference") for run in (other, inherent))
    assert found.survey.diameter == pytest.approx(unit, rel=1e-5)
    assert len(found.events) == len(wanted.events) > 10
    assert found.tau_alpha == pytest.approx(wanted.tau_alpha, rel=1e-4, nan_ok=True)
    assert np.nanquantile(np.abs(found.softness - wanted.softness), 0.99) < 0.01
    assert len(analysed(other).events) == len(wanted.events)
    overlaps = [softdyn.overlap(run)["overlap"] for run in (other, inherent)]
    np.testing.assert_allclose(*overlaps, atol=1e-3)
    one_frame = REFERENCE.evaluate(other.positions[0], other.types, other.box)
    assert np.nanquantile(np.abs(one_frame - wanted.softness[0]), 0.99) < 0.01


def test_an_xtc_file_gives_one_answer_by_path_and_as_a_universe(inherent, tmp_path):
    library = pytest.importorskip("MDAnalysis")
    universe = library.Universe.empty(1300, trajectory=True)
    universe.dimensions = [3.4 * inherent.box.Lx] * 3 + [90] * 3
    with library.Writer(str(tmp_path / "run.xtc"), 1300, precision=5) as writer:
        for index, frame in enumerate(inherent.positions):
            universe.atoms.positions = 3.4 * frame
            universe.trajectory.ts.time = 2.5 * index
            universe.trajectory.ts.data["step"] = 500 * index
            writer.write(universe)
    sources = tmp_path / "run.xtc", universe.load_new(str(tmp_path / "run.xtc"))
    in_nm, in_angstroms = (softdyn.analyze(source, types=inherent.types) for source in sources)
    assert len(in_nm.events) == len(in_angstroms.events) == len(analysed(inherent).events)
    assert in_nm.survey.frame_interval == in_angstroms.survey.frame_interval == 2.5
    np.testing.assert_allclose(100 * in_nm.dynamics["msd"], in_angstroms.dynamics["msd"], rtol=1e-4)


def test_times_are_the_files_own_and_their_unit_is_named(tmp_path):
    run = hopping(30, rate=0.05)
    timed = Dump(times=0.25 * np.arange(30)).write(tmp_path / "timed", run)
    for source, options, interval, unit in (
        (timed, {}, 0.25, "the file's unit of time"),
        (timed, {"frame_interval": 2}, 2, "the unit of frame_interval"),
        (Dump().write(tmp_path / "untimed", run), {}, 1, "frames"),
    ):
        assert softdyn.overlap(source, **options)["time"][0] == interval
        assert f"Times are in {unit}" in repr(softdyn.analyze(source, **options))


@pytest.mark.parametrize("frames", [4, 12, 40])
def test_chi4_of_too_short_a_run_is_unresolved_however_short(frames):
    analysis = softdyn.analyze(hopping(frames, rate=0.02), box=SIDE)
    assert any("χ4* is unresolved" in warning for warning in analysis.warnings)
    assert analysis.heterogeneity.set_index("quantity").loc[["chi4_peak", "tau_chi"], "value"].isna().all()


def test_tau_alpha_says_which_frames_it_is_of(thermal, inherent):
    for run, words in ((thermal, "thermal"), (inherent, "inherent states")):
        (note,) = (note for note in softdyn.analyze(run).notes if "τ_α" in note)
        assert note.endswith(f"for frames that are {words}")


def test_a_users_text_stays_text_in_the_report(tmp_path):
    path = Dump().write(tmp_path / "<b>{{ 7*7 }}&.dump", hopping(3))
    page = analysed(path).save(tmp_path / "out").read_text()
    assert "&lt;b&gt;{{ 7*7 }}&amp;.dump" in page
    assert "<b>{{" not in page

"""The tiny run's frames, handed back as a user's own files, must give the tiny run's results."""

import re

import gsd.hoomd
import numpy as np
import pandas as pd
import pytest

import softdyn
from softdyn import SoftnessModel
from softdyn.commands.cli import main
from softdyn.trajectory.reader import convert
from softdyn.trajectory.store.frames import FrameSeries

P_HOP = "rearrangements/T0.7/r0/p_hop"


def write_dump(path, frames, scale=1.0, count=None):
    with path.open("w") as file:
        for k in range(count or len(frames)):
            file.write(
                f"ITEM: TIMESTEP\n{frames.steps[k]}\nITEM: NUMBER OF ATOMS\n405\nITEM: BOX BOUNDS pp pp pp\n"
            )
            file.write(f"0 {scale * frames.box.Lx}\n" * 3 + "ITEM: ATOMS id type xu yu zu\n")
            np.savetxt(
                file,
                np.column_stack([range(7, 412), frames.types + 1, scale * frames[k]]),
                "%d %d %.7f %.7f %.7f",
            )
    return path


def series(finished, stage, temperature):
    return FrameSeries(sorted(finished.results.glob(f"{stage}/dense/T{temperature}/r0/????.gsd")))


def fitted(work):
    rows = pd.read_parquet(work.results / "fits/parameters.parquet")
    return rows[rows["temperature"].isna()].set_index("quantity")["value"]


def own_files(work, finished):
    hot = write_dump(work.path / "hot {0} $x é.dump", series(finished, "md", 0.7))
    cold = write_dump(work.path / "cold", series(finished, "quench", 0.55), scale=3.4)
    files = [
        {"path": hot.name, "temperature": 0.7, "frame_interval": 1},
        {"path": str(cold), "temperature": 0.55, "frame_interval": 1, "inherent": True, "length_unit": 3.4},
    ]
    return files


@pytest.mark.slow
def test_own_trajectories_reach_the_report(work, finished):
    work.run(trajectories=own_files(work, finished))
    assert "2 of your own trajectories" in (work.results / "report.html").read_text()
    s4 = pd.read_parquet(work.results / "summary.parquet").query("quantity == 's4_long_waves'")
    assert (s4.set_index(["source", "temperature"])["value"][[("md", 0.7), ("trsp", 0.7)]] > 0).all()


def assert_labelled_as_the_dump(work, name):
    table = pd.read_parquet(work.results / f"{name}.parquet")
    assert (table["id"] == table["particle"] + 7).all()
    assert (table["step"] == 134 * table["frame"]).all()


def test_own_trajectories_replace_md_and_keep_their_labels(work, finished):
    files = own_files(work, finished)
    hot = work.path / files[0]["path"]
    before = hot.read_bytes()
    plan = work.plan(trajectories=files)
    assert "write_report" in plan
    assert not {"equilibrate", "produce", "age"} & set(plan)
    assert "rule find_rearrangements:" in work.run(
        f"results/tiny/{P_HOP}.parquet", "--verbose", trajectories=files
    )
    assert hot.read_bytes() == before
    assert_labelled_as_the_dump(work, P_HOP)

    work.make(
        "results/tiny/descriptor/energy/dense/T0.7/r0/0000.parquet",
        trajectories=files,
        descriptor={"kind": "energy"},
    )
    energies = pd.read_parquet(work.results / "descriptor/energy/dense/T0.7/r0/0000.parquet")["softness"]
    total = pd.read_parquet(work.results / "quench/imported/T0.7/r0/0000.parquet")["inherent_energy"]
    of_a_alone = energies.to_numpy().reshape(300, -1).mean(axis=1)
    assert of_a_alone == pytest.approx(total, abs=0.4)


@pytest.mark.slow
def test_own_trajectories_and_an_own_descriptor_give_the_runs_fits(work, finished):
    files = own_files(work, finished)
    work.make("fits", trajectories=files)
    assert_labelled_as_the_dump(work, "softness/dense/T0.7/r0/0000")
    assert_labelled_as_the_dump(work, "structure/examples")
    # The hot frames are quenched anew from rounded positions, which now and then ends in another minimum.
    names = ["onset_temperature", "epsilon_1", "softness_length", "kick_length", "rearrangement_duration"]
    assert fitted(work)[names].tolist() == pytest.approx(fitted(finished)[names].tolist(), rel=0.03)
    softness = fitted(work)

    tables = [
        pd.read_parquet(work.results / f"softness/dense/T{t}/r0/0000.parquet").assign(
            temperature=t, replica=0
        )
        for t in (0.7, 0.55)
    ]
    pd.concat(tables).eval("value = 5 - 2 * softness").to_parquet(work.path / "mine.parquet")
    work.make("fits", trajectories=files, descriptor={"kind": "table", "table": "mine.parquet"})
    invariant = ["onset_temperature", "softness_length", "kick_length", "barrier_range"]
    assert fitted(work)[invariant].tolist() == pytest.approx(softness[invariant].tolist(), rel=0.01)
    assert fitted(work)["softness_variance"] == pytest.approx(4 * softness["softness_variance"], rel=1e-3)


def test_an_edit_to_the_published_files_reruns_the_comparison_alone(work, finished):
    dump = write_dump(work.path / "run.dump", series(finished, "quench", 0.7), count=40)
    folder = work.path / "curves {0} [é]"
    folder.mkdir()
    for name, columns in {"msd": 2, "Fs": 2, "rdf": 4}.items():
        (folder / f"kablj_prl_2022_{name}.dat").write_text(f"0.1{' 1' * columns}\n100{' 1' * columns}\n")
    files = [
        {"path": dump.name, "temperature": t, "frame_interval": 1, "inherent": True, "use": use}
        for t, use in ((0.7, "dense"), (0.55, "dense"), (0.45, "long"))
    ]
    edits = {"trajectories": files, "published": {"folder": folder.name}}
    work.make("published", **edits)
    assert not work.plan("published", **edits)
    (folder / "kablj_prl_2022_msd.dat").write_text("0.1 2 2\n100 2 2\n")
    assert set(work.plan("published", **edits)) == {"compare_published", "published"}


def test_analyze_gives_the_workflows_numbers(finished, tmp_path, capsys):
    path = write_dump(tmp_path / "run.dump", series(finished, "quench", 0.7))
    model = finished.results / "softness/model.parquet"
    assert main(["analyze", str(path), "--model", str(model), "-o", str(tmp_path / "out put")]) == 0
    for name, theirs in (
        ("p_hop", "rearrangements/T0.7/r0/p_hop"),
        ("softness", "softness/dense/T0.7/r0/0000"),
    ):
        ours = pd.read_parquet(tmp_path / "out put" / f"{name}.parquet")
        gaps = (ours[name] - pd.read_parquet(finished.results / f"{theirs}.parquet")[name]).abs()
        assert gaps.quantile(0.99) < 1e-3
    with gsd.hoomd.open(tmp_path / "out put/ovito.gsd") as file:
        assert (len(file), set(file[9].log)) == (
            50,
            {"particles/p_hop", "particles/softness", "particles/id"},
        )
    assert (tmp_path / "out put/overlap.png").exists()
    assert "complete rearrangements" in capsys.readouterr().out


def test_both_ways_in_give_the_same_tables_from_the_same_frames(finished, tmp_path):
    results = softdyn.load_results(finished.results)
    runs = {t: sorted(finished.results.glob(f"quench/dense/T{t}/r0/????.gsd")) for t in (0.7, 0.55)}
    analyses = {t: softdyn.analyze(files, results.model, heterogeneity=False) for t, files in runs.items()}
    events = pd.read_parquet(finished.results / "rearrangements/T0.55/r0/events.parquet")
    pd.testing.assert_frame_equal(analyses[0.55].events[list(events)], events, atol=1e-5)

    parameters = softdyn.fit_parameters(analyses, background_distance=4, kick_reach=3, output=tmp_path)
    assert vars(parameters) == pytest.approx(vars(results.parameters), rel=1e-3)
    ours, theirs = (
        pd.read_parquet(folder / "curves.parquet") for folder in (tmp_path, finished.results / "fits")
    )
    rates = theirs.query("quantity == 'rate'")
    np.testing.assert_allclose(ours.query("quantity == 'rate'")["value"], rates["value"], rtol=0.02)
    cold = rates[rates["temperature"] == 0.55]
    alone = np.interp(cold["softness"], *analyses[0.55].probability[["softness", "value"]].T.to_numpy())
    np.testing.assert_allclose(alone, cold["value"], rtol=0.02)
    assert (tmp_path / "arrhenius.png").exists()

    for stage, function, path, quantity, column in (
        ("quench", softdyn.overlap, "md", "overlap", "overlap"),
        ("md", softdyn.dynamics, "dynamics", "msd_A", "msd"),
    ):
        found = function(sorted(finished.results.glob(f"{stage}/long/T0.55/r0/????.gsd")), frame_interval=1)
        wanted = pd.read_parquet(finished.results / f"heterogeneity/{path}.parquet")
        wanted = wanted[(wanted["quantity"] == quantity) & (wanted["temperature"] == 0.55)]
        np.testing.assert_allclose(found[["time", column]], wanted[["time", "value"]], rtol=1e-4, atol=1e-6)
    assert "Claims of the paper" in repr(results)


def test_a_descriptor_of_noise_is_refused_and_one_that_predicts_is_fitted(finished):
    runs = {t: sorted(finished.results.glob(f"quench/dense/T{t}/r0/????.gsd")) for t in (0.7, 0.55)}
    rng = np.random.default_rng(0)

    def fitted_with(descriptor):
        analyses = {
            t: softdyn.analyze(files, descriptor=descriptor(t), heterogeneity=False)
            for t, files in runs.items()
        }
        assert "The descriptor is your own" in repr(analyses[0.7])
        return softdyn.fit_parameters(analyses, background_distance=4, kick_reach=3)

    def softness(temperature):
        rows = pd.read_parquet(finished.results / f"softness/dense/T{temperature}/r0")
        return 5 - 2 * rows.pivot(index="frame", columns="particle", values="softness").reindex(
            columns=range(405)
        )

    onset = fitted(finished)["onset_temperature"]
    assert fitted_with(softness).onset_temperature == pytest.approx(onset, rel=0.01)
    with pytest.raises(softdyn.SoftdynError, match="does not predict rearrangements"):
        fitted_with(lambda temperature: rng.normal(size=softness(temperature).shape))


def test_the_averaged_descriptor_goes_through_the_workflow(copied):
    copied.make("fits", descriptor={"kind": "averaged"})
    model = SoftnessModel.load(copied.results / "softness/model.parquet")
    frames = series(copied, "quench", 0.7)
    stored = pd.read_parquet(copied.results / "descriptor/averaged/dense/T0.7/r0/0000.parquet").query(
        "frame == 3"
    )
    assert model.averaged
    wanted = model.evaluate(*frames.frame(3)[:3])[stored["particle"]]
    np.testing.assert_allclose(stored["softness"], wanted, atol=1e-4)
    assert fitted(copied)["epsilon_1"] < 0


def test_the_dynamics_need_only_one_temperature_and_no_options(work, finished):
    dump = write_dump(work.path / "run.dump", series(finished, "md", 0.7), scale=3.4, count=100)
    files = [{"path": dump.name, "temperature": 0.7, "frame_interval": 1}]
    work.make("dynamics", trajectories=files)
    found = pd.read_parquet(work.results / "heterogeneity/dynamics.parquet").query("quantity == 'msd_A'")
    np.testing.assert_allclose(found["value"], softdyn.dynamics(dump)["msd"], rtol=1e-4)
    run = softdyn.read_trajectory(dump)
    moves = np.diff(run.positions[:, run.types == 0], axis=0)
    assert found["value"].iloc[0] == pytest.approx(np.square(moves).sum(axis=2).mean(), rel=1e-4)
    refusal = work.make("fits", "-n", trajectories=files, fails=True)
    assert "two temperatures" in refusal and "length_unit: 3.4" in refusal


def test_analyze_quenches_and_refuses_a_small_box(finished, tmp_path, capsys):
    path = write_dump(tmp_path / "run.dump", series(finished, "md", 0.55), count=12)
    assert main(["analyze", str(path), "--quench", "-o", str(tmp_path / "a")]) == 0
    thermal, inherent = softdyn.read_trajectory(path), softdyn.read_trajectory(tmp_path / "a/ovito.gsd")
    minima = np.array(inherent.positions)
    forces = np.array([softdyn.energy_and_forces(frame, inherent.types, inherent.box)[1] for frame in minima])
    assert np.sqrt((forces**2).sum(2).mean(1)).max() < 1.5e-3  # the tolerance, and single precision
    # Rounding can send a frame to another minimum, so the referee starts from the frames as they are stored.
    convert(path, tmp_path / "stored.gsd")
    again = np.array(
        [
            softdyn.quench(frame, thermal.types, inherent.box)
            for frame in FrameSeries([tmp_path / "stored.gsd"])
        ]
    )
    assert np.abs(minima - again).max() < np.finfo(np.float32).eps * np.abs(again).max()
    p_hop = pd.read_parquet(tmp_path / "a/p_hop.parquet")["p_hop"]
    np.testing.assert_allclose(p_hop, softdyn.p_hop(minima)[:, inherent.types == 0].ravel(), atol=1e-5)
    SoftnessModel(np.ones(266), 0.0).save(tmp_path / "wide.parquet")
    assert (
        main(["analyze", str(path), "--model", str(tmp_path / "wide.parquet"), "-o", str(tmp_path / "b")])
        == 1
    )
    assert re.search(r"run\.dump: the box .* too small for this model", capsys.readouterr().err)
    assert not (tmp_path / "b").exists()

"""A quench is done once, and ovito.gsd has the frames that are asked for."""

import gsd.hoomd
import numpy as np
import pandas as pd
import pytest
from support import simulated

import softdyn
from softdyn.commands.cli import main
from softdyn.md.interface import Engine

pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def quenches(monkeypatch):
    done, quench = [], Engine.quench
    monkeypatch.setattr(Engine, "quench", lambda *given: done.append(1) or quench(*given))
    return done


def write_dump(path, run, unit, frames):
    side = unit * run.box.Lx
    with path.open("w") as file:
        for index in frames:
            file.write(f"ITEM: TIME\n{0.25 * index}\nITEM: TIMESTEP\n{7000 + 50 * index}\n")
            file.write(
                f"ITEM: NUMBER OF ATOMS\n{len(run.types)}\nITEM: BOX BOUNDS pp pp pp\n" + f"0 {side}\n" * 3
            )
            file.write("ITEM: ATOMS id type xu yu zu\n")
            ids = 3 * np.arange(len(run.types)) + 10
            np.savetxt(
                file,
                np.column_stack([ids, run.types + 1, unit * run.positions[index]]),
                "%d %d %.7f %.7f %.7f",
            )


@pytest.mark.parametrize("unit", [1, 3.4])
def test_inherent_states_are_used_again_and_serve_as_input(tmp_path, monkeypatch, quenches, unit):
    monkeypatch.chdir(tmp_path)
    run = simulated(0.6, 7, 0.25)
    write_dump(tmp_path / "run.dump", run, unit, range(6))
    short = ["--half-window", "1", "--model", "reference"]
    assert main(["analyze", "run.dump", *short, "-o", "first"]) == 0
    assert len(quenches) == 6
    first = pd.read_parquet("first/softness.parquet")

    again = softdyn.analyze("run.dump", "reference", half_window=1, heterogeneity=False)
    assert "were used again" in str(again)
    assert again.stored("softness").equals(first)
    taken = softdyn.analyze("first/inherent.gsd", "reference", half_window=1, heterogeneity=False)
    assert len(quenches) == 6
    assert taken.survey.frame_interval == pytest.approx(0.25)
    assert taken.survey.diameter == pytest.approx(unit, rel=1e-4)
    pd.testing.assert_frame_equal(taken.stored("softness"), first, atol=1e-3)

    write_dump(tmp_path / "run.dump", run, unit, range(1, 7))
    assert "were used again" not in str(softdyn.analyze("run.dump", "reference", heterogeneity=False))
    assert len(quenches) == 12


def test_another_potential_or_a_damaged_file_is_not_used(tmp_path, monkeypatch, quenches):
    monkeypatch.chdir(tmp_path)
    run = simulated(0.62, 2, 0.25)
    first = softdyn.analyze(run, quench=True, heterogeneity=False)
    first.save("first")
    first.discard()
    longer = softdyn.Liquid(epsilon=(1, 1.5, 0.5), sigma=(1, 0.8, 0.88), cutoff=2.6, fraction_b=0.2)
    softdyn.analyze(run, quench=True, liquid=longer, heterogeneity=False)
    assert len(quenches) == 4
    kept = tmp_path / "first/inherent.gsd"
    kept.write_bytes(kept.read_bytes()[:-2000])
    softdyn.analyze(run, quench=True, heterogeneity=False)
    assert len(quenches) == 6


@pytest.mark.parametrize(
    ("words", "frames"), [([], 50), (["--ovito-frames", "all"], 53), (["--ovito-frames", "0"], 0)]
)
def test_the_frames_for_ovito(tmp_path, monkeypatch, words, frames):
    monkeypatch.setattr("softdyn.api.one_run.add_motion", lambda *_: None)
    sites = np.indices((4, 4, 4)).reshape(3, -1).T
    np.savez(
        tmp_path / "run.npz", positions=sites + np.random.default_rng(0).normal(0, 0.02, (53, 64, 3)), box=4
    )
    assert main(["analyze", str(tmp_path / "run.npz"), "-o", str(tmp_path / "out"), *words]) == 0
    path = tmp_path / "out/ovito.gsd"
    assert (len(gsd.hoomd.open(path)) if path.exists() else 0) == frames


def test_a_quench_outlasts_an_analysis_that_needs_none(tmp_path, monkeypatch, quenches):
    monkeypatch.chdir(tmp_path)
    write_dump(tmp_path / "run.dump", simulated(0.58, 3, 0.25), 1, range(3))
    for words in (["--quench"], [], ["--quench"]):
        assert main(["analyze", "run.dump", "--liquid", "kob-andersen", *words]) == 0
        assert (tmp_path / "run.dump_softdyn/inherent.gsd").exists()
    assert len(quenches) == 3


def test_an_emptied_minimum_is_found_again(tmp_path, quenches):
    run = simulated(0.57, 2, 0.25)
    options = {"quench": True, "liquid": "kob-andersen", "resume_in": tmp_path / "minima"}
    first = softdyn.analyze(run, **options)
    wanted = first.fields.frames[1]
    first.discard()
    next((tmp_path / "minima").iterdir()).write_bytes(b"")
    np.testing.assert_array_equal(softdyn.analyze(run, **options).fields.frames[1], wanted)
    assert len(quenches) == 3

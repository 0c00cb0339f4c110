"""Snakemake reruns a job when the text of its parameters changes. These are the texts that 0.3.0 stored."""

import os

import numpy as np
import pytest
from support import ROOT

from softdyn import SoftdynError
from softdyn.jobs.importing import ImportTrajectory
from softdyn.jobs.md import Age, CheckEquilibrium, Equilibrate, Fork, Produce
from softdyn.jobs.quench import QuenchFrames
from softdyn.runner.plan import Plan
from softdyn.settings.files import load_settings
from softdyn.storage.artifacts import write_table
from softdyn.trajectory.store.reference_states import state_at_rest

TINY = ROOT / "tests/workflow/tiny.yaml"
STEP = "'md.timestep': 0.007462686567164179"
MD = f"'seed': 1, 'md.engine': 'builtin', {STEP}"
HALF_STEP = "{'half_step': True}"
FIRST_DENSE = "{'segment': (0, 40200, 134, (0,))}"


def keys(stage, files=(TINY,), kind="dense", **edits):
    wildcards = {"kind": kind, "temperature": "0.7", "replica": "0", "segment": "0"}
    *stored, _ = stage.params(Plan(load_settings(files, edits)))
    return {repr(value) for value in (function(wildcards) for function in stored) if value is not ...}


def test_the_keys_of_md():
    assert keys(Equilibrate) == {
        "{'seed': 1, 'md.engine': 'builtin', 'md.particles': 405, 'md.density': 1.2, "
        f"{STEP}, 'md.melt_temperature': 2.0, 'md.melt_time': 20.0, 'md.thermostat_time': 0.5}}",
        HALF_STEP,
        "{'segment': (0, 26816, 419, (0,))}",
    }
    assert "{'half_step': True, 'reference': 0.7}" in keys(Equilibrate, [ROOT / "config/quick.yaml"])
    assert keys(CheckEquilibrium) == {f"{{{STEP}}}"}
    assert keys(Produce) == {f"{{{MD}, 'md.energy_interval': 200.0}}", HALF_STEP, FIRST_DENSE}
    assert keys(Fork, kind="fork1") == {
        f"{{{MD}, 'md.energy_interval': 200.0, 'md.fork_time': 3.0}}",
        HALF_STEP,
        "{'segment': (0, 34304, 536, (0, 134, 268))}",
    }
    assert keys(Age) == {
        f"{{{MD}, 'md.thermostat_time': 0.5, 'aging.start_temperature': 0.7}}",
        HALF_STEP,
        "{'segment': (0, 2680, 4611686018427387904, (0, 134, 212, 337, 533, 845, 1340, 2124, 2679))}",
    }


def test_the_keys_of_a_quench():
    usual = "{'quench.engine': 'builtin', 'quench.force_tolerance': 0.02}"
    assert keys(QuenchFrames) == {usual}
    assert keys(QuenchFrames, md={"liquid": "wca"}) == {
        usual,
        "{'liquid': {'epsilon': (1.0, 1.5, 0.5), 'sigma': (1.0, 0.8, 0.88), "
        "'cutoff': (1.122462048309373, 1.122462048309373, 1.122462048309373), 'fraction_b': 0.2}}",
    }


@pytest.mark.parametrize("unit", [None, 3.4])
def test_the_keys_of_an_import_and_of_its_quench_by_lammps(tmp_path, unit):
    path, state = tmp_path / "run.npz", state_at_rest(0.52, 1300)
    np.savez(path, positions=[state.positions] * 3, types=state.types, box=state.box[:3])
    os.utime(path, ns=(5, 5))
    (tmp_path / "in").write_text("pair_style lj/cut 2.5\n")
    entry = {"path": str(path), "temperature": 0.7, "frame_interval": 1, "quench_with": str(tmp_path / "in")}
    files = [entry | {"keep_drift": True} | ({"length_unit": unit} if unit else {})]
    stamp = (str(path), path.stat().st_size, 5)
    assert keys(ImportTrajectory, kind="imported", trajectories=files) == {
        f"{{'files': [{stamp}], 'species_a': None, 'length_unit': {unit or 1.0}}}",
        "{'reading': {'keep_drift': True}}",
    }
    assert f"{{'lammps_input': (['pair_style lj/cut 2.5'], {unit or 1.0})}}" in keys(
        QuenchFrames, kind="imported", trajectories=files
    )


def test_files_share_a_diameter_and_a_folder_keeps_the_unit_that_it_measured(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    state = state_at_rest(0.52, 1300)
    for size in (1, 1.12, 3.4, 3.5):
        np.savez(
            f"{size}.npz", positions=[size * state.positions] * 3, types=state.types, box=size * state.box.Lx
        )

    def units(*sizes):
        files = [{"path": f"{size}.npz", "temperature": 0.7, "frame_interval": 1} for size in sizes]
        plan = Plan(load_settings([TINY], {"trajectories": files}))
        return [file.length_unit for file in plan.own_files], plan.diameter

    assert units(1.12, 1) == ([1, 1], 1)
    assert units(3.4, 3.5) == ([3.4, 3.4], 3.4)
    with pytest.raises(SoftdynError, match="Give each file its length_unit"):
        units(1, 3.4)
    note = {
        "settings": {"trajectories": [{"path": "1.12.npz", "length_unit": None}]},
        "survey": {"length_unit": 1.12},
    }
    write_table("results/tiny/md/imported/T0.7/r0/0000.parquet", {"frame": [0]}, note)
    assert units(1.12) == ([1.12], 1)

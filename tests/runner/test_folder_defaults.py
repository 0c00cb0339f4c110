"""A results folder keeps the defaults that it began with."""

import json

import pytest

from softdyn import SoftdynError
from softdyn.runner.startup import open_project
from softdyn.settings.files import completed, preset_path
from softdyn.storage.artifacts import write_table


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results/paper").mkdir(parents=True)
    return tmp_path / "results/paper"


def test_a_folder_with_no_record_has_the_first_releases_defaults_and_says_so(folder):
    (folder / "engines.json").write_text("{}")
    project = open_project([preset_path("paper")], {"md": {"particles": 5000}})
    md = project.settings.md
    assert (md.particles, md.replicas, md.timestep, md.thermometer) == (5000, 4, 0.005, "whole_step")
    assert "begun by an earlier release" in project.announcement()
    assert open_project([preset_path("paper")], {"name": "new"}).settings.md.replicas == 1


def test_a_stated_value_holds_in_an_old_folder_even_if_it_is_todays_default(folder):
    (folder / "md").mkdir()
    assert open_project([preset_path("paper")], {"md": {"replicas": 1}}).settings.md.replicas == 1


def test_an_old_folder_keeps_the_values_that_its_preset_had(folder):
    assert open_project([preset_path("quick")]).settings.quench.force_tolerance == 0.02
    (folder.parent / "quick/md").mkdir(parents=True)
    assert open_project([preset_path("quick")]).settings.quench.force_tolerance == 1e-3


def test_a_new_folder_stays_new_once_it_has_results(folder):
    first = open_project([])
    first.claim()
    (folder / "md").mkdir()
    assert open_project([]).settings == first.settings
    assert "earlier release" not in open_project([]).announcement()


def test_the_record_holds_values_that_outlast_a_change_of_default(folder):
    open_project([]).begun_with.save(folder)
    record = json.loads((folder / "defaults.json").read_text())
    record["defaults"]["md.melt_time"] += 1  # as if today's were another
    (folder / "defaults.json").write_text(json.dumps(record))
    assert open_project([preset_path("paper")]).settings.md.melt_time == 21


def test_the_first_releases_defaults_are_converted_once(folder):
    (folder / "md").mkdir()
    first = open_project([])
    first.begun_with.save(folder)
    assert json.loads((folder / "defaults.json").read_text())["defaults"]["md.replicas"] == 4
    assert open_project([]).settings == first.settings


def test_a_folder_of_0_3_takes_its_values_from_its_tables(folder):
    wca = {"md": {"liquid": "wca", "relaxation_times": {0.7: 5, 0.42: 20}}}
    used = completed({"md": wca["md"] | {"timestep": 1 / 134}, "trsp": {"kick_range": 5}})
    write_table(folder / "md/dense/0000.parquet", {"time": [0]}, {"settings": used.model_dump(mode="json")})
    (folder / "defaults.json").write_text('{"edition": 2}')
    for _ in ("converted", "read back"):
        project = open_project([], wca)
        assert (project.settings.md.timestep, project.settings.trsp.kick_range) == (1 / 134, 5)
        project.begun_with.save(folder)
    new = open_project([], wca | {"name": "new"}).settings
    assert (new.md.timestep, new.trsp.kick_range) == (0.005, None)


@pytest.mark.parametrize(
    ("text", "message"), [("", "damaged"), ("[]", "damaged"), ('{"edition": 99}', "newer")]
)
def test_a_record_that_cannot_be_used_is_named(folder, text, message):
    (folder / "defaults.json").write_text(text)
    with pytest.raises(SoftdynError, match=rf"defaults\.json.*{message}"):
        open_project([])


@pytest.mark.parametrize(
    ("given", "frames", "kick_temperature", "aging_time"),
    [
        ({}, 17_750, 0.47, 400),
        ({"md": {"frame_interval": 0.2}}, 17_750, 0.47, 400),
        ({"md": {"frame_interval": 0.005}, "softness": {"quiet_time": 10}}, 17_750, 0.47, 400),
        ({"softness": {"training_temperature": 0.45}}, 17_750, 0.45, 400),
        ({"aging": {"collapse_window": [500, 2000]}}, 17_750, 0.47, 2000),
        ({"md": {"temperatures": [0.7, 0.5]}, "softness": {"training_temperature": 0.5}}, 8250, 0.5, 400),
    ],
)
def test_a_default_follows_the_settings_that_it_depends_on(given, frames, kick_temperature, aging_time):
    plan = open_project([preset_path("paper")], given).plan
    assert sum(plan.at("dense_frames", t) for t in plan.temperatures("dense")) == frames
    assert (plan.kick_temperature, plan.settings.aging.time) == (kick_temperature, aging_time)

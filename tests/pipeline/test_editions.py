"""A results folder keeps the defaults that it began with."""

import pytest

from softdyn import SoftdynError
from softdyn.pipeline.startup import open_project
from softdyn.settings import editions
from softdyn.settings.files import preset_path


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results/paper").mkdir(parents=True)
    return tmp_path / "results/paper"


def test_a_folder_with_no_record_is_of_the_first_edition_and_says_so(folder):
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


def test_each_edition_sees_the_changes_after_it(monkeypatch):
    monkeypatch.setattr(editions, "_REPLACED", [{"a.x": 1}, {"a.x": 2, "a.y": 2}])
    assert [editions.defaults_of(n) for n in (1, 2, 3)] == [{"a.x": 1, "a.y": 2}, {"a.x": 2, "a.y": 2}, {}]


@pytest.mark.parametrize(
    ("text", "message"), [("", "damaged"), ("[]", "damaged"), ('{"edition": 99}', "newer")]
)
def test_a_record_that_cannot_be_used_is_named(folder, text, message):
    (folder / "defaults.json").write_text(text)
    with pytest.raises(SoftdynError, match=rf"defaults\.json.*{message}"):
        open_project([])


@pytest.mark.parametrize(
    ("given", "replaced"),
    [
        ({"md": {"frame_interval": 0.5}}, []),
        ({"md": {"frame_interval": 0.2}}, []),
        ({"md": {"frame_interval": 0.005}, "softness": {"quiet_time": 10}}, []),
        ({"softness": {"training_temperature": 0.45}}, ["md.dense_frames"]),
        ({"aging": {"collapse_window": [500, 2000]}}, ["aging.time"]),
        (
            {"md": {"temperatures": [0.7, 0.5]}, "softness": {"training_temperature": 0.5}},
            ["fits.kick_temperature"],
        ),
    ],
)
def test_settings_that_ran_under_the_first_edition_still_run(given, replaced):
    project = open_project([], given)
    assert list(project.replaced) == replaced
    assert all(key in project.announcement() for key in replaced)
    assert project.settings.md.thermometer == "half_step"

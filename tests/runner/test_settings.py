import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

from softdyn import SoftdynError
from softdyn.md.engine import hoomd_problem
from softdyn.runner.plan import Plan, Run
from softdyn.runner.startup import open_project
from softdyn.settings.files import PRESETS, as_text, commented, load_settings, preset_path
from softdyn.settings.keys import MD, Section, Settings, TrajectoryFile


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(tmp_path, text):
    (tmp_path / "s.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return open_project([tmp_path / "s.yaml"])


def test_the_paper_preset_is_the_defaults():
    assert load_settings([preset_path("paper")]) == Settings()


@pytest.mark.parametrize("preset", PRESETS)
def test_each_preset_is_feasible_and_survives_being_written_out(tmp_path, preset):
    settings = open_project([preset_path(preset)]).settings
    assert opened(tmp_path, "\n".join(commented(settings))).settings == settings


def test_the_settings_page_gives_every_key_with_its_default_and_meaning():
    page, defaults = (ROOT / "config" / "README.md").read_text(), Settings()
    for section in (defaults, *(value for _, value in defaults if isinstance(value, Section))):
        for key, field in type(section).model_fields.items():
            if not isinstance(field.default, Section):
                assert f"| `{key}` | `{as_text(section.written()[key])}` | {field.description} |" in page
    assert all(field.description in page for field in TrajectoryFile.model_fields.values())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_people_save_them(tmp_path, encoding):
    settings = opened(
        tmp_path, "name: été\r\nfits:\r\nquench:\r\n  force_tolerance: 3e-3\r\n".encode(encoding)
    ).settings
    assert (settings.name, settings.quench.force_tolerance) == ("été", 0.003)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("md: {particels: 5000}", "md.particels: no such setting; did you mean md.particles?"),
        ("md: {particles: many}", "md.particles: Input should be a valid integer"),
        ("md: {replicas: true}", "md.replicas: Input should be a valid integer"),
        ("md: {timestep: .nan}", "md.timestep"),
        ("seed: 1\nseed: 2", "line 2: duplicate key 'seed'"),
        ("md: {particles: 1000}", "too small for structure.radial_cutoff = 5"),
        ("softness: {training_temperature: 0.49}", "softness.training_temperature: 0.49 is not simulated"),
        ("md: {dense_frames: 500}", "md.dense_frames: 500 at T = 0.47 is too few; softness.quiet_time"),
        ("md: {dense_frames: {0.47: 5000}}", "md.dense_frames: there is no value for T = 0.7"),
        ("md: {timestep: 0.0075}", "md.frame_interval: 1 is not a multiple of md.timestep"),
        ("md: {temperatures: [0.7, 0.47, 0.7]}", "md.temperatures: a value is listed twice"),
        ("md: {engine: builtin, device: gpu}", "md.device"),
        ("aging: {start_temperature: 0.9}", "aging.start_temperature"),
        ("descriptor: {kind: table}", "descriptor.table"),
        ("softness: {model: nowhere}", "softness.model: nowhere: no such file"),
        ("softness: {model: s.yaml}", "softness.model: s.yaml: cannot be read as Parquet"),
        (
            "softness: {model: reference}\nmd: {particles: 1000}\n"
            "fits: {kick_reach: 4, background_distance: 5}",
            "softness.model: the box",
        ),
        ("published: {folder: .}", "published.folder: kablj_prl_2022_msd.dat: cannot be read"),
        ("published: {folder: .}\nmd: {density: 1.1}", "published.folder: it needs a long run at T = 0.45"),
        (
            "trajectories: [{path: nowhere, temperature: 0.5, frame_interval: 1}]",
            "trajectories.0.path: nowhere: no such file",
        ),
        *(
            (f"name: '{name}'", "name: use only letters")
            for name in ("../up", "/tmp/x", "..", "a;b", "$(x)", "{a}", "a b")
        ),
        ("md:\n\u00a0 particles: 5000", "line 2: there is a non-breaking space"),
        ("md: {start: nowhere}", "md.start: nowhere: no such file"),
        ("md: {start: {0.6: 0.5}}", "md.start: T = 0.6 cannot start from 0.5"),
        ("md: {forks: {0.9: 2}}", "md.forks: 0.9 is not in md.temperatures"),
        ("md: {start: reference, particles: 5000}", "md.start: the reference state: it has 10000 particles"),
        ("md: {start: reference, density: 1.1}", "md.start: the reference state: its density is 1.2"),
        ("- a list", "expected lines of"),
    ],
)
def test_refusals_name_the_setting(tmp_path, text, message):
    with pytest.raises(SoftdynError, match=re.escape(message)):
        opened(tmp_path, text)


@given(st.integers(1, 4000))
def test_the_automatic_step_is_the_longest_that_divides_the_frame_interval(multiple):
    md = MD(frame_interval=0.005 * multiple)
    steps = round(md.frame_interval / md.timestep)
    assert steps * md.timestep == pytest.approx(md.frame_interval, rel=1e-12)
    assert md.timestep <= 0.0075 + 1e-12
    assert (steps - 1) * 0.0075 < md.frame_interval


@pytest.mark.parametrize(
    "harsh", [{"density": 1.4}, {"melt_temperature": 5}, {"temperatures": [3, 0.7]}, {"liquid": "wca"}]
)
def test_a_hot_dense_or_other_liquid_takes_the_short_step(harsh):
    assert MD(**harsh).timestep == 0.005


def test_a_longer_run_keeps_its_segments_and_frames_follow_on():
    short, long = (Plan(load_settings([], {"md": {"long_length": length}})) for length in (100, 300))
    run = Run("long", 0.5, 0)
    assert short.segment_count(run) < long.segment_count(run)
    assert all(short.segment(run, k) == long.segment(run, k) for k in range(short.segment_count(run)))
    steps = [step for k in range(3) for step in long.segment(run, k).frame_steps()]
    assert steps == sorted(set(steps))
    assert steps[:10] == [134 * k for k in (0, 1, 2, 4, 8, 16, 32, 64, 128, 129)]


@pytest.mark.parametrize("begun", ["builtin", "hoomd"])
def test_a_folder_keeps_the_engine_that_it_began_with(tmp_path, begun):
    assert opened(tmp_path, "").settings.md.engine == ("builtin" if hoomd_problem() else "hoomd")
    (tmp_path / "results/paper/md").mkdir(parents=True)
    (tmp_path / "results/paper/md/0000.restart.gsd").touch()
    (tmp_path / "results/paper/engines.json").write_text(f'{{"md": "{begun}"}}')
    assert opened(tmp_path, "").settings.md.engine == begun
    with pytest.raises(SoftdynError, match=r"md\.engine"):
        opened(tmp_path, f"md: {{engine: {'builtin' if begun == 'hoomd' else 'hoomd'}}}")

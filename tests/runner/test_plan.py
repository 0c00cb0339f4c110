import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT

from softdyn.core.errors import SoftdynError
from softdyn.runner.costs import Costs
from softdyn.runner.plan import Plan, Run, Wildcards
from softdyn.runner.startup import open_project
from softdyn.settings.files import completed, load_settings, preset_path

BUILTIN = {"md": {"engine": "builtin"}}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def plan_of(**md):
    """With runs that are long enough to be forked."""
    long = {"timestep": 0.005, "long_length": 100, "replicas": 4, "segment_time": 20_000, "start": None}
    times = {0.7: 5, 0.55: 35, 0.45: 1200, 0.43: 5000, 0.42: 12_000}
    return Plan(completed({"md": long | {"relaxation_times": times} | md}))


def time_at(plan, temperature):
    return sum(plan.duration(run) for run in plan.runs("long", temperature))


def test_the_bare_run_has_the_papers_size_in_short_jobs():
    plan = Plan(load_settings([]))
    costs = Costs(plan, "builtin", "builtin")
    assert plan.settings.md.particles == 10_000
    assert plan.temperatures("long") == [0.7, 0.6, 0.55, 0.5, 0.47, 0.45, 0.42]
    assert {0.7, 0.6, 0.48, 0.43} <= set(plan.temperatures("dense"))
    for run in (run for kind in ("equilibration", "dense", "long", "aging") for run in plan.runs(kind)):
        assert max(costs.simulation(run), costs.quench(run)) < 15 * 60


@given(st.floats(3, 3000), st.floats(0.1, 30), st.sampled_from(["equilibration", "long"]))
def test_every_segment_stores_a_frame_and_keeps_to_its_time(segment_time, relaxations, kind):
    md = {"start": None, "segment_time": segment_time, "equilibration": relaxations}
    plan = Plan(load_settings([], {"md": md}))
    run = Run(kind, 0.45, 0)
    segments = [plan.segment(run, k) for k in range(min(40, plan.segment_count(run)))]
    assert all(len(segment.frame_steps()) for segment in segments)
    assert segments[0].stop <= plan.steps(segment_time)
    assert plan.duration(Run("equilibration", 0.45, 0)) >= 0.9999 * relaxations * 1200


@given(st.floats(1, 5))
def test_an_equilibration_of_over_64_segments_keeps_them_when_it_grows(factor):
    run = Run("equilibration", 0.42, 0)
    length = factor * 11
    usual, longer = (
        Plan(load_settings([], {"md": {"start": None, "equilibration": n}})) for n in (11, length)
    )
    assert longer.duration(run) >= length * longer.expected_relaxation(0.42)
    assert all(longer.segment(run, k) == usual.segment(run, k) for k in range(usual.segment_count(run)))


def test_automatic_forks_share_the_time_of_the_longest_runs():
    forked, whole = plan_of(), plan_of(forks=1)
    assert [forked.forks(t).number for t in (0.7, 0.45, 0.43, 0.42)] == [1, 1, 2, 4]
    for temperature in whole.temperatures("long"):
        assert time_at(forked, temperature) == pytest.approx(time_at(whole, temperature), rel=0.05)
    assert time_at(plan_of(forks={0.42: 3}), 0.42) == 3 * time_at(whole, 0.42)


@pytest.mark.parametrize(
    ("stored", "forks"),
    [
        (["long/T0.42/r2/0014.gsd"], 4),
        (["long/T0.42/r2/0015.gsd"], 1),
        (["long/T0.42/r2/0015.gsd", "fork1/T0.42/r0/0000.gsd"], 4),
    ],
)
def test_a_stored_run_longer_than_a_fork_stays_whole(tmp_path, stored, forks):
    for path in (tmp_path / "results/paper/md" / name for name in stored):
        path.parent.mkdir(parents=True)
        path.touch()
    plan = open_project([preset_path("paper")], BUILTIN).plan
    assert (plan.forks(0.42).number, plan.forks(0.43).number) == (forks, 2)
    assert time_at(plan, 0.42) == 4 * 100 * 12_000


def test_wider_origins_drop_frames_and_add_none_between():
    run = Run("long", 0.55, 0)
    close, wide = (
        set(plan_of(origin_interval=n, segment_time=1024).segment(run, 0).frame_steps()) for n in (1, 2)
    )
    assert wide < close
    assert (len(close), len(wide)) == (32 * 6, 16 * 7)


def test_a_fork_costs_its_start_too():
    costs = Costs(
        Plan(load_settings([ROOT / "tests/workflow/tiny.yaml"], {"md": {"forks": 2}})), "builtin", "builtin"
    )
    fork, first = ("fork", Wildcards("", "fork1", 0.7)), ("produce", Wildcards("", "long", 0.7))
    assert costs.seconds(*fork) > costs.seconds(*first)
    assert costs.bytes(*fork) == costs.bytes(*first) > 0


def test_a_named_start_survives_a_new_temperature_in_between():
    plan = plan_of(replicas=1, temperatures=[1, 0.65, 0.6, 0.5], start={"default": "above", 0.6: 1})
    starts = [plan.warmer(run) for run in plan.runs("equilibration")]
    assert [run and run.folder for run in starts] == [
        None,
        *(f"equilibration/T{t}/r0" for t in (1.0, 1.0, 0.6)),
    ]


def test_settings_over_a_preset_may_drop_the_temperatures_that_it_names():
    fewer = {"md": {"temperatures": [0.7, 0.6, 0.47], "engine": "builtin"}}
    plan = open_project([preset_path("large")], fewer).plan
    assert [plan.at("origin_interval", t) for t in (0.7, 0.47)] == [2, 1]
    with pytest.raises(SoftdynError, match=r"md\.origin_interval: 0\.45 is not in"):
        open_project([preset_path("large")], {"md": fewer["md"] | {"origin_interval": {0.45: 1}}})

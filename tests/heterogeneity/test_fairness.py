"""First hops, errors that cover, and the measured model, each against an exact case."""

import numpy as np
import pandas as pd
import pytest
from support import parameters

from softdyn.aging.curves import aging_gaps, aging_rows
from softdyn.core.bootstrap import bootstrap, estimated
from softdyn.core.space import Box
from softdyn.findings import fair
from softdyn.heterogeneity.blocks import FINE, joined, joining, without_short_runs
from softdyn.heterogeneity.curves import grouped_moments
from softdyn.heterogeneity.errors import finished
from softdyn.heterogeneity.estimates import at_each_temperature
from softdyn.heterogeneity.first_hop import displaced_sums, first_hop_moments, unhopped_share
from softdyn.heterogeneity.fit_errors import fit_shifts
from softdyn.heterogeneity.lengths import fit_shells
from softdyn.rearrangements.events import find_events
from softdyn.trajectory.store.frames import FrameSeries, frame_writer
from softdyn.trajectory.timing import time_pairs
from softdyn.trsp.measured import as_measured, refitted
from softdyn.trsp.sources import every_source

LAGS = 2.0 ** np.arange(-3, 3.1, 0.5)  # in half-lives


def test_first_hops_equal_a_plain_count_of_onsets(tmp_path):
    rng, types = np.random.default_rng(0), (np.arange(60) % 5 == 0).astype(int)
    with frame_writer(tmp_path / "run.gsd", types, Box(8, 8, 8)) as writer:
        for step in range(50):
            writer.append(step, rng.uniform(0, 8, (60, 3)))
    hop = (rng.random((50, 48)) < 0.1).astype(float)
    hop[[0, 1, -2, -1]] = np.nan
    events = pd.concat(map(pd.DataFrame, find_events(hop, np.flatnonzero(types == 0), 0.2)))
    frames, pairs = FrameSeries([tmp_path / "run.gsd"]), time_pairs(np.arange(46), 1.0, 0.75)
    moments = first_hop_moments(frames, {name: events[name].to_numpy() for name in events}, pairs, 2, 1, 0)
    begins = np.diff(hop > 0.2, axis=0, prepend=False) & (hop > 0.2)
    for row in pd.DataFrame(moments.table(0.5)).query("kind == 'whole'").itertuples():
        lag = round(row.time)
        plain = [
            1 - begins[origin + 1 : origin + lag + 1].any(axis=0).mean() for origin in range(2, 48 - lag)
        ]
        assert (row.count, row.first) == pytest.approx((len(plain), sum(plain)))


def poisson_run(length, rng, size=4.0, regions=100):
    """Regions of `size` particles relax at random, with a half-life of 1. χ4* is exactly size/4."""
    origins = np.arange(0, length, 0.25)
    gaps = rng.exponential(1 / np.log(2), (regions, int(length) + 40)).cumsum(axis=1)
    waits = np.array([row[np.searchsorted(row, origins)] for row in gaps]) - origins
    overlap = (waits[..., None] > LAGS).mean(axis=0)
    origin, lag = np.nonzero((origins[:, None] + LAGS <= length) & (length * 0.75 >= LAGS))
    first = overlap[origin, lag]
    labels = {
        "temperature": 1.0,
        "group": origin * FINE // len(origins),
        "kind": "whole",
        "scale": 0.0,
        "time": LAGS[lag],
    }
    return pd.DataFrame(labels | {"count": 1.0, "size": size * regions, "first": first, "second": first**2})


def coverage(length, trials, rng):
    found = []
    for _ in range(trials):
        moments = poisson_run(length, rng)
        grouped = grouped_moments({"overlap": joined(moments, joining(moments, {0: length}, 8)[0])})
        rows = finished(bootstrap(lambda data: at_each_temperature(data, 1.5), grouped, 25, rng), grouped)
        found.append(rows[rows["quantity"].isin(["chi4_peak", "overlap_half_life"])].dropna(subset="error"))
    rows = pd.concat(found)
    return ((rows["value"] - 1).abs() < 2 * rows["error"]).groupby(rows["quantity"]).agg(["mean", "size"])


@pytest.mark.slow
@pytest.mark.parametrize("length", [14, 29])
def test_two_errors_cover_the_truth_at_our_run_lengths(length):
    covered = coverage(length, 150, np.random.default_rng(0))
    assert (covered["size"] > 100).all()
    assert (covered["mean"] > 0.95 - 3 * np.sqrt(0.95 * 0.05 / covered["size"])).all()


def test_copies_of_a_fork_do_not_shrink_the_error():
    moments, errors = poisson_run(29, np.random.default_rng(0)), []
    for table in (moments, pd.concat([moments] * 4)):
        grouped = grouped_moments({"overlap": joined(table, joining(table, {0: 29}, 8)[0])})
        rows = bootstrap(lambda data: at_each_temperature(data, 1.5), grouped, 20, np.random.default_rng(1))
        errors.append(rows.query("quantity == 'chi4_peak'")["error"].item())
    assert errors[1] == pytest.approx(errors[0])


@pytest.mark.parametrize("spread", [0.0, 0.3])
def test_the_refits_scatter_is_found_beneath_their_noise(spread):
    rng = np.random.default_rng(0)

    def seeds(count, size):
        return pd.concat(poisson_run(60, rng, size).assign(group=seed) for seed in range(count))

    again = pd.concat(seeds(2, 4 * np.exp(spread * rng.normal())).assign(refit=k) for k in range(40))
    shifts = fit_shifts(seeds(30, 4.0), again, 1.5, 100, rng).query("quantity == 'chi4_peak'")["shift"]
    assert np.linalg.norm(shifts) == pytest.approx(spread, abs=0.1)


def test_xi4_is_continuous_in_the_data():
    q = 2 * np.pi / 20 * np.sqrt([1, 2, 3, 4, 5, 6, 8, 9, 10])
    noise, lengths = 1 + 0.03 * np.random.default_rng(0).normal(size=9), np.linspace(0.7, 2.2, 151)
    found = np.array([fit_shells(q, noise / (1 + (q * length) ** 2 / 2) ** 2, 1.5)[1] for length in lengths])
    assert 0 < np.diff(found).min() < np.diff(found).max() < 0.03


def test_runs_that_share_seeds_are_resampled_in_pairs():
    rng, times, rows = np.random.default_rng(0), np.array([0.0, 10, 100]), []
    for seed in range(12):
        luck = rng.normal(scale=0.5) * np.log1p(times)
        for source, speed in (("trap", 0.4), ("trsp", 0.6)):
            for temperature, factor in ((0.45, 1), (0.35, speed)):
                rows.append(
                    pd.DataFrame(
                        aging_rows(source, temperature, seed, times, factor * (luck - np.log1p(times)))
                    )
                )
    row = aging_gaps(pd.concat(rows), (10, 100), rng).query("quantity == 'aging_gap_below_trap'").iloc[0]
    assert (row["value"], row["error"]) == pytest.approx((0.2, 0), abs=1e-9)


def test_the_measured_model_takes_each_value_as_found():
    found = {
        "rate_log_amplitude": -5.0, "rate_gamma": 0.9, "rate_delta": 0.03, "rearrangement_duration": 3.0,
        "mean_softness": 0.3, "softness_variance": 1.1, "correlation_amplitude": 1.1, "softness_length": 1.4,
    }  # fmt: skip
    model = as_measured(parameters(), found, 1.0)
    assert model.law().at(1.0).log([0, 1]) == pytest.approx([-5, -5 + 0.9 - 0.03])
    assert (model.mean(1.0), model.softness_length, model.rearrangement_duration) == (0.3, 1.4, 3.0)
    assert as_measured(parameters(), found, 1.0, ["duration"]) == parameters(rearrangement_duration=3.0)


def test_s4_is_compared_at_the_same_physical_q():
    def spectrum(source, q, height):
        labels = {"quantity": "s4_at_half_life", "source": source, "temperature": 0.5}
        return pd.DataFrame(
            labels | {"wave_number": q, "value": height * np.exp(-np.array(q)), "error": 0.01}
        )

    rows = fair.equal_q(
        pd.concat(
            [spectrum("md", [0.2, 0.5, 0.7], 4), spectrum("trsp", [0.3, 0.6, 0.9], 2)], ignore_index=True
        ),
        every_source(),
    )
    assert (rows["wave_number"].tolist(), rows["value"].tolist()) == ([0.5, 0.7], pytest.approx([0.5, 0.5]))


def test_a_run_of_under_three_half_lives_keeps_its_half_life_but_no_peak():
    quantities = ["overlap_half_life", "chi4_peak"] * 2
    rows = pd.DataFrame(
        {"quantity": quantities, "temperature": [0.5, 0.5, 0.7, 0.7], "value": 2.0, "error": 1.0}
    )
    kept = without_short_runs(rows, pd.DataFrame({"temperature": [0.5, 0.7], "value": [0.8, 2.0]}))
    assert kept["value"].isna().tolist() == [False, True, False, False]


def test_the_share_of_displaced_particles_that_never_hopped(tmp_path):
    """Every particle moves once, at a frame of its own, and two in three of them by a rearrangement."""
    moves_at = np.random.default_rng(0).integers(1, 120, 3000)
    with frame_writer(tmp_path / "run.gsd", np.zeros(3000, int), Box(8, 8, 8)) as writer:
        for step in range(100):
            writer.append(step, np.outer(step >= moves_at, [1.0, 0, 0]))
    hopping = np.flatnonzero(np.arange(3000) % 3)
    events = {"particle": hopping, "first_frame": moves_at[hopping] - 1, "last_frame": moves_at[hopping]}
    frames, pairs = FrameSeries([tmp_path / "run.gsd"]), time_pairs(np.arange(100), 1.0, 0.75)
    sums = displaced_sums(frames, events, pairs, 0, 0.5, 8).assign(temperature=1.0)
    share = estimated(unhopped_share, sums, ["time"], 10, np.random.default_rng(0))["value"].item()
    assert share == pytest.approx(1 / 3, abs=3 * np.sqrt(2 / 9 / 1500))


@pytest.mark.parametrize(
    ("quantity", "value", "shift", "expected"),
    [
        ("kick_correlation_amplitude", 0.0, -0.3, 0.0),
        ("kick_correlation_amplitude", 0.0, 0.3, 0.3),
        ("kick_correlation_amplitude", 0.5, -1.0, 0.5 / np.e**2),
        ("epsilon_2", 0.0, -0.3, -0.3),
    ],
)
def test_a_refit_makes_no_amplitude_negative(quantity, value, shift, expected):
    row = {"quantity": [quantity], "temperature": np.nan}
    moved = refitted(
        pd.DataFrame(row | {"value": value}), pd.DataFrame(row | {"refit": 0, "shift": shift}), 0
    )
    assert moved["value"].item() == pytest.approx(expected)

import numpy as np
import pandas as pd
import pytest

from softdyn.findings import health
from softdyn.findings.scorecard import scorecard, verdict
from softdyn.findings.summary import COLUMNS
from softdyn.md.health import drift


@pytest.mark.parametrize(
    ("value", "error", "expected"),
    [
        (4, 0.4, "agrees"),
        (4, 0.6, "unresolved"),
        (5.5, 0.3, "unresolved"),
        (5.5, 0.2, "differs"),
        (np.nan, 0, "unresolved"),
        (4, np.nan, "unresolved"),
    ],
)
def test_verdict(value, error, expected):
    assert verdict(value, error, 3, 5) == expected


def test_claims_follow_the_summary_and_missing_ones_are_unresolved():
    rows = [("onset_temperature_any_fit", "md", np.nan, 0.9, 0.01)]
    for t in (0.7, 0.6, 0.5):
        values = {"trsp": 4 / t, "trsp_single_site": 1 / t, "trsp_weak_0.2": 3 / t}
        rows += [("chi4_peak", source, t, value, 0.03 * value) for source, value in values.items()]
    card = scorecard(pd.DataFrame(rows, columns=COLUMNS), np.random.default_rng(0)).set_index("claim")
    plaquettes = "Plaquettes give about 4 times the χ4* of single sites"
    assert card.loc[card["verdict"] != "unresolved", "verdict"].to_dict() == {
        "The onset temperature T0 is 0.74": "differs",
        "Weaker facilitation raises χ4*": "differs",
        plaquettes: "agrees",
    }
    assert card.loc[plaquettes, ["measured", "error"]].tolist() == pytest.approx(
        [4, 4 * 0.03 * np.sqrt(2 / 3)], rel=0.15
    )


def test_a_run_that_ages_is_named():
    time, noise = np.arange(400.0), np.random.default_rng(0).normal(scale=0.01, size=400)
    steady = pd.DataFrame(
        {"kind": "long", "temperature": 0.5, "replica": 0, "time": time, "potential_energy": noise}
    )
    steady = steady.assign(
        kinetic_temperature=0.5, total_energy=-6.0, energy_correction=0.0, crystal_fraction=0.0
    )
    aging = steady.assign(replica=1, potential_energy=noise - 1e-4 * time)
    (warning,) = [check for check in health.of_production(pd.concat([steady, aging])) if check.status != "ok"]
    assert str(warning).startswith("aging, as the change of U/N (long, T = 0.5, replica 1)")
    assert str(warning).endswith("Raise md.equilibration.")


def test_slow_fluctuations_do_not_pass_for_aging_and_aging_is_still_seen():
    rng, memory = np.random.default_rng(0), 0.17
    times = np.linspace(0, 1, 160)
    series = rng.multivariate_normal(0 * times, np.exp(-np.abs(times[:, None] - times) / memory), 400)

    def alarms(runs, **options):
        return np.mean([abs(change) > 4 * error for change, error in (drift(run, **options) for run in runs)])

    assert alarms(series) > 0.04
    assert alarms(series, memory=memory) < 0.02
    assert alarms(series - 10 * times, memory=memory) > 0.9


@pytest.mark.parametrize(
    ("loss", "reversibility", "error", "status"),
    [
        (0.18, 1.2, 0.05, "ok"),
        (0.18, 1.2, 0.01, "warning"),
        (0.3, 1.3, 0.05, "warning"),
        (0.18, 1.2, np.nan, "warning"),
    ],
)
def test_a_kick_is_faulted_only_beyond_the_noise_of_its_fit(loss, reversibility, error, status):
    summary = pd.DataFrame(
        [
            ("kick_on_site", "md", np.nan, 1.0, error),
            ("kick_reversibility", "md", np.nan, reversibility, error),
            ("capping_on_site_loss", "trsp", 0.5, loss, 0.0),
        ],
        columns=["quantity", "source", "temperature", "value", "error"],
    )
    assert [check.status for check in health.of_fits(summary)] == [status, status]

import numpy as np
import pandas as pd
import pytest
from support import DATA, needs_data

from softdyn import SoftdynError
from softdyn.findings import health, published


def scattering(t):
    return 0.8 * np.exp(-((t / 900) ** 0.7))


@pytest.fixture
def folder(tmp_path):
    """Known functions in the published files' layout."""
    t, r = 0.004 * 2.0 ** np.arange(25), (np.arange(600) + 0.5) * 0.007
    for name, columns in {
        "msd": [t, 0.03 + t / 6000, 0.04 + t / 2000],
        "Fs": [t, scattering(t), scattering(2 * t)],
        "rdf": [r, r, 2 * r, 2 * r, 3 * r],
    }.items():
        np.savetxt(tmp_path / f"kablj_prl_2022_{name}.dat", np.transpose(columns), header="a comment")
    return tmp_path


def measured(temperature=0.45, slower=1.0):
    t, edges = np.array([1.0, 30, 700, 3000]), np.arange(21) * 0.1
    shell_mean_of_r = 0.75 * np.diff(edges**4) / np.diff(edges**3)
    rows = [
        {"quantity": "msd_B", "time": t, "value": 0.04 + t / 2000 / slower},
        {"quantity": "fs_A", "time": t, "value": scattering(t / slower)},
        {"quantity": "g_BB", "distance": edges[1:] - 0.05, "value": 3 * shell_mean_of_r},
        {"quantity": "potential_energy", "value": [-7.0121]},
    ]
    return pd.concat(map(pd.DataFrame, rows)).assign(temperature=temperature, error=1e-4)


def test_published_curves_come_to_the_runs_times_and_bins(folder):
    table = published.beside_published(
        pd.concat([measured(), measured(0.5)]), published.SCALARS, published.read_curves(folder)
    )
    same = table[table["temperature"] == 0.45]
    assert same["published"].tolist() == pytest.approx(same["value"].tolist(), rel=0.01)
    assert table.loc[table["temperature"] == 0.5, "published"].isna().all()


@needs_data
@pytest.mark.parametrize("quantity", ["msd_A", "msd_B", "fs_A", "fs_B"])
def test_the_quoted_curves_lead_back_to_the_published_points(quantity):
    name, species = quantity.split("_")
    file = DATA / f"rumd/kablj_prl_2022_{'Fs' if name == 'fs' else name}.dat"
    times, values = np.loadtxt(file, usecols=(0, 1 + "AB".index(species))).T
    rows = pd.DataFrame({"quantity": quantity, "temperature": 0.45, "time": times, "value": values})
    table = published.beside_published(rows, {}, published.QUOTED_CURVES).dropna()
    assert len(table) == 15
    # A tenth of the slack that the health check allows.
    tolerance = {"abs": 0.002} if name == "fs" else {"rel": 0.002}
    assert table["published"].tolist() == pytest.approx(table["value"].tolist(), **tolerance)


@pytest.mark.parametrize(("q", "compared"), [(7.25, ["fs_A", "msd_B", "tau_alpha"]), (6.0, ["msd_B"])])
def test_scattering_is_compared_only_at_the_published_wave_number(q, compared):
    scalars = pd.DataFrame(
        {"quantity": ["tau_alpha", "wave_number_A"], "temperature": [0.45, np.nan], "value": [1000, q]}
    )
    table = published.beside_published(
        pd.concat([measured(), scalars]), {"tau_alpha": 1190}, published.QUOTED_CURVES
    )
    assert sorted(set(table.dropna(subset="published")["quantity"])) == compared


@pytest.mark.parametrize(("slower", "expected"), [(1.0, []), (1.3, ["fs_A", "msd_B"])])
def test_a_liquid_that_is_too_slow_gets_a_warning(folder, slower, expected):
    table = published.beside_published(
        measured(slower=slower), published.SCALARS, published.read_curves(folder)
    )
    checks = list(health.of_published(table))
    assert len(checks) == 4
    assert [check.check.split()[-1] for check in checks if check.status != "ok"] == expected


@pytest.mark.parametrize(("misread", "status"), [(0, "ok"), (0.003, "warning")])
def test_the_energy_check_allows_for_a_measured_offset_and_sees_a_hidden_one(misread, status):
    nominal = np.array([0.45, 0.47, 0.50])
    true = nominal * 1.003
    values = {"potential_energy": -7.012 + 2.1 * (true - 0.45), "kinetic_temperature": true / (1 + misread)}
    table = pd.concat(
        pd.DataFrame({"quantity": name, "temperature": nominal, "value": value, "error": 3e-4})
        for name, value in values.items()
    )
    (check,) = health.of_published(published.beside_published(table, published.SCALARS, {}))
    assert check.status == status


@pytest.mark.parametrize(
    "text", ["1 2 3\n", "1 2\n2 3\n", "2 1 1\n1 1 1\n", "1 1 x\n2 1 1\n", "1 1 nan\n2 1 1\n"]
)
def test_a_damaged_file_is_named(folder, text):
    (folder / "kablj_prl_2022_msd.dat").write_text(text)
    with pytest.raises(SoftdynError, match=r"kablj_prl_2022_msd\.dat"):
        published.read_curves(folder)


def test_the_mean_energy_and_its_error():
    rng = np.random.default_rng(0)
    energies = pd.DataFrame({"temperature": 0.5, "replica": np.repeat([0, 1], 800), "time": 0.0})
    energies["potential_energy"] = rng.normal(-7, 0.4, 1600)
    row = published.mean_energies(energies, 20, 300, rng).iloc[0]
    assert row["value"] == pytest.approx(energies["potential_energy"].mean())
    assert row["error"] == pytest.approx(0.4 / 40, rel=0.35)  # three errors of an error from 40 blocks

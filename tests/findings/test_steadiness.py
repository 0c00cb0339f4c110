"""The inherent energy against time, for made-up runs."""

import numpy as np
import pandas as pd

from softdyn.findings.steadiness import steadiness


def test_each_run_keeps_its_own_slope_duration_and_crystal():
    slopes = {0.5: 0.0, 0.4: -1e-4}
    steps = {0.5: np.arange(240) * 10, 0.4: np.arange(480) * 1000}
    runs = [{"kind": "long", "temperature": temperature, "replica": 0} for temperature in slopes]
    quenches = pd.concat(
        pd.DataFrame(run | {"step": steps[t], "inherent_energy": -7 + slopes[t] * 0.005 * steps[t]})
        for run, t in zip(runs, slopes, strict=True)
    )
    energies = pd.concat(
        pd.DataFrame(run | {"crystal_fraction": [np.nan, most, np.nan, 0]})
        for run, most in zip(runs, (0.001, 0.02), strict=True)
    )
    found = steadiness(quenches, energies, 0.005)
    for temperature, most in ((0.5, 0.001), (0.4, 0.02)):
        rows = found[found["temperature"] == temperature]
        np.testing.assert_allclose(rows["time"], 0.005 * steps[temperature].reshape(24, -1).mean(axis=1))
        np.testing.assert_allclose(rows["inherent_energy"], -7 + slopes[temperature] * rows["time"])
        assert (rows["crystal_fraction"] == most).all()

"""`softdyn benchmark` runs, and its two sides agree. What it measures is not judged here."""

import pandas as pd
import pytest

from softdyn import SoftdynError
from softdyn.commands.benchmarking.timing import agreed
from softdyn.commands.cli import main
from softdyn.trajectory.store.frames import write_restart


def test_md_beside_lammps_and_two_threads_beside_one(liquid, tmp_path, capsys):
    write_restart(tmp_path / "start.gsd", 0, liquid)
    options = ["--start", str(tmp_path / "start.gsd"), "--repeats", "1", "-o", str(tmp_path / "out.parquet")]
    assert main(["benchmark", "--only", "md", "threads", *options]) == 0
    rows = pd.read_parquet(tmp_path / "out.parquet").set_index("path")
    assert rows.loc["MD step, builtin", "agreement"].startswith("positions after 50 steps within")
    assert rows["ratio"].tolist() == pytest.approx((rows["peer_seconds"] / rows["seconds"]).tolist())
    assert "two threads, quench" in capsys.readouterr().out


def test_sides_that_disagree_stop_it():
    with pytest.raises(SoftdynError, match="disagree"):
        agreed("positions", float("nan"), 1e-3)


@pytest.mark.slow
def test_reading_and_d2min_beside_ovito(liquid, tmp_path, capsys):
    pytest.importorskip("ovito", exc_type=ImportError)
    write_restart(tmp_path / "start.gsd", 0, liquid)
    assert (
        main(["benchmark", "--only", "ovito", "--start", str(tmp_path / "start.gsd"), "--repeats", "1"]) == 0
    )
    assert capsys.readouterr().out.count("OVITO") == 2

"""Tracking tables as each program writes them, and those that hide a wrong number."""

import re

import numpy as np
import pandas as pd
import pytest
from trajectory.motion import hopping, tracks

import softdyn
from softdyn import SoftdynError, read_trajectory

RUN = hopping(12, dimensions=2).round(4)
TABLE = tracks(RUN)[["frame", "particle", "x", "y"]]
CSV = TABLE.to_csv(index=False)
ROWS = TABLE.to_csv(index=False, header=False)


def read(folder, text, **options):
    (folder / "table").write_text(text, encoding="utf-8")
    return read_trajectory(folder / "table", **options)


@pytest.mark.parametrize(
    "text",
    [
        "Colloids, sample 3\n\n" + CSV,
        "# frames at 10 Hz\n# x, y in µm\n" + CSV.replace("\n5,", "\n# a pause\n5,", 1),
        "sep=;\n" + CSV.replace(",", ";").replace(".", ","),
        "Frame,Particle,X [µm],Y [µm]\n,,(micron),(micron)\n" + ROWS,
        "# frame particle x y\n" + ROWS.replace(",", "  "),
        "# frame particle x y\n" + ROWS,
        "frame\tTrajectory\tPosition X\tPosition Y\n" + ROWS.replace(",", "\t"),
        TABLE.to_csv(sep=" ", index_label=False),
        TABLE.assign(z=np.nan).to_csv(),
        TABLE.assign(z=0).rename(columns={"particle": "Trajectory"}).to_csv(index_label=" "),
    ],
    ids=range(10),
)
def test_whatever_stands_about_the_header(tmp_path, text):
    run = read(tmp_path, text)
    np.testing.assert_allclose(run.positions, RUN)
    assert run.box.is_flat


def test_trackmates_spots(tmp_path):
    header = "LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME\n"
    header += "Label,Spot ID,Track ID,X,Y,Z,T,Frame\n" * 2 + ",,,(micron),(micron),(micron),(sec),\n"
    rows = [f"ID{k},{k},{p},{x},{y},0.0,{f / 10},{f}\n" for k, f, p, x, y in TABLE.itertuples()]
    with pytest.warns(UserWarning, match="2 rows belong to no track"):
        run = read(
            tmp_path, header + "".join(rows) + "ID9000,9000,,1.0,1.0,0.0,0.0,0\nID9001,9001,None,2,1,0,0,0\n"
        )
    np.testing.assert_allclose(run.positions, RUN)


@pytest.mark.parametrize("header", ["", "a b c d e\n"])
def test_unknown_columns_are_asked_for(tmp_path, header):
    text = header + TABLE.assign(mass=7.5)[["x", "y", "mass", "frame", "particle"]].to_csv(
        sep=" ", index=False, header=False
    )
    with pytest.raises(SoftdynError, match="--columns"):
        read(tmp_path, text)
    np.testing.assert_allclose(read(tmp_path, text, columns=["x", "y", "_", "frame", "id"]).positions, RUN)
    with pytest.raises(SoftdynError, match="6 names, and the table has 5"):
        read(tmp_path, text, columns=["x", "y", "_", "_", "frame", "id"])


@pytest.mark.parametrize("by_frame", [False, True])
def test_pandas_hdf5(tmp_path, by_frame):
    pytest.importorskip("tables")
    with pd.HDFStore(tmp_path / "run.h5") as store:
        for frame, rows in TABLE.groupby("frame") if by_frame else [(0, TABLE)]:
            store.put(f"Frame_{frame}", rows, track_times=False)
    np.testing.assert_allclose(read_trajectory(tmp_path / "run.h5").positions, RUN)


def test_a_wrapped_table_asks_for_its_box():
    run = hopping(40, dimensions=2, side=10, rate=0.03)
    table = tracks(run % 10)
    with pytest.raises(SoftdynError, match=r"jump across.*--box"):
        read_trajectory(table)
    gappy = table[(table["frame"] + table["particle"]) % 7 > 0]  # some cross the face while out of sight
    moves = np.diff(read_trajectory(gappy, box=(10, 10), keep_drift=True).positions[[1, -1]], axis=0)
    assert np.nanmax(np.abs(moves - (run[-1] - run[1]))) < 1e-9


@pytest.mark.parametrize(("dimensions", "factor"), [(3, 0.3), (3, 3.0), (2, 0.4)])
def test_an_axis_in_another_unit(recwarn, dimensions, factor):
    run = hopping(4, dimensions=dimensions, side=7 if dimensions == 3 else 14)
    scale = np.where(np.arange(3) == dimensions - 1, factor, 1)
    np.testing.assert_allclose(read_trajectory(tracks(run * scale), scale=1 / scale).positions, run)
    read_trajectory(tracks(run))
    assert not recwarn
    with pytest.raises(SoftdynError, match=r"another scale.*--scale") as caught:
        read_trajectory(tracks(run * scale))
    assert float(re.search(r"about (1,)+([.\d]+)\. ", str(caught.value))[2]) == pytest.approx(
        1 / factor, rel=0.25
    )


def test_a_slow_drift_is_found_though_no_track_lasts():
    run = hopping(200, dimensions=2, rate=0, rattle=0.05) + 0.02 * np.arange(200)[:, None, None] * (1, 0, 0)
    table = tracks(run)
    table["particle"] += 100 * ((table["frame"] + table["particle"]) // 4)
    with pytest.warns(UserWarning, match="drifts"):
        assert read_trajectory(table).drift == pytest.approx(4, abs=0.5)


@pytest.mark.filterwarnings("ignore:.*reach of an edge")
def test_every_table_joins_back_onto_the_users_own(tmp_path):
    run = hopping(24, dimensions=2, rate=0)
    run[12:, 20, 0] += 0.9
    ids = 1000 + 7 * np.arange(36)[::-1]
    table = tracks(run, ids, first_frame=500)
    analysis = softdyn.analyze(
        table, softdyn.SoftnessModel(np.ones(122), 0, 1, 1, 1, dimensions=2), d2min=True
    )
    (event,) = analysis.events.itertuples()
    assert (event.id, event.first_step, event.last_step) == (ids[20], 509, 514)
    assert event.step in (511, 512)
    analysis.save(tmp_path)
    for name in ("p_hop", "d2min", "softness"):
        ours = pd.read_parquet(tmp_path / f"{name}.parquet")
        assert len(table.merge(ours, left_on=["particle", "frame"], right_on=["id", "step"])) == len(table)
    assert pd.read_parquet(tmp_path / "p_hop.parquet").nlargest(1, "p_hop")["id"].item() == ids[20]

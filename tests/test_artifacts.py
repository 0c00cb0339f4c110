import numpy as np
import pandas as pd
import pytest

from softdyn import SoftdynError
from softdyn.storage import artifacts


def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path):
    artifacts.write_table(tmp_path / "t.parquet", {"x": [1, 2]}, {"seed": 3})

    def failing():
        yield {"x": np.arange(10**6)}
        raise OSError("No space left on device")

    with pytest.raises(OSError, match="No space"):
        artifacts.write_batches(tmp_path / "t.parquet", failing())
    assert [path.name for path in tmp_path.iterdir()] == ["t.parquet"]
    assert pd.read_parquet(tmp_path / "t.parquet")["x"].tolist() == [1, 2]
    assert artifacts.read_provenance(tmp_path / "t.parquet")["seed"] == 3


def test_frames_come_back_across_row_groups(tmp_path):
    rows = np.random.default_rng(0).random((300, 1001), np.float32)
    artifacts.write_batches(tmp_path / "t.parquet", artifacts.frame_batches(rows, np.arange(1001), "v"))
    np.testing.assert_array_equal(list(artifacts.frame_rows([tmp_path / "t.parquet"], "v", 1001)), rows)


def test_a_newer_format_is_refused(tmp_path):
    artifacts.write_table(
        tmp_path / "t.parquet", {"x": [1]}, {"format_version": artifacts.FORMAT_VERSION + 1}
    )
    with pytest.raises(SoftdynError, match="needs a newer softdyn"):
        artifacts.read_table(tmp_path / "t.parquet")

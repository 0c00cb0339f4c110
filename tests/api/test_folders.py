"""A result's folder belongs to its input, and nothing of the user's is lost."""

import errno
import fcntl
import signal
import subprocess
import sys

import pytest
from launcher import started
from trajectory.motion import Dump, hopping

import softdyn
from softdyn import SoftdynError
from softdyn.api.result import Result
from softdyn.commands.cli import main
from softdyn.storage.files import GUARD_CACHE, locked

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(autouse=True)
def runs(tmp_path, monkeypatch):
    """Two runs of one name. Two frames make a quick result, with no figure."""
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate(("T0.45", "T0.50")):
        (tmp_path / name).mkdir()
        Dump().write(tmp_path / name / "run.dump", hopping(2, seed))


def content(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_another_input_needs_overwrite_and_is_refused_before_the_work(tmp_path, capsys, monkeypatch):
    assert main(["analyze", "T0.45/run.dump"]) == 0
    before = content(tmp_path / "run.dump_softdyn")
    with monkeypatch.context() as patched:
        patched.setattr("softdyn.commands.analyze.analyze", None)
        assert main(["analyze", "T0.50/run.dump"]) == 1
    assert "T0.45/run.dump. Choose another folder with -o, or give --overwrite" in capsys.readouterr().err
    with pytest.raises(SoftdynError, match="overwrite"):
        softdyn.analyze("T0.50/run.dump").save("run.dump_softdyn")
    assert content(tmp_path / "run.dump_softdyn") == before
    assert main(["analyze", "T0.50/run.dump", "--overwrite"]) == 0
    assert content(tmp_path / "run.dump_softdyn")["ovito.gsd"] != before["ovito.gsd"]


def test_the_same_input_replaces_the_whole_result_and_nothing_else(tmp_path):
    assert main(["analyze", "T0.45/run.dump", "--d2min", "-o", "out"]) == 0
    (tmp_path / "out/notes.txt").write_text("mine")
    softdyn.analyze(tmp_path / "T0.45/run.dump").save("out")
    assert not (tmp_path / "out/d2min.parquet").exists()
    assert (tmp_path / "out/notes.txt").read_text() == "mine"


@pytest.mark.parametrize("edited", [False, True])
def test_a_file_that_softdyn_did_not_write_is_never_touched(tmp_path, capsys, edited):
    if edited:
        assert main(["analyze", "T0.45/run.dump", "-o", "."]) == 0
    (tmp_path / "report.html").write_text("mine")
    assert main(["analyze", "T0.45/run.dump", "-o", ".", "--overwrite"]) == 1
    assert "softdyn did not write it" in capsys.readouterr().err
    assert (tmp_path / "report.html").read_text() == "mine"


def test_a_full_disk_costs_no_earlier_result(tmp_path, monkeypatch):
    assert main(["analyze", "T0.45/run.dump", "-o", "out"]) == 0
    before = content(tmp_path / "out")
    write = Result.write

    def until_the_disk_is_full(result, folder, *_):
        write(result, folder)
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Result, "write", until_the_disk_is_full)
    assert main(["analyze", "T0.45/run.dump", "--d2min", "-o", "out"]) == 1
    assert content(tmp_path / "out") == before


def test_two_commands_cannot_write_one_folder_even_with_no_flock(tmp_path, capsys, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    (tmp_path / "out").mkdir()
    lock = locked(tmp_path / "out")
    assert main(["analyze", "T0.45/run.dump", "-o", "out"]) == 1
    assert "another run is writing to out" in capsys.readouterr().err
    lock.release()
    assert main(["analyze", "T0.45/run.dump", "-o", "out"]) == 0


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_a_stop_leaves_nothing_or_the_rerun_clears_it(tmp_path, stop):
    command = ["analyze", "T0.45/run.dump", "-o", "out"]
    with started("softdyn", command, tmp_path) as process:
        process.run_until(lambda: any(tmp_path.glob("out/.softdyn.work/softdyn*")))
        process.signal_all(stop)
        process.join()
    assert (tmp_path / "out").exists() == (stop == signal.SIGKILL)
    assert main(command) == 0
    assert [path.name for path in tmp_path.glob("out/.*")] == [".softdyn.json"]


def test_analyze_and_train_need_no_fcntl(monkeypatch):
    monkeypatch.delenv(GUARD_CACHE)  # as in a user's shell
    code = "import sys; sys.modules['fcntl'] = None; import softdyn.commands.analyze, softdyn.commands.train"
    subprocess.run([sys.executable, "-c", code], check=True)

"""A job that is handed over behaves as one that ran by itself."""

import os
import subprocess
import sys

import pytest

from softdyn.runner import warm_start

SCRIPT = """
import os, pickle, sys
from softdyn.runner.warm_start import stage_or_hand_over
import argparse
stage = stage_or_hand_over(pickle.dumps((argparse.Namespace, {"answer": 42})))
print(stage.answer, "numba" in sys.modules, os.path.basename(os.getcwd()), os.environ["MARK"])
"""


@pytest.fixture(scope="module")
def address():
    code = (
        "import os, sys; from softdyn.runner import warm_start as w; w.offer(); "
        "print(os.environ['SOFTDYN_WARM_START'], flush=True); sys.stdin.read()"
    )
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", code], text=True, **pipes) as owner:
        yield (found := owner.stdout.readline().strip())
        assert owner.communicate() == ("", "")
    assert not os.access(found, os.F_OK)


def job(tmp_path, address, ending=""):
    script = tmp_path / "wörk/.snakemake/scripts/job.py"
    script.parent.mkdir(parents=True)
    script.write_text(SCRIPT + ending)
    environment = os.environ | {"SOFTDYN_WARM_START": address, "MARK": "own"}
    return subprocess.run(
        [sys.executable, script], cwd=script.parents[2], env=environment, capture_output=True, text=True
    )


pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason=f"{warm_start.__name__} is for Linux"),
    pytest.mark.xdist_group("warm"),
]


def test_it_keeps_its_folder_environment_and_output(tmp_path, address):
    done = job(tmp_path, address)
    assert (done.returncode, done.stdout) == (0, "42 True wörk own\n")


def test_the_process_that_is_copied_has_one_thread(tmp_path, address):
    done = job(tmp_path, address, "print(len(os.listdir(f'/proc/{os.getppid()}/task')))")
    assert done.stdout.splitlines() == ["42 True wörk own", "1"]


def test_with_nobody_to_take_it_the_job_runs_by_itself(tmp_path):
    done = job(tmp_path, str(tmp_path / "gone"))
    assert (done.returncode, done.stdout) == (0, "42 False wörk own\n")


@pytest.mark.parametrize(
    ("ending", "said"),
    [("1 / 0", "ZeroDivisionError"), ("sys.exit('why')", "why"), ("os.kill(os.getpid(), 9)", "")],
)
def test_a_failure_comes_back(tmp_path, address, ending, said):
    done = job(tmp_path, address, ending)
    assert done.returncode
    assert said in done.stderr

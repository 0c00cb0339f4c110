import os
import runpy
import subprocess
import sys

import pytest
from support import ROOT

from softdyn import SoftdynError
from softdyn.core.seeds import generator
from softdyn.runner.costs import Costs
from softdyn.runner.gpus import take_gpu
from softdyn.runner.plan import Plan, Wildcards
from softdyn.settings.files import load_settings
from softdyn.storage.files import GUARD_CACHE


def test_parallel_jobs_compile_a_kernel_once_and_share_it(tmp_path):
    code = (
        "import numpy as n, softdyn.kernels.clusters as c; out = n.zeros((1, 3));c.unpack(n.ones((1, 3, "
        "16)), n.zeros(1, int), out); print(out.all())"
    )
    settings = {
        GUARD_CACHE: "1",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "NUMBA_DEBUG_CACHE": "1",
        "HOME": str(tmp_path),
    }
    jobs = [
        subprocess.Popen(
            [sys.executable, "-c", code], env=os.environ | settings, stdout=subprocess.PIPE, text=True
        )
        for _ in range(3)
    ]
    printed = "".join(job.communicate()[0] for job in jobs)
    assert (printed.count("data saved"), printed.count("data loaded"), printed.count("True\n")) == (1, 2, 3)


def test_a_job_limits_every_librarys_threads():
    code = (
        "import freud, pyarrow, scipy.linalg, threadpoolctl; from softdyn.runner.job import limit_threads;"
        "limit_threads(1); pools = {pool['num_threads'] for pool in threadpoolctl.threadpool_info()};"
        "print(*pools, freud.parallel.get_num_threads(), pyarrow.cpu_count())"
    )
    wide = os.environ | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    assert (
        subprocess.run([sys.executable, "-c", code], env=wide, capture_output=True, text=True).stdout
        == "1 1 1\n"
    )


def test_streams_depend_on_the_seed_and_the_identity_alone():
    identities = [
        (1, "dense", 0.5, 0),
        (2, "dense", 0.5, 0),
        (1, "long", 0.5, 0),
        (1, "dense", 0.5, 1),
        (1, "dense", 0.5, 0.0),
    ]
    *distinct, repeat = (generator(*identity).random() for identity in identities)
    assert len(set(distinct)) == 4
    assert repeat == distinct[0]


def test_with_nowhere_to_cache_the_engine_still_imports(tmp_path):
    code = (
        "from numba.core import caching; caching.CacheImpl._locator_classes = [];import numpy as n, "
        "softdyn.kernels.clusters as c; out = n.zeros((1, 3));c.unpack(n.ones((1, 3, 16)), n.zeros(1, int), "
        "out); print(out.all())"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.stdout, done.stderr.count("set NUMBA_CACHE_DIR\n")) == ("True\n", 1)


def test_each_local_job_gets_a_gpu_of_its_own(tmp_path, monkeypatch):
    held, shown = [], []
    for _ in range(2):
        monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "4,5,6")
        held.append(take_gpu.__wrapped__((2, 0), tmp_path))
        shown.append(os.environ["CUDA_VISIBLE_DEVICES"])
    assert shown == ["6", "4"]


def test_a_gpu_job_asks_for_a_gpus_time():
    def minutes(device):
        plan = Plan(load_settings([], {"md": {"engine": "hoomd", "device": device, "segment_time": 20_000}}))
        return Costs(plan, "hoomd", "builtin").minutes("produce", Wildcards("", "long", 0.42))

    assert minutes("gpu") < 120 < 24 * 60 < minutes("cpu")


@pytest.mark.parametrize("listed", ["", "-1", " "])
def test_an_empty_list_of_devices_means_no_gpu(tmp_path, monkeypatch, listed):
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", listed)
    with pytest.raises(SoftdynError, match="no GPU 0, since CUDA_VISIBLE_DEVICES shows none"):
        take_gpu.__wrapped__((0,), tmp_path)
    assert os.environ["CUDA_VISIBLE_DEVICES"] == listed


def test_threads_go_to_the_long_chains_when_cores_are_to_spare():
    costs = Costs(Plan(load_settings([], {"md": {"engine": "builtin"}})), "builtin", "builtin")
    cold, hot = (Wildcards("", "long", temperature) for temperature in (0.42, 0.7))
    assert [costs.threads("produce", at, 2) for at in (cold, hot)] == [1, 1]
    assert [costs.threads("produce", at, 64) for at in (cold, hot)] == [16, 1]
    assert costs.threads("quench_frames", cold, 64) == 1  # its segments run side by side


def test_the_process_that_jobs_are_copied_from_has_one_thread():
    one_thread = runpy.run_path(str(ROOT / "workflow/scripts/launch.py"))["ONE_THREAD"]
    code = "import softdyn.jobs.preloaded, psutil; print(psutil.Process().num_threads(), flush=True)"
    done = subprocess.run([sys.executable, "-c", code], env=os.environ | one_thread, capture_output=True)
    assert done.stdout == b"1\n"

import os
import subprocess
import sys

from softdyn.seeds import generator
from softdyn.storage.files import GUARD_CACHE


def test_parallel_jobs_compile_a_kernel_once_and_share_it(tmp_path):
    code = (
        "import numpy as n, softdyn.kernels.clusters as c; out = n.zeros((1, 3));"
        "c.unpack(n.ones((1, 3, 16)), n.zeros(1, int), out); print(out.all())"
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
        "import freud, pyarrow, scipy.linalg, threadpoolctl; from softdyn.pipeline.job import limit_threads;"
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

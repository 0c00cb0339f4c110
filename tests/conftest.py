import gc
import os
import signal
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, settings
from support import simulated
from threadpoolctl import threadpool_limits

import softdyn
from softdyn.md import protocols
from softdyn.md.engine import create_engine, hoomd_problem
from softdyn.md.interface import Thermostat
from softdyn.storage.files import GUARD_CACHE

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")


os.environ[GUARD_CACHE] = "1"  # one worker compiles a kernel, and the others load it
gc.set_threshold(50_000)  # importing, compiling and drawing make millions of objects
# A background job ignores Ctrl-C, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests of the finished run go to one worker, so that it is made once."""
    for item in items:
        if item.get_closest_marker("hoomd") and hoomd_problem():
            item.add_marker(pytest.mark.skip(f"{hoomd_problem()}; `make test-hoomd` installs it"))
        if "finished" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("finished"))


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """The matrices here are small, and idle BLAS threads would spin."""
    with threadpool_limits(1):
        yield


@pytest.fixture(scope="session")
def liquid():
    """403 particles at T = 0.7: no multiple of a vector's width."""
    rng = np.random.default_rng(1)
    state = protocols.lattice_state(403, 1.2, rng)
    engine = create_engine("builtin", state.types, state.box)
    for temperature, steps in ((2.0, 2000), (0.7, 10_000)):
        state = protocols.reheated(engine, state, steps, 0.005, Thermostat(temperature, 0.5, rng))
    return state


@pytest.fixture(scope="session")
def thermal():
    """14 frames of 1,300 particles at T = 0.6, which are 2 τ apart."""
    return simulated(0.6, 14, 2.0)


@pytest.fixture(scope="session")
def inherent(thermal):
    minima = [softdyn.quench(frame, thermal.types, thermal.box) for frame in thermal.positions]
    return replace(thermal, positions=np.array(minima))

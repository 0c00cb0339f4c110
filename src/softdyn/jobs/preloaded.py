"""What a job would otherwise spend seconds on. The process that jobs are copied from imports this."""

import atexit
import gc
import os

import numba
import snakemake.cli  # noqa: F401

import softdyn.figures.catalog
import softdyn.jobs.trsp
import softdyn.md.builtin_engine  # noqa: F401

numba.njit(lambda: 0)()  # it sets up its compiler on first use
gc.freeze()  # or a collection in a job would copy all of this memory
# It has nothing to save. An ordinary exit takes seconds, and has freud list its frozen objects as leaks.
atexit.register(os._exit, 0)
gc.set_threshold(50_000)  # Python's 700 is slow for compiling and drawing, which make millions of objects

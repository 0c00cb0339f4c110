"""Sharing a workstation's GPUs among jobs. On a cluster the scheduler does this."""

import os
import time
from contextlib import suppress
from functools import cache
from itertools import takewhile
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from softdyn.core.errors import SoftdynError

_RETRY_SECONDS = 1


@cache
def take_gpu(gpus: tuple[int, ...], folder: Path) -> BaseFileLock:
    """Show CUDA a free one of ``gpus`` and no other, until this process ends."""
    visible = [str(gpu) for gpu in range(max(gpus) + 1)]
    if (listed := os.environ.get("CUDA_VISIBLE_DEVICES")) is not None:
        # For CUDA the list ends at its first invalid entry, so "" and "-1" both mean none.
        visible = list(takewhile(lambda name: name and name[0] != "-", map(str.strip, listed.split(","))))
    if max(gpus) >= len(visible):
        shown = len(visible) or "none"
        raise SoftdynError(f"md.gpus: there is no GPU {max(gpus)}, since CUDA_VISIBLE_DEVICES shows {shown}")
    while True:
        for place, gpu in enumerate(gpus):
            with suppress(Timeout):
                held = FileLock(folder / f".gpu{place}.lock")
                held.acquire(blocking=False)
                os.environ["CUDA_VISIBLE_DEVICES"] = visible[gpu]
                return held
        time.sleep(_RETRY_SECONDS)

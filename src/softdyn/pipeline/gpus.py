"""Sharing a workstation's GPUs among jobs. On a cluster the scheduler does this."""

import os
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO

from softdyn.errors import SoftdynError
from softdyn.storage.files import lock

_RETRY_SECONDS = 1


@cache
def take_gpu(gpus: tuple[int, ...], folder: Path) -> IO[str]:
    """Show CUDA a free one of ``gpus`` and no other, until this process ends."""
    visible = [name for name in os.environ.get("CUDA_VISIBLE_DEVICES", "").split(",") if name]
    if visible and max(gpus) >= len(visible):
        raise SoftdynError(
            f"md.gpus: there is no GPU {max(gpus)}, since CUDA_VISIBLE_DEVICES shows {len(visible)}"
        )
    while True:
        for place, gpu in enumerate(gpus):
            with suppress(BlockingIOError):
                held = lock(folder / f".gpu{place}.lock", wait=False)
                os.environ["CUDA_VISIBLE_DEVICES"] = visible[gpu] if visible else str(gpu)
                return held
        time.sleep(_RETRY_SECONDS)

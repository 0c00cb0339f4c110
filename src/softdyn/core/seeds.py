"""Random streams that depend on a job's identity and on nothing else."""

import hashlib
from collections.abc import Callable

import numpy as np

Streams = Callable[..., np.random.Generator]  # one for each purpose that it is called with


def generator(seed: int, *identity: str | float) -> np.random.Generator:
    """The stream of ``seed`` for one job, such as ``("dense", 0.47, replica, segment)``."""
    words = [part if isinstance(part, str) else repr(float(part)) for part in identity]
    digest = hashlib.sha256("/".join(words).encode()).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16], "little")])

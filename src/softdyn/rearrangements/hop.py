"""The rearrangement indicator of Candelier et al., Phys. Rev. Lett. 105, 135702."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from softdyn.core import defaults
from softdyn.core.checks import Count, checked
from softdyn.core.errors import SoftdynError
from softdyn.kernels.jit import kernel
from softdyn.trajectory.timing import require_even


@kernel
def _centre(window: np.ndarray) -> np.ndarray:
    """p_hop of the middle frame. <|r - <r>_B|²>_A is A's variance plus the squared shift of the means."""
    half = len(window) // 2
    result = np.empty(window.shape[1])
    for i in range(len(result)):
        spread_a = spread_b = 0.0
        for axis in range(3):
            a = b = a2 = b2 = 0.0
            for lag in range(1, half + 1):
                before = window[half - lag, i, axis] - window[half, i, axis]
                after = window[half + lag, i, axis] - window[half, i, axis]
                a += before
                b += after
                a2 += before**2
                b2 += after**2
            spread_a += (half + 1) * a2 - 2 * a * b + b * b
            spread_b += (half + 1) * b2 - 2 * a * b + a * a
        result[i] = np.sqrt(abs(spread_a * spread_b)) / (half + 1) ** 2
    return result


def require_windows(steps: np.ndarray, half_window: int) -> None:
    require_even(steps)
    if len(steps) <= 2 * half_window:
        raise SoftdynError(f"p_hop's windows need {2 * half_window + 1} frames, and there are {len(steps)}")


def p_hop_stream(
    frames: Iterable[np.ndarray],
    half_window: int,
    seen_from: Callable[[int, np.ndarray], np.ndarray] = lambda _, window: window,
) -> Iterator[np.ndarray]:
    """p_hop (N,) for each frame (N, 3) in turn.

    ``seen_from`` may change a window, given its middle's index.
    """
    window: deque[np.ndarray] = deque(maxlen=2 * half_window + 1)
    for count, frame in enumerate(frames):
        window.append(frame)
        if len(window) == window.maxlen:
            yield _centre(seen_from(count - half_window, np.array(window, dtype=np.float64)))
        elif count < half_window:
            yield np.full(len(frame), np.nan)
    for _ in range(len(window) - half_window if len(window) < 2 * half_window else half_window):
        yield np.full(len(window[0]), np.nan)


@checked
def p_hop(
    positions: Any, half_window: Count = defaults.HALF_WINDOW, *, allow_absent: bool = False
) -> np.ndarray:
    """How far each particle's path before a frame lies from its path after it.

        p_hop(t) = sqrt( ⟨|r - ⟨r⟩_B|²⟩_A ⟨|r - ⟨r⟩_A|²⟩_B )

    A is the frames t - half_window ... t, and B is t ... t + half_window. Both include t, so that reversing
    time reverses p_hop. It is near zero for a particle that rattles, and approaches d² for a hop of length d.

    Args:
        positions: Unwrapped and evenly spaced in time, (frames, N, 3). Inherent states are best.
        half_window: In frames.
        allow_absent: Let a particle be NaN in some frames, as a tracked one may be.

    Returns:
        p_hop (frames, N), in squared length. It is NaN where a window is cut.

    Examples:
        >>> positions = np.zeros((20, 1, 3))
        >>> positions[10:, 0, 0] = 1
        >>> print(softdyn.p_hop(positions)[9:11, 0].round(2))
        [0.76 0.76]

    References:
        Candelier et al., Phys. Rev. Lett. 105, 135702 (2010).
    """
    frames = np.asarray(positions)
    if frames.ndim != 3 or frames.shape[2] != 3:
        raise SoftdynError(f"positions must have shape (frames, N, 3), not {frames.shape}")
    if any(np.isinf(frame).any() if allow_absent else not np.isfinite(frame).all() for frame in frames):
        raise SoftdynError("positions holds NaN or infinity")
    result = np.empty(frames.shape[:2])
    for index, row in enumerate(p_hop_stream(frames, half_window)):
        result[index] = row
    return result

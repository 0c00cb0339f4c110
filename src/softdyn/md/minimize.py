"""L-BFGS from forces alone, with a cap on each step in place of a line search."""

import numpy as np

from softdyn.kernels.jit import inline, kernel
from softdyn.md.forces import ForceField

HISTORY = 4
LARGEST_STEP = 0.05  # of any one particle, so that the search stays in its basin
_FIRST_COMPLIANCE = 1 / 500  # displacement per force, until curvature has been seen


@inline
def _dot(a: np.ndarray, b: np.ndarray) -> np.float32:
    result = np.float32(0)
    for i in range(len(a)):
        result += a[i] * b[i]
    return result


@inline
def _add(target: np.ndarray, factor: float, source: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] += np.float32(factor) * source[i]


@inline
def _direction(
    force: np.ndarray,
    steps: np.ndarray,
    changes: np.ndarray,
    curvatures: np.ndarray,
    newest: int,
    compliance: float,
    result: np.ndarray,
) -> None:
    """The two-loop recursion: the inverse Hessian times the force. Unused pairs have curvature 0."""
    weights = np.zeros(HISTORY)
    for i in range(len(force)):
        result[i] = force[i]
    for age in range(HISTORY):
        k = (newest - age) % len(steps)
        if curvatures[k] > 0:
            weights[age] = _dot(steps[k], result) / curvatures[k]
            _add(result, -weights[age], changes[k])
    for i in range(len(result)):
        result[i] *= np.float32(compliance)
    for age in range(HISTORY - 1, -1, -1):
        k = (newest - age) % len(steps)
        if curvatures[k] > 0:
            _add(result, weights[age] - _dot(changes[k], result) / curvatures[k], steps[k])


@inline
def _step_scale(step: np.ndarray) -> float:
    """The factor that brings every particle's move within `LARGEST_STEP`."""
    if _dot(step, step) <= LARGEST_STEP**2:
        return 1.0
    longest2 = np.float32(LARGEST_STEP**2)
    for i in range(len(step) // 3):
        longest2 = max(longest2, step[3 * i] ** 2 + step[3 * i + 1] ** 2 + step[3 * i + 2] ** 2)
    return LARGEST_STEP / np.sqrt(longest2)


@kernel
def _iterate(
    positions: np.ndarray,
    force: np.ndarray,
    steps: np.ndarray,
    changes: np.ndarray,
    curvatures: np.ndarray,
    iteration: int,
    compliance: float,
    tolerance: float,
) -> tuple[float, float]:
    """Take one step unless converged. Returns the RMS force before it, and the new compliance."""
    residual = np.sqrt(3 * _dot(force, force) / len(force))
    if not residual > tolerance:
        return residual, compliance
    last, now = (iteration - 1) % len(steps), iteration % len(steps)
    if iteration:
        _add(changes[last], -1.0, force)
        curvatures[last] = _dot(steps[last], changes[last])
        if curvatures[last] > 0:
            compliance = curvatures[last] / _dot(changes[last], changes[last])
    step, change = steps[now], changes[now]
    _direction(force, steps, changes, curvatures, last, compliance, step)
    scale = np.float32(_step_scale(step))
    for i in range(len(step)):
        step[i] *= scale
        positions[i] += step[i]
        change[i] = force[i]
    return residual, compliance


def minimize(field: ForceField, positions: np.ndarray, tolerance: float, max_steps: int) -> tuple[float, int]:
    """Move ``positions`` to the nearby minimum. Returns the RMS force and the number of force calls."""
    forces = np.empty(positions.shape, np.float32)
    steps, changes = np.zeros((2, HISTORY + 1, positions.size), np.float32)
    curvatures, compliance, residual = np.zeros(HISTORY + 1), _FIRST_COMPLIANCE, np.inf
    flat_positions, flat_forces = positions.reshape(-1), forces.reshape(-1)
    for iteration in range(max_steps):
        field.compute(positions, forces)
        residual, compliance = _iterate(
            flat_positions, flat_forces, steps, changes, curvatures, iteration, compliance, tolerance
        )
        if not residual > tolerance:
            return residual, iteration + 1
    return residual, max_steps

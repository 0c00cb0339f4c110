"""The loops of the built-in engine: forces, dynamics and descent.

Each is a chain of tasks that the threads share. After a task, the leading thread alone names the next:

    LOCATE -> [SEARCH] -> [PRUNE] -> ENERGIES -> COLLECT
                                  -> FORCES -> [CLOSE] -> MOVE -> ...
                                  -> FORCES -> COMPARE -> FORM_STEP -> TAKE_STEP -> ...

A list that runs out after MOVE is renewed by AIM -> [SEARCH] -> PRUNE -> RETURN.
"""

from typing import NamedTuple

import numpy as np

from softdyn.kernels import clusters, thread_pool
from softdyn.kernels.jit import inline, threaded
from softdyn.md import lbfgs, lists, pairs, verlet
from softdyn.md.lbfgs import CALLS, RESIDUAL, SHRINK, USUAL_STEP, Descent
from softdyn.md.lists import INCOMPLETE, NEXT_SKIN, SKIN, PackedSystem
from softdyn.md.verlet import DRIFT, FASTEST2, KICK, SCALE, SQUARES, STEP, Motion

MEASURE, INTEGRATE, DESCEND = range(3)  # the loops
# How a loop ends.
FINISHED = -1
NO_ROOM = -2
BLOWN_UP = -3
# The tasks.
_LOCATE, _AIM, _SEARCH, _PRUNE, _RETURN = range(5)
_FORCES, _ENERGIES, _COLLECT = range(5, 8)
_MOVE, _CLOSE, _COMPARE, _FORM_STEP, _TAKE_STEP = range(8, 13)

THERMOSTAT_PERIOD = 10  # steps; the rescaling is exact for any interval
LARGEST_STEP = 0.05  # of any one particle in a quench, so that the search stays in its basin
_WILD_STEP = 0.5  # no sane run moves a particle this far in one step
_REMEMBERED_STEPS = 10  # of a quench, in its usual step


class Orders(NamedTuple):
    """What to run. ``draws`` has a Gaussian and a χ² number for each rescaling, or no rows for NVE."""

    loop: int
    steps: int = 0
    timestep: float = 0.0
    temperature: float = 0.0
    coupling_time: float = 0.0
    draws: np.ndarray = np.empty((0, 2))
    squares_tolerance: float = 0.0  # on the sum of squared forces


class Work(NamedTuple):
    system: PackedSystem
    motion: Motion
    descent: Descent
    forces: np.ndarray
    energies: np.ndarray


@inline
def _rescaling(orders: Orders, step: int, squares: float) -> float:
    """The factor on velocities for the stretch of coupling that ends at ``step`` (Bussi et al., eq. A7)."""
    index = (step - 1) // THERMOSTAT_PERIOD
    length = (step - 1) % THERMOSTAT_PERIOD + 1
    kept = np.exp(-length * orders.timestep / orders.coupling_time)
    share = (1 - kept) * orders.temperature / squares
    along = np.sqrt(kept) + orders.draws[index, 0] * np.sqrt(share)
    return np.sqrt(along**2 + share * orders.draws[index, 1])


@inline
def _integrate_after(task: int, motion: Motion, orders: Orders) -> int:
    """Consecutive half kicks merge into one, except where the thermostat or the end needs true velocities."""
    state = motion.state
    dt = orders.timestep
    bath = len(orders.draws) > 0
    step = int(state[STEP])
    scale = 1.0
    if task == _FORCES and step and (step == orders.steps or (bath and step % THERMOSTAT_PERIOD == 0)):
        state[SCALE] = 1.0
        state[KICK] = dt / 2
        state[DRIFT] = 0.0
        return _CLOSE
    if task == _CLOSE and bath:
        scale = _rescaling(orders, step, lists.total(motion.notes, SQUARES))
    state[SCALE] = scale
    state[KICK] = dt if step and task == _FORCES else dt / 2
    state[DRIFT] = dt
    state[STEP] += 1
    return _MOVE if step < orders.steps else FINISHED  # the caller applies the last scale


@inline
def _blew_up(motion: Motion) -> bool:
    jumped = lists.highest(motion.notes, FASTEST2) * motion.state[DRIFT] ** 2 >= _WILD_STEP**2
    return jumped or not np.isfinite(lists.total(motion.notes, SQUARES))


@inline
def _descend_after(task: int, descent: Descent, orders: Orders) -> int:
    """L-BFGS from forces alone, with a cap on each step in place of a line search."""
    state = descent.state
    if task == _FORCES:
        return _COMPARE
    if task == _COMPARE:
        lbfgs.gather_products(descent)
        state[CALLS] = state[CALLS] + 1
        state[RESIDUAL] = descent.products[lbfgs.FORCE, lbfgs.FORCE]
        if state[CALLS] >= orders.steps or not orders.squares_tolerance < state[RESIDUAL] < np.inf:
            return FINISHED
        lbfgs.choose_step(descent)
        return _FORM_STEP
    longest = np.sqrt(lists.highest(descent.notes, lbfgs.LONGEST2))
    state[SHRINK] = min(1.0, LARGEST_STEP / longest)
    state[USUAL_STEP] += (min(longest, LARGEST_STEP) - state[USUAL_STEP]) / _REMEMBERED_STEPS
    return _TAKE_STEP


@inline
def _next_task(task: int, work: Work, orders: Orders) -> int:
    system = work.system
    if task in (_MOVE, _CLOSE) and _blew_up(work.motion):
        return BLOWN_UP
    if task == _TAKE_STEP:
        lists.fit_skin(system.skins, work.descent.state[USUAL_STEP] / system.geometry.unit)
    if task == _SEARCH and lists.highest(system.notes, INCOMPLETE):
        return NO_ROOM
    if task == _MOVE and lists.needs_pruning(system.notes, system.skins):
        return _AIM
    if task in (_LOCATE, _AIM, _TAKE_STEP, _SEARCH) and lists.needs_pruning(system.notes, system.skins):
        if task != _SEARCH and lists.needs_search(system.notes, system.skins):
            clusters.bound(system.cells, system.centres, system.halves)
            return _SEARCH
        system.skins[SKIN] = system.skins[NEXT_SKIN]
        return _PRUNE
    if task == _PRUNE and orders.loop == INTEGRATE:
        return _RETURN
    if task in (_LOCATE, _MOVE, _TAKE_STEP, _PRUNE, _RETURN):
        return _ENERGIES if orders.loop == MEASURE else _FORCES
    if orders.loop == INTEGRATE:
        return _integrate_after(task, work.motion, orders)
    if orders.loop == DESCEND:
        return _descend_after(task, work.descent, orders)
    return _COLLECT if task == _ENERGIES else FINISHED


@threaded
def run(board: np.ndarray, worker: int, work: Work, orders: Orders) -> int:
    """For `thread_pool.together`. Every thread runs this same code, so each rounds alike."""
    system = work.system
    leads = worker == 0
    round_ = 0
    following = _LOCATE
    while following >= 0:
        round_ = thread_pool.post(board, following) if leads else thread_pool.next_round(board, round_)
        if round_ < 0:
            break
        for turn in range(len(system.notes)):
            part = thread_pool.claim(board, worker, round_, turn)
            if part < 0:
                continue
            task = thread_pool.task(board)
            if task == _SEARCH:
                lists.search(system, part)
            elif task == _AIM:
                lists.aim(system, work.motion.velocities, part)
            elif task == _PRUNE:
                lists.prune(system, part)
            elif task == _FORCES and system.geometry.cubic:
                pairs.interact(system, part, True, False)
            elif task in (_FORCES, _ENERGIES):
                pairs.interact(system, part, False, task == _ENERGIES)
            elif task == _COLLECT:
                pairs.collect(system, part, work.forces, work.energies)
            elif task in (_MOVE, _CLOSE):
                verlet.kick_and_drift(system, work.motion, part)
            elif task == _COMPARE:
                lbfgs.compare(system, work.descent, part)
            elif task == _FORM_STEP:
                lbfgs.form_step(system, work.descent, part)
            elif task == _TAKE_STEP:
                lbfgs.take_step(system, work.descent, part)
            if task in (_LOCATE, _MOVE, _TAKE_STEP, _RETURN):
                lists.locate(system, part)
            thread_pool.finish_part(board)
        if leads:
            thread_pool.finish_round(board, round_)
            following = _next_task(following, work, orders)
    return following

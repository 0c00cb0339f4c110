"""A first result that needs no file: softness beside the rearrangements that follow, in a shipped liquid."""

from matplotlib.mathtext import MathTextParser

from softdyn.api.loading import working
from softdyn.api.one_run import Analysis, analyze
from softdyn.liquid.bonds import Bonds
from softdyn.md.api import run_nve
from softdyn.softness.model import SoftnessModel
from softdyn.trajectory.store.reference_states import reference_state

TEMPERATURE = 0.5  # cold enough for softness to matter, and warm enough for some hops in each frame
FRAMES = 20  # p_hop loses five at each end
_STEPS = 134  # between frames, which are 1 τ apart


def warm_up() -> None:
    """Compile, or load, the example's kernels other than the engine's, and the figures' typesetter."""
    liquid = reference_state(TEMPERATURE)
    SoftnessModel.load("reference").of_frame(liquid.frame)
    Bonds.of(liquid.frame)
    MathTextParser("agg").parse("$x$")


def example(threads: int | None = None, progress: bool = True) -> Analysis:
    """Simulate a few frames, and analyse them with the shipped weights."""
    liquid = reference_state(TEMPERATURE)
    frames = [liquid.positions]
    velocities = liquid.velocities
    with working(threads, progress) as workers:
        for _ in workers.shown(range(FRAMES - 1), FRAMES - 1, "Simulating"):
            positions, velocities = run_nve(
                frames[-1], velocities, liquid.types, liquid.box, _STEPS, 1 / _STEPS, threads=workers.threads
            )
            frames.append(positions)

    analysis = analyze(
        frames,
        model="reference",
        heterogeneity=False,
        types=liquid.types,
        box=liquid.box,
        threads=threads,
        progress=progress,
    )
    analysis.title = "Softness predicts rearrangements"
    analysis.notes.insert(0, f"softdyn simulated the Kob-Andersen liquid at T = {TEMPERATURE:g}")
    return analysis

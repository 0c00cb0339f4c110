"""Draws the README's picture from the run that `softdyn example` makes: python docs/draw_example.py."""

from pathlib import Path

from matplotlib.figure import Figure

from softdyn.api.example import example

analysis = example()
figure = Figure(figsize=(8.4, 3.3), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=(1.1, 1), gridspec_kw={"wspace": 0.12})
analysis.plot("softness", left)
analysis.plot("probability", right)
right.set_ylabel("chance of a hop, $P(R|S)$")
figure.savefig(Path(__file__).parent / "pictures/example.png", dpi=100)

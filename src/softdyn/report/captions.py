"""Each figure's label, and what to look at in it."""

OF_COMMANDS = {
    "overlap": (
        "Relaxation",
        "Q(t) is the share of particles, or sites, that have not yet "
        "moved, and χ4(t) its variance times their "
        "number. The peak of χ4 counts how many move together. It "
        "is resolved only if Q falls well below 1/2.",
    ),
    "field": (
        "Softness",
        "One frame, or a slab of it, chosen for its median activity. Rings mark the particles that rearrange "
        "within five frames, and should lie on red. White particles are of another species, or near an edge.",
    ),
    "probability": (
        "P(R|S)",
        "(a) The softness of all particles, and of those that are "
        "rearranging. (b) The chance of rearranging, "
        "over every frame. A useful softness makes it climb by orders of magnitude.",
    ),
}

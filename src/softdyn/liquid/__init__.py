"""What describes the liquid, model aside: the MSD, F_s and g(r)."""

# The most frames of a block that enter g(r). It is here so that planning can read it without freud.
PAIR_FRAMES = 8
